"""``sojourn simulate``."""

from . import options
from .output import emit


def simulate(
    model: options.ModelName,
    assignments: options.Set = None,
    at: options.At = None,
    measures: options.Measure = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    workers: options.Workers = None,
    precision: options.Precision = None,
    confidence: options.Confidence = None,
    max_events: options.MaxEvents = None,
    json: options.Json = False,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Estimate each measure, with a confidence interval.

    Runs until every interval is as narrow as --precision, or until --max-events, and says which.
    """
    asked = options.open_model(model, assignments), options.times(at), measures
    keywords = options.given(precision=precision, confidence=confidence, max_events=max_events, engine=engine)
    from ..sim.simulate import simulate

    emit(simulate(*asked, seed=seed, workers=workers, **keywords), json=json, out=out, plot=plot, report=report)
