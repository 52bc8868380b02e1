"""The wrapper of a continuous distribution of scipy's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .base import UNDERFLOW, Floats
from .quadrature import RunningIntegral
from .scipy_laws import Wrapped, ask, draw
from .tail import DensityTail, PowerLaw

_TAIL = 1e-3  # down to this chance, 1 - cdf has all but three digits
_NOISE = 1e-15  # of 1 - cdf


@dataclass(frozen=True)
class ScipyContinuous(Wrapped):
    """A non-negative law with a density, which is known not to be smooth at the `corners` inside its support.

    The moments are integrated here and not taken from scipy, so that they agree with the other functions.
    """

    corners: tuple[float, ...] = ()

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = ask(self.law, "support")
        return max(float(low), 0.0), float(high)

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted(x for x in {*self.support, *self.corners} if 0 < x < math.inf))

    @cached_property
    def _median(self) -> float:
        return float(self.ppf(0.5))

    @cached_property
    def _outward(self) -> Floats:
        """Points at doubling distances from the median, the first of which has a chance of _TAIL beyond it."""
        reach = float(ask(self.law, "isf", _TAIL)) - self._median
        with np.errstate(over="ignore"):
            grid = self._median + np.ldexp(reach, np.arange(2000))
        return grid[grid < 1e300]

    @cached_property
    def _tail(self) -> DensityTail | None:
        """None where the law has an end, or where its density (a numerical derivative, say) is at odds with its cdf."""
        if self.support[1] < math.inf or len(self._outward) < 2:
            return None
        tail = DensityTail.of(self.pdf, np.union1d(self._outward, [x for x in self.corners if x > self._outward[0]]))
        start = self._outward[:1]
        return tail if tail and abs(tail.sf(start) - self._scipy_sf(start))[0] < 1e-8 * _TAIL else None

    @cached_property
    def _head(self) -> RunningIntegral | None:
        """The cdf below _TAIL, for which scipy's formula may take a difference of nearly equal terms. None as above."""
        low, end = self.support[0], float(self.ppf(_TAIL))
        knots = np.r_[low, end, self.corners, low + (end - low) * 4.0 ** -np.arange(1, 480)]
        knots = np.unique(knots[knots <= end])
        if len(knots) < 2 or not self.pdf(knots[:2]).max() < math.inf:
            return None
        head = RunningIntegral(self.pdf, knots)
        return head if abs(head.total - self._scipy_cdf(end)) < 1e-10 * _TAIL else None

    @cached_property
    def _beyond(self) -> PowerLaw:
        if self.support[1] < math.inf:
            return PowerLaw(self.support[1], 0.0, math.inf, 0.0)
        if self._tail:
            return self._tail.beyond
        return PowerLaw.from_survival(self._scipy_sf, np.r_[self._median, self._outward])

    def _chance(self, method: str, x: ArrayLike, far_out: float) -> Floats:
        chance = ask(self.law, method, x)
        if np.any(np.isnan(chance)):  # an overflow inside scipy, far out in one tail or the other
            chance = np.where(np.isnan(chance), np.where(np.greater(x, self._median), far_out, 1 - far_out), chance)
        return np.clip(chance, 0.0, 1.0)

    def _scipy_sf(self, x: ArrayLike) -> Floats:
        return self._chance("sf", x, 0.0)

    def sf(self, x: ArrayLike) -> Floats:
        if not self._tail:
            return self._scipy_sf(x)
        x = np.asarray(x, dtype=float)
        return np.piecewise(x, [x > self._tail.knots[0]], [self._tail.sf, self._scipy_sf])[()]

    def _scipy_cdf(self, x: ArrayLike) -> Floats:
        return self._chance("cdf", x, 1.0)

    def cdf(self, x: ArrayLike) -> Floats:
        x, head = np.asarray(x, dtype=float), self._head
        near, far = head.knots[-1] if head else -math.inf, self._tail.knots[0] if self._tail else math.inf
        return np.piecewise(
            x, [x < near, x > far], [head.up_to if head else 0, lambda x: 1 - self.sf(x), self._scipy_cdf]
        )[()]

    @np.errstate(divide="ignore")
    def log_sf(self, x: ArrayLike) -> Floats:
        chance = self.sf(x)
        return np.where(chance > UNDERFLOW, np.log(chance), np.fmax(ask(self.law, "logsf", x), -np.inf))[()]

    def pdf(self, x: ArrayLike) -> Floats:
        return np.fmax(ask(self.law, "pdf", x), 0.0)

    def ppf(self, q: ArrayLike) -> Floats:
        return np.maximum(ask(self.law, "ppf", q), 0.0)

    def isf(self, q: ArrayLike) -> Floats:
        q = np.asarray(q, dtype=float)
        if not self._tail:
            return np.maximum(ask(self.law, "isf", q), 0.0)
        return np.piecewise(q, [q < _TAIL], [self._tail.isf, lambda q: np.maximum(ask(self.law, "isf", q), 0.0)])[()]

    @cached_property
    def _survival(self) -> RunningIntegral:
        """The integral of sf, up to where the power law takes over."""
        low, end = self.support[0], self._beyond.start
        chances = np.array([1e-12, 1e-9, 1e-6, 1e-4, 0.01, 0.1, 0.3, 0.5])
        quantiles = np.r_[self.ppf(chances), self.isf(chances)]
        ladder = low + (self._median - low) * 4.0 ** np.arange(-30, 30)
        outward = self._tail.knots if self._tail else self._outward
        knots = np.r_[low, end, self.corners, quantiles, ladder[ladder > quantiles[0]], outward]
        return RunningIntegral(self.sf, np.unique(knots[(knots >= low) & (knots <= end)]), _NOISE)

    @cached_property
    def mean(self) -> float:
        return float(self.excess_mean(0.0))

    @cached_property
    @np.errstate(over="ignore", invalid="ignore")
    def variance(self) -> float:
        if not self._beyond.has_moment(2):
            return math.inf
        mean, knots = self.mean, self._survival.knots
        below = RunningIntegral(lambda x: (mean - x) * self.cdf(x), np.r_[knots[knots < mean], mean], _NOISE * mean)
        above = RunningIntegral(lambda x: (x - mean) * self.sf(x), np.r_[mean, knots[knots > mean]], _NOISE * mean)
        return 2 * (below.total + above.total - mean * float(self._beyond.moment(1))) + float(self._beyond.moment(2))

    def limited_mean(self, x: ArrayLike) -> Floats:
        listed = np.clip(x, 0.0, self.support[0]) + self._survival.up_to(x)
        if self.mean == math.inf:
            return np.where(np.equal(x, math.inf), math.inf, listed)[()]
        return listed + (self._beyond.moment(1) - self._beyond.moment(1, np.asarray(x)))

    def excess_mean(self, x: ArrayLike) -> Floats:
        if not self._beyond.has_moment(1):
            return np.where(np.equal(x, math.inf), 0.0, math.inf)[()]
        to_start = self.support[0] - np.clip(x, 0.0, self.support[0])
        return to_start + self._survival.onward(x) + self._beyond.moment(1, np.asarray(x))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.maximum(draw(self.law, rng, size), 0.0)
