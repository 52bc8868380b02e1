"""``sojourn show``."""

from .options import ModelName, Set, open_model
from .output import Output


def show(*, model: ModelName, assignments: Set = None, output: Output) -> None:
    """Say what Sojourn understood, and which method applies.

    --plot draws the state diagram, with down states marked; or the block diagram, where the states are too many.
    """
    opened = open_model(model, assignments)
    from ..report.show import show

    output.emit(show(opened))
