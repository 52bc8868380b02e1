"""``sojourn timeline``."""

from typing import Annotated

from ..support.errors import ModelError
from ..support.ranges import parse_numbers
from .options import ModelName, Seed, Set, flag, open_model
from .output import Output


def _one_time(text: str) -> float:
    try:
        (until,) = parse_numbers(text)
    except ValueError:
        raise ModelError(f"'{text}' is not a time; give one number, such as 100") from None
    return until


def timeline(
    *,
    model: ModelName,
    until: Annotated[float, flag("--until", "TIME", "When the run ends.", _one_time)],
    assignments: Set = None,
    seed: Seed = None,
    output: Output,
) -> None:
    """Follow one simulated run, event by event.

    --plot draws a lane for the system, each unit and each person.
    """
    opened = open_model(model, assignments)
    from ..report.timeline import timeline

    output.emit(timeline(opened, until, seed))
