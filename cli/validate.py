"""``sojourn validate``."""

import typer

from . import options
from .output import STATUS_OF_VERDICT, emit


def validate(
    model: options.ModelName,
    assignments: options.Set = None,
    at: options.At = None,
    measures: options.Measure = None,
    engine: options.Engine = None,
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
    """Solve and simulate, and say whether the two agree.

    Runs both engines unless --engine names one. Exit status: 0 agree, 1 disagree, 3 inconclusive.
    """
    asked = options.open_model(model, assignments), options.times(at), measures
    keywords = options.given(precision=precision, confidence=confidence, max_events=max_events, engine=engine)
    from ..validation.validate import validate

    result = validate(*asked, seed=seed, workers=workers, **keywords)
    emit(result, json=json, out=out, plot=plot, report=report)
    raise typer.Exit(STATUS_OF_VERDICT[result.verdict])
