"""The choice between solving and simulating, for optimize, break-even, sensitivity and importance."""

import math
from typing import Any, NamedTuple

from ..analytic.solve import SolutionRow
from ..sim.settings import Settings
from ..support.errors import ModelError, suggest

MODES = ("auto", "solve", "simulate")


class Route(NamedTuple):
    """A study's mode, and the settings for any simulation. In the mode "auto" it solves where it can."""

    mode: str
    settings: Settings

    @classmethod
    def checked(cls, mode: Any, *settings: Any) -> "Route":
        """The route, given a mode and the arguments of `simulate` from `engine` on."""
        if mode not in MODES:
            raise ModelError(f"'{mode}' is unknown; {suggest(str(mode), MODES)}", "mode")
        return cls(mode, Settings.checked(*settings))

    def recorded(self, simulated: bool) -> dict[str, Any]:
        """The keywords that had a bearing on the result."""
        if not simulated:
            return {} if self.mode == "auto" else {"mode": self.mode}
        names = "engine", "precision", "confidence", "max_events"
        return {"mode": self.mode} | {name: getattr(self.settings, name) for name in names}


def needs_simulation(row: SolutionRow) -> bool:
    """Whether the row has no value for want of a method, and not because the measure is undefined."""
    return math.isnan(row.value) and "simulat" in row.note
