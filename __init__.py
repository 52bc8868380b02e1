"""Describe a repairable system once; simulate it, solve it, and see whether the two agree."""

from importlib import import_module
from typing import Any

from ._version import __version__ as __version__

# Each name is imported on first use, so that `sojourn --help` does not wait for numba and pandas.
_HOMES = {
    "model.errors": ["ModelError"],
    "model.files": ["load"],
    "model.description": ["Model"],
    "model.diagram": ["Clock", "Diagram", "Transition"],
    "model.system": [
        "Breakdown", "Crew", "Degradation", "Event", "Failure", "Inspection", "Job", "Limit", "Maintenance",
        "Switchover", "System", "Units", "Warranty",
    ],
    "analytic.solve": ["Solution", "solve"],
    "sim.simulate": ["Simulation", "simulate"],
    "sim.log": ["event_log"],
    "validation.validate": ["Validation", "validate"],
    "validation.audit": ["Audit", "audit"],
    "study.sweep": ["sweep"],
    "study.compare": ["compare"],
    "study.optimize": ["optimize"],
    "study.break_even": ["break_even"],
    "study.sensitivity": ["sensitivity"],
    "study.fit": ["fit"],
    "report.saved": ["load_result"],
}  # fmt: skip
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
    return getattr(import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
