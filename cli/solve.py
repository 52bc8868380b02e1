"""``sojourn solve``."""

from .options import Question
from .output import Output


def solve(question: Question, output: Output) -> None:
    """Give each measure's analytic value and its error."""
    asked = question.read()
    from ..analytic.solve import solve

    output.emit(solve(*asked))
