"""The integrals of a survival function that has no closed form for them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .base import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_MAX_ROUGH = 50  # more unsettled panels than this, after a few rounds, are noise in sf and not features of it


class SurvivalIntegral:
    """Gauss-Legendre panels between `knots`, halved until each is settled, and summed from both ends.

    Summing from the far end keeps the digits of a small tail. `sf` is 1 before the first knot.
    """

    def __init__(self, sf: Callable[[Floats], Floats], knots: Floats) -> None:
        self._sf = sf
        self.knots = self._refine(knots)
        areas = self._area(self.knots[:-1], self.knots[1:])
        self._before = self.knots[0] + np.r_[0.0, np.cumsum(areas)]
        self._after = np.r_[np.cumsum(areas[::-1])[::-1], 0.0]

    def _area(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        return half * (self._sf(np.expand_dims(low + half, -1) + np.multiply.outer(half, _NODES)) @ _WEIGHTS)

    def _refine(self, knots: Floats) -> Floats:
        low, high = knots[:-1], knots[1:]
        for depth in range(30):
            middle = low + (high - low) / 2
            halves = self._area(low, middle) + self._area(middle, high)
            # The second term is the noise of an sf that is computed as 1 - cdf.
            rough = np.abs(self._area(low, high) - halves) > 1e-13 * halves + 1e-15 * (high - low)
            if not rough.any() or (depth > 1 and rough.sum() > _MAX_ROUGH):
                break
            knots = np.union1d(knots, middle[rough])
            low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        return knots

    def _panel(self, x: Floats) -> np.ndarray:
        return np.searchsorted(self.knots[1:-1], x, side="right")

    def up_to(self, x: ArrayLike) -> Floats:
        """The integral from 0 to x, or to the last knot if that comes first."""
        inside = np.clip(x, self.knots[0], self.knots[-1])
        panel = self._panel(inside)
        area = self._before[panel] + self._area(self.knots[panel], inside)
        return np.where(np.less(x, self.knots[0]), np.maximum(x, 0.0), area)[()]

    def onward(self, x: ArrayLike) -> Floats:
        """The integral from x to the last knot."""
        inside = np.clip(x, self.knots[0], self.knots[-1])
        end = self._panel(inside) + 1
        return self._after[end] + self._area(inside, self.knots[end]) + (self.knots[0] - np.clip(x, 0, self.knots[0]))
