"""Random numbers, drawn in blocks, with a stream for each place in the model file.

Two models run from one seed thus get the same lives and the same repair times, whatever else differs between them.
"""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain, repeat
from math import inf
from typing import Any, TypeVar

import numpy as np

from ...model.distributions.base import Distribution
from ...model.plan import Chance
from .timeline import TICKS

T = TypeVar("T")

FIRST_BLOCK, LARGEST_BLOCK = 64, 1024


class Draws:
    """Makes functions that each give the next draw of their own stream."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._entropy = rng.integers(2**63, size=2).tolist()

    def delays(self, place: str, law: Distribution) -> Callable[[], float]:
        """Delays in ticks. One that never ends is infinite."""
        if law.never:
            return repeat(inf).__next__
        shortest = 0 if law.zero_chance else 1
        return self._stream(place, lambda rng, size: _ticks(law.sample(rng, size), shortest))

    def waits(self, place: str, rate: float, discrete: bool) -> Callable[[], float]:
        """Ticks until something happens that has a constant rate or, in discrete time, a constant chance per step."""

        def block(rng: np.random.Generator, size: int) -> list[float]:
            hazards = rng.standard_exponential(size)
            with np.errstate(divide="ignore"):
                return _ticks(np.floor(hazards / -np.log1p(-min(rate, 1))) + 1 if discrete else hazards / rate, 1)

        return self._stream(place, block) if rate > 0 else repeat(inf).__next__

    def choices(self, place: str, weighted: Sequence[tuple[T, float]]) -> Callable[[], T]:
        """One of several outcomes, in proportion to their weights."""
        outcomes = [outcome for outcome, weight in weighted if weight > 0]
        if len(outcomes) == 1:
            return repeat(outcomes[0]).__next__
        *bounds, total = accumulate(weight for _, weight in weighted if weight > 0)
        return self._stream(
            place, lambda rng, size: [outcomes[bisect(bounds, u)] for u in (total * rng.random(size)).tolist()]
        )

    def trials(self, chance: Chance) -> Callable[[], bool]:
        return self.choices(chance.place, [(True, chance.value), (False, 1 - chance.value)])

    def _stream(self, place: str, block: Callable[[np.random.Generator, int], list[Any]]) -> Callable[[], Any]:
        def blocks() -> Iterator[list[Any]]:
            rng = np.random.default_rng(np.random.SeedSequence(self._entropy, spawn_key=tuple(place.encode())))
            size = FIRST_BLOCK
            while True:
                yield block(rng, size)
                size = min(2 * size, LARGEST_BLOCK)

        return chain.from_iterable(blocks()).__next__


def _ticks(delays: Any, shortest: int) -> list[float]:
    with np.errstate(over="ignore"):
        ticks = np.maximum(np.ceil(delays * TICKS), shortest)
    if ticks.max() < inf:
        return list(map(int, ticks.tolist()))
    return [int(tick) if tick < inf else inf for tick in ticks.tolist()]
