"""One run, as a result that prints, plots and saves like the others."""

from typing import Any

from ..model.description import Model
from ..sim.log import event_log
from ..study.frame import StudyFrame, study_frame


def timeline(model: Model, until: float, seed: int | None = None) -> StudyFrame:
    """The rows of `event_log`, whose ``plot()`` gives a lane to each unit and each person."""
    log = event_log(model, until, seed)
    origin: dict[str, Any] = {"source": model.source, "overrides": dict(model.overrides)}
    return study_frame(log, "timeline", model, {"until": until}, seed=log.attrs["seed"], **origin)
