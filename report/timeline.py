"""One run, as a result that prints, plots and saves like the others."""

from ..model.description import Model
from ..sim.log import event_log
from ..study.frame import StudyFrame, study_frame


def timeline(model: Model, until: float, seed: int | None = None) -> StudyFrame:
    """The rows of `event_log`, whose ``plot()`` gives a lane to each unit and each person."""
    log = event_log(model, until, seed)
    return study_frame(log, "timeline", model, {"until": until}, seed=log.attrs["seed"])
