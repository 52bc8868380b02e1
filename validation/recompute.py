"""Our own figures for printed entries, with one solution or simulation for each setting of the parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..analytic.solve import solve
from ..model.description import Model
from ..model.errors import ModelError
from ..model.files import load
from ..model.progress import task
from .printed import Entry, Setting

# A setting, and the bundled model that it applies to if that is not the one under audit.
Case = tuple[Setting, str]
Found = dict[tuple[Case, str, float | None], "Figure"]

_COARSEST, _FINEST = 0.02, 2e-4  # the range of precisions that simulation is asked for
_ROUNDING = 1e-12


class Figure(NamedTuple):
    """A value, and an interval that holds the truth."""

    value: float
    low: float
    high: float
    error: float = math.nan
    note: str = ""

    @classmethod
    def missing(cls) -> "Figure":
        return cls(math.nan, math.nan, math.nan)

    @classmethod
    def around(cls, value: float, error: float, note: str = "") -> "Figure":
        reach = error + _ROUNDING * abs(value) if math.isfinite(value) else 0.0
        return cls(value, value - reach, value + reach, error, note)

    def __sub__(self, other: "Figure") -> "Figure":
        ends = self.low - other.high, self.high - other.low
        return Figure(self.value - other.value, *ends, self.error + other.error, self.note or other.note)


class Recomputation:
    """Every setting is checked when this is made, so that a bad row is reported before any work is done."""

    def __init__(self, model: Model, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.models: dict[Case, Model] = {}
        for entry in entries:
            try:
                for case in _cases(entry):
                    if case not in self.models:
                        base = _twin(model, case[1]) if case[1] else model
                        self.models[case] = base.with_parameters(dict(entry.setting))
                    self.models[case].query(**_asked([entry]))
            except ModelError as error:
                place = ", ".join(filter(None, [f"line {entry.line}", error.place]))
                raise ModelError(error.problem, place, entry.table) from None

    def solve(self) -> list[Figure]:
        found: Found = {}
        groups = _by_case(self.entries)
        with task("Solving", len(groups)) as progress:
            for case, entries in groups.items():
                for row in solve(self.models[case], **_asked(entries)).rows:
                    found[case, row.measure, row.t] = Figure.around(row.value, row.error, row.note)
                progress.advance()
        return [_combined(entry, found) for entry in self.entries]

    def simulate(
        self, doubted: Mapping[Entry, Figure], seed: int | None, confidence: float, **options: Any
    ) -> tuple[dict[Entry, Figure], int | None, int]:
        """Simulated figures for the entries in doubt, the seed, and the number of events."""
        if not doubted:
            return {}, seed, 0
        from ..sim.simulate import simulate  # an audit that finds nothing need not wait for the compiler

        seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
        groups = _by_case(doubted)
        each = 1 - (1 - confidence) / sum(map(len, groups.values()))
        found: Found = {}
        events = 0
        with task("Simulating", len(groups)) as progress:
            for own_seed, (case, entries) in zip(_seeds(seed, len(groups)), groups.items(), strict=True):
                needs = [_precision(entry, doubted[entry]) for entry in entries]
                precision = min((need for need in needs if need >= _FINEST), default=_COARSEST)
                keywords = {"seed": own_seed, "precision": precision, "confidence": each, **options}
                result = simulate(self.models[case], **_asked(entries), **keywords)
                found |= {(case, row.measure, row.t): Figure(row.estimate, row.low, row.high) for row in result.rows}
                events += result.events
                progress.advance()
        return {entry: _combined(entry, found) for entry in doubted}, seed, events


def _twin(model: Model, name: str) -> Model:
    """Another bundled model, with whatever was set on this one."""
    twin = load(name)
    return twin.with_parameters({key: value for key, value in model.overrides.items() if key in twin.parameters})


def _cases(entry: Entry) -> list[Case]:
    return [(entry.setting, name) for name in dict.fromkeys(["", entry.minus])]


def _by_case(entries: Iterable[Entry]) -> dict[Case, list[Entry]]:
    groups: dict[Case, list[Entry]] = {}
    for entry in entries:
        for case in _cases(entry):
            groups.setdefault(case, []).append(entry)
    return groups


def _asked(entries: Sequence[Entry]) -> dict[str, Any]:
    return {
        "at": sorted({entry.t for entry in entries if entry.t is not None}),
        "measures": list(dict.fromkeys(entry.measure for entry in entries)),
    }


def _combined(entry: Entry, found: Found) -> Figure:
    figure, *less = (found[case, entry.measure, entry.t] for case in _cases(entry))
    for term in [*less, Figure.around(-entry.offset, 0.0)]:
        figure -= term
    return figure


def _seeds(seed: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed).generate_state(count).tolist()


def _precision(entry: Entry, ours: Figure) -> float:
    """The relative half-width at which an interval around our value would clear the printed one.

    It only sets how long to simulate. A difference of two models asks for nothing, as its terms' sizes are unknown.
    """
    printed = float(entry.printed)
    if entry.minus or math.isinf(printed):
        return _COARSEST
    if math.isnan(ours.value):
        return min(max(entry.unit / 3 / (abs(printed) or 1), 1e-3), _COARSEST)
    gap = abs(printed - ours.value) - entry.unit
    return min(gap / 2.5 / abs(ours.value), _COARSEST) if 0 < abs(ours.value) < math.inf else _COARSEST
