"""Running integrals of a non-negative function, by adaptive Gauss-Legendre quadrature."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .base import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_MAX_ROUGH = 60  # more unsettled panels than this, after a few rounds, are noise in the function and not features of it


class RunningIntegral:
    """Gauss-Legendre panels between `knots`, halved until each is settled, and summed from both ends.

    Summing from each end keeps the digits of both tails. `noise` is the absolute rounding error of `function`.
    """

    def __init__(self, function: Callable[[Floats], Floats], knots: Floats, noise: float = 0.0) -> None:
        self._function = function
        self.knots = self._refine(knots, noise)
        areas = self._area(self.knots[:-1], self.knots[1:])
        self._before = np.r_[0.0, np.cumsum(areas)]
        self._after = np.r_[np.cumsum(areas[::-1])[::-1], 0.0]
        self.total = float(self._after[0])

    def _area(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        return half * (self._function(np.expand_dims(low + half, -1) + np.multiply.outer(half, _NODES)) @ _WEIGHTS)

    def _refine(self, knots: Floats, noise: float) -> Floats:
        low, high = knots[:-1], knots[1:]
        for depth in range(30):
            middle = low + (high - low) / 2
            halves = self._area(low, middle) + self._area(middle, high)
            rough = np.abs(self._area(low, high) - halves) > 1e-13 * halves + (noise + 1e-300) * (high - low)
            if not rough.any() or (depth > 1 and rough.sum() > _MAX_ROUGH):
                break
            knots = np.union1d(knots, middle[rough])
            low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        return knots

    def _locate(self, x: ArrayLike) -> tuple[Floats, np.ndarray]:
        inside = np.clip(x, self.knots[0], self.knots[-1])
        return inside, np.searchsorted(self.knots[1:-1], inside, side="right")

    def up_to(self, x: ArrayLike) -> Floats:
        """The integral from the first knot to x, or to the last knot if that comes first."""
        inside, panel = self._locate(x)
        return self._before[panel] + self._area(self.knots[panel], inside)

    def onward(self, x: ArrayLike) -> Floats:
        """The integral from x, or from the first knot if that comes later, to the last knot."""
        inside, panel = self._locate(x)
        return self._after[panel + 1] + self._area(inside, self.knots[panel + 1])
