"""The uniform and triangular distributions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .base import Distribution, Floats, TwoTailed
from .notation import call_text


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def __str__(self) -> str:
        return call_text("uniform", low=self.low, high=self.high)

    @property
    def _width(self) -> float:
        return self.high - self.low

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return self._width * self._width / 12

    @property
    def kinks(self) -> tuple[float, ...]:
        return (self.low, self.high) if self.low else (self.high,)

    def sf(self, x: ArrayLike) -> Floats:
        return np.clip(np.subtract(self.high, x) / self._width, 0.0, 1.0)

    def cdf(self, x: ArrayLike) -> Floats:
        return np.clip(np.subtract(x, self.low) / self._width, 0.0, 1.0)

    def pdf(self, x: ArrayLike) -> Floats:
        return (np.greater_equal(x, self.low) & np.less_equal(x, self.high)) / self._width

    def ppf(self, q: ArrayLike) -> Floats:
        return self.low + np.multiply(q, self._width)

    def isf(self, q: ArrayLike) -> Floats:
        return self.high - np.multiply(q, self._width)

    def limited_mean(self, x: ArrayLike) -> Floats:
        return np.clip(x, 0.0, self.high) - self._width * self.cdf(x) ** 2 / 2

    def excess_mean(self, x: ArrayLike) -> Floats:
        return self.low - np.clip(x, 0.0, self.low) + self._width * self.sf(x) ** 2 / 2

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)


@dataclass(frozen=True)
class Triangular(TwoTailed):
    """Computed as a rising ramp up to the mode and a falling one after it. Either may have no width."""

    low: float
    mode: float
    high: float

    def __str__(self) -> str:
        return call_text("triangular", low=self.low, mode=self.mode, high=self.high)

    @property
    def _widths(self) -> tuple[float, float, float]:
        """Of the rise, of the fall, and of both."""
        return self.mode - self.low, self.high - self.mode, self.high - self.low

    def _ramps(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """The share of the rise that lies before x, and of the fall that lies after it."""
        rise, fall, _ = self._widths
        risen = (np.clip(x, self.low, self.mode) - self.low) / (rise or 1)
        return risen, (self.high - np.clip(x, self.mode, self.high)) / (fall or 1)

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> float:
        return sum(width * width for width in self._widths) / 36

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted({self.low, self.mode, self.high} - {0.0}))

    def sf(self, x: ArrayLike) -> Floats:
        (rise, fall, width), (risen, left) = self._widths, self._ramps(x)
        return np.minimum((rise * (1 - risen**2) + fall * left**2) / width, 1.0)

    def cdf(self, x: ArrayLike) -> Floats:
        (rise, _, width), (risen, left) = self._widths, self._ramps(x)
        fallen = np.clip(x, self.mode, self.high) - self.mode
        return np.minimum((rise * risen**2 + fallen * (1 + left)) / width, 1.0)

    def pdf(self, x: ArrayLike) -> Floats:
        risen, left = self._ramps(x)
        return 2 * np.where(np.less(x, self.mode), risen, left) / (self.high - self.low)

    def _quantile(self, below: Floats, above: Floats) -> Floats:
        rise, fall, width = self._widths
        rising = self.low + np.sqrt(below * rise * width)
        # Written from the mode, so that a law that falls from 0 keeps the digits of its small quantiles.
        fallen = (below * width - rise) / (1 + np.sqrt(above * width / (fall or 1)))
        return np.where(below * width <= rise, rising, self.mode + fallen)[()]

    def limited_mean(self, x: ArrayLike) -> Floats:
        (rise, fall, width), (risen, left) = self._widths, self._ramps(x)
        fallen = np.clip(x, self.mode, self.high) - self.mode
        return np.clip(x, 0.0, self.mode) + (fall * fallen * (1 + left + left**2) - rise**2 * risen**3) / (3 * width)

    def excess_mean(self, x: ArrayLike) -> Floats:
        (rise, fall, width), (risen, left) = self._widths, self._ramps(x)
        to_mode = self.mode - np.clip(x, 0.0, self.mode)
        return to_mode + (fall**2 * left**3 - rise**2 * (1 - risen**3)) / (3 * width)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, size)
