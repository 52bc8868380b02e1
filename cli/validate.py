"""``sojourn validate``."""

import typer

from .options import Question, SimulationFlags
from .output import STATUS_OF_VERDICT, Output


def validate(question: Question, simulation: SimulationFlags, output: Output) -> None:
    """Solve and simulate, and say whether the two agree.

    Runs both engines unless --engine names one. Exit status: 0 agree, 1 disagree, 3 inconclusive.
    """
    asked = question.read()
    from ..validation.validate import validate

    result = validate(*asked, **simulation.given())
    output.emit(result)
    raise typer.Exit(STATUS_OF_VERDICT[result.verdict])
