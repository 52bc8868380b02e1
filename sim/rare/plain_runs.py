"""Unbiased runs from time 0, which show when cycles begin, and with what ages."""

from collections.abc import Callable

import numpy as np

from ...statespace.space import Floats
from .cycles import Cycles
from .runs import Runs, Starts, choose

RARE = 1_000  # events per failure
COMMON = "failures are not rare"


class PlainRuns:
    """`count` unbiased runs. Each goes on to the horizon or, unless the cycles renew, to its first failure.

    `first` holds their beginnings, `steps` counts the events of each so far, and `failures` holds the times of all
    their failures. A run has `arrived` once it has been in the cycles' base state.
    """

    def __init__(self, cycles: Cycles, count: int, rng: np.random.Generator, spend: Callable[[int], None]) -> None:
        self._cycles, self._rng, self._spend, space = cycles, rng, spend, cycles.space
        self.first = Starts.fresh(cycles, space.start[choose(rng, np.tile(space.start_weight, (count, 1)))])
        self.runs, self.steps = Runs(cycles, self.first, rng), 0
        self.arrived = self.first.state == cycles.base
        self.failures: list[float] = []

    def advance(self, kept: Floats) -> Starts:
        """Take a step for each entry of `kept`, which is the chance that a cycle that begins then is returned."""
        cycles, runs, up, found = self._cycles, self.runs, self._cycles.space.up, [self.first.take(slice(0))]
        for chance in kept.tolist():
            if not len(runs):
                break
            was_up = up[runs.state]
            arc, _ = runs.step()
            self.steps += 1
            self._spend(len(runs))
            failing = (arc >= 0) & was_up & ~up[runs.state]
            self.failures += runs.time[failing].tolist()
            rows = np.flatnonzero((arc >= 0) & cycles.ends[arc] & (runs.state == cycles.base))
            self.arrived[runs.number[rows]] = True
            if len(rows := rows[self._rng.random(len(rows)) < chance]):
                weight = np.full(len(rows), 1 / chance)
                found.append(Starts(runs.number[rows], runs.state[rows], runs.time[rows], runs.age[rows], weight))
            runs.keep((arc >= 0) & (cycles.renews | ~failing))
        return Starts.join(found)
