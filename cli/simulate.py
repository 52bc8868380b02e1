"""``sojourn simulate``."""

from .options import Question, SimulationFlags
from .output import Output


def simulate(question: Question, simulation: SimulationFlags, output: Output) -> None:
    """Estimate each measure, with a confidence interval.

    Runs until every interval is as narrow as --precision, or until --max-events, and says which.
    """
    asked = question.read()
    from ..sim.simulate import simulate

    output.emit(simulate(*asked, **simulation.given()))
