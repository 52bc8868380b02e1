"""What the processes of a system have in common: the counts that conditions read, and clocks that heed conditions."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from ...model.algebra import leaves
from ...model.plan import Count, SystemPlan, Timer
from ...model.syntax import Node
from .clock import ClockKind, Turn
from .world import Log, World

WORKING = ("operating", "standby", "starting")


class Site(World):
    """Each process keeps its own entries of `census` up to date, so that no condition has to look at every unit."""

    def __init__(self, plan: SystemPlan, rng: np.random.Generator, log: Log | None) -> None:
        super().__init__(plan, rng, log)
        self.plan = plan
        self.round = 0  # goes up each time the system has settled
        self.census: list[int] = []
        self._entries: dict[Count, int] = {}
        self.conditional: list[ClockKind] = []
        self.is_up = self.compile(plan.up)

    def entry(self, what: str, of: str = "", detail: str = "") -> int:
        """Where a count stands in `census`."""
        count = Count(what, of, detail)
        if count not in self._entries:
            self._entries[count] = len(self.census)
            self.census.append(0)
        return self._entries[count]

    def reader(self, count: Count) -> Callable[[], Any]:
        census = self.census
        if count.what == "up":
            return lambda: 1 if self.is_up() else 0
        if count.what not in ("working", "failed"):
            return partial(census.__getitem__, self.entry(count.what, count.of, count.detail))
        working, size = itemgetter(*self._entries_behind(count)), self.plan.groups[count.of].count
        return (lambda: sum(working(census))) if count.what == "working" else lambda: size - sum(working(census))

    def summary(self, counts: Iterable[Count]) -> Callable[[], Hashable]:
        entries = {entry for count in counts for entry in self._entries_behind(count)}
        return partial(itemgetter(*entries), self.census) if entries else tuple

    def _entries_behind(self, count: Count) -> list[int]:
        if count.what == "up":
            return [entry for leaf in leaves(self.plan.up) for entry in self._entries_behind(leaf)]
        if count.what in ("working", "failed"):
            return [self.entry(what, count.of) for what in WORKING]
        return [self.entry(count.what, count.of, count.detail)]

    def clocks(self, timer: Timer, turn: Turn, when: Node | None = None, ageing: bool = False) -> ClockKind:
        """A kind of clock that runs while `when` holds. `ageing` ones may also pause while the system is down."""
        kind = self.clock_kind(timer, turn)
        holds = None if when is None else self.compile(when)
        if ageing and not self.plan.ageing_while_down:
            kind.when = self.is_up if holds is None else lambda: self.is_up() and holds()
        else:
            kind.when = holds
        if kind.when is not None:
            self.conditional.append(kind)
        return kind
