"""The far upper tail of a distribution, for which scipy's own functions and moments cannot be relied on.

Many of scipy's families work out sf as 1 - cdf, which is noise below 1e-16, and some give a finite or a negative number
for a moment that does not exist. Their densities keep their digits, so the tail is integrated from the density.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .base import UNDERFLOW, Floats
from .inversion import Inverse, first_where
from .quadrature import RunningIntegral

Function = Callable[[Floats], Floats]


@np.errstate(all="ignore")
def _far_end(function: Function, grid: Floats) -> tuple[float, float] | None:
    """The last point at which a falling function can be told from 0, and the power of 1/x that it follows there.

    A sound function fades away, or follows one power until an intermediate result overflows. None for any other.
    """
    last = int(np.flatnonzero(np.r_[True, function(grid[1:]) > UNDERFLOW])[-1])
    end = float(first_where(lambda x: ~(function(x) > UNDERFLOW), grid[last], grid[min(last + 1, len(grid) - 1)]))
    x = end * (1 - 1e-9) * max(0.5, (grid[0] / end) ** 0.25) ** np.arange(3)
    values = function(x)
    powers = np.log(values[1:] / values[:-1]) / np.log(x[0] / x[1])
    sound = 0 < powers[0] < math.inf and (values[0] < 1e3 * UNDERFLOW or abs(powers[1] - powers[0]) < 1e-10)
    return (float(x[0]), float(powers[0])) if sound else None


class PowerLaw(NamedTuple):
    """The tail beyond `start`: sf(x) = chance * (x / start) ** -exponent. `margin` bounds the error of the exponent.

    A tail that is lighter than any power has a large exponent, and so small a chance that its form does not matter.
    """

    start: float
    chance: float
    exponent: float
    margin: float

    @classmethod
    def from_survival(cls, sf: Function, grid: Floats) -> "PowerLaw":
        """From the far end of sf if that is sound; otherwise from the last points at which 1 - cdf has six digits."""
        if far := _far_end(sf, grid):
            return cls(far[0], float(sf(np.array(far[0]))), far[1], 1e-9)
        chances = np.minimum.accumulate(sf(grid))
        last = max(int(np.sum(chances > 1e-10)) - 1, 1)
        if last + 1 < len(grid) and chances[last + 1] < 1e-14:
            return cls(float(grid[last + 1]), 0.0, math.inf, 0.0)
        exponent = math.log(chances[last - 1] / max(chances[last], UNDERFLOW)) / math.log(grid[last] / grid[last - 1])
        return cls(float(grid[last]), float(chances[last]), exponent, 1e-3)

    def has_moment(self, order: int) -> bool:
        return self.exponent > order + self.margin

    def moment(self, order: int, x: Floats | float = 0.0) -> Floats:
        """The integral of order * t ** (order - 1) * sf(t) from x, or from `start` if that is later."""
        if not self.has_moment(order):
            return np.full(np.shape(x), math.inf)
        at_start = math.prod([self.chance, *[self.start] * order]) * order / (self.exponent - order)
        return at_start * (np.maximum(x, self.start) / self.start) ** (order - self.exponent)


class DensityTail:
    """The survival function from ``grid[0]`` on: the density's integral as far as floats reach, then a power law."""

    def __init__(self, pdf: Function, grid: Floats, end: float, exponent: float) -> None:
        self.beyond = PowerLaw(end, end * float(pdf(np.array(end))) / exponent, exponent, 1e-9)
        self._integral = RunningIntegral(pdf, np.r_[grid[grid < end], end])
        self.knots = self._integral.knots

    @classmethod
    def of(cls, pdf: Function, grid: Floats) -> "DensityTail | None":
        """None if the density is not sound all the way out."""
        far = _far_end(pdf, grid)
        return cls(pdf, grid, far[0], far[1] - 1) if far and far[1] > 1 else None

    def sf(self, x: Floats) -> Floats:
        start, chance, exponent, _ = self.beyond
        return self._integral.onward(x) + chance * (np.maximum(x, start) / start) ** -exponent

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(lambda x: -np.log(self.sf(x)), self.knots)

    @np.errstate(all="ignore")
    def isf(self, q: Floats) -> Floats:
        start, chance, exponent, _ = self.beyond
        return np.where(q < chance, start * (chance / q) ** (1 / exponent), self._inverse(-np.log(q)))
