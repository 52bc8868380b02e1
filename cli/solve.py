"""``sojourn solve``."""

from .options import At, Json, Measure, ModelName, Out, Plot, Report, Set, open_model, times
from .output import emit


def solve(
    model: ModelName,
    assignments: Set = None,
    at: At = None,
    measures: Measure = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """Give each measure's analytic value and its error."""
    asked = open_model(model, assignments), times(at), measures
    from ..analytic.solve import solve

    emit(solve(*asked), json=json, out=out, plot=plot, report=report)
