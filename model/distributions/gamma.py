"""The gamma distribution, kept accurate for the very large shapes that stand for a nearly fixed delay."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .base import UNDERFLOW, Floats, Parametric
from .smooth import ages, on_support, weighted

_LARGE = 1e5  # from about this shape on, scipy's incomplete gamma functions lose digits below the mean


@dataclass(frozen=True)
class Gamma(Parametric):
    """With a whole `shape`, the Erlang distribution. `shape` is not 1: that is an `Exponential`."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.mean * self.scale

    def sf(self, x: ArrayLike) -> Floats:
        return _upper(self.shape, ages(x) / self.scale)

    def cdf(self, x: ArrayLike) -> Floats:
        return _lower(self.shape, ages(x) / self.scale)

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Floats:
        """For a large shape, the large terms of the logarithm are cancelled by hand (Loader 2000)."""
        shape, z = self.shape, ages(x) / self.scale
        if shape < 30:
            return on_support(x, np.exp(special.xlogy(shape - 1, z) - z - special.gammaln(shape)) / self.scale)
        inverse_square = 1 / shape / shape
        stirling = (1 / 12 - (1 / 360 - (1 / 1260 - inverse_square / 1680) * inverse_square) * inverse_square) / shape
        return on_support(x, np.exp(-_deviance(shape, z) - stirling) * math.sqrt(shape / math.tau) / ages(x))

    def ppf(self, q: ArrayLike) -> Floats:
        return self.scale * special.gammaincinv(self.shape, q)

    def isf(self, q: ArrayLike) -> Floats:
        return self.scale * special.gammainccinv(self.shape, q)

    def limited_mean(self, x: ArrayLike) -> Floats:
        return self.mean * _lower(self.shape + 1, ages(x) / self.scale) + weighted(x, self.sf(x))

    def excess_mean(self, x: ArrayLike) -> Floats:
        beyond = self.mean * _upper(self.shape + 1, ages(x) / self.scale)
        return np.maximum(beyond - weighted(x, self.sf(x)), 0.0)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    @np.errstate(all="ignore")
    def log_sf(self, x: ArrayLike) -> Floats:
        """Far out, Legendre's continued fraction for the incomplete gamma function settles in a few terms."""
        z, chance = np.minimum(ages(x) / self.scale, 1e300), self.sf(x)
        fraction = z
        for n in range(12, 0, -1):
            fraction = z + 2 * n - 1 - self.shape - n * (n - self.shape) / fraction
        far = self.shape * np.log(z) - z - special.gammaln(self.shape) - np.log(fraction)
        return np.where(chance < UNDERFLOW, far, np.log(chance))[()]


@np.errstate(all="ignore")
def _deviance(shape: float, z: Floats) -> Floats:
    """shape * (r - 1 - log r), where r = z / shape."""
    excess = np.minimum((z - shape) / shape, 1e100)
    series = excess**2 * np.polynomial.polynomial.polyval(-excess.clip(-1, 1), 1 / np.arange(2, 18))
    return shape * np.where(np.abs(excess) < 0.1, series, excess - np.log(np.minimum(z / shape, 1e100)))


def _temme(shape: float, z: Floats, side: int) -> Floats:
    """The chance above z (`side` 1) or below it (-1), by two terms of the uniform expansion of Temme (1979)."""
    deviance = _deviance(shape, z)
    eta = np.clip(np.sign(z - shape) * np.sqrt(2 * deviance / shape), -1, 1)
    first = np.polynomial.polynomial.polyval(eta, [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600])
    second = -1 / 540 - eta / 288 + eta**2 / 378
    correction = np.exp(-deviance) / math.sqrt(math.tau * shape) * (first + second / shape)
    return np.maximum(special.ndtr(-side * eta * math.sqrt(shape)) + side * correction, 0.0)


def _upper(shape: float, z: Floats) -> Floats:
    return special.gammaincc(shape, z) if shape < _LARGE else _temme(shape, z, 1)


def _lower(shape: float, z: Floats) -> Floats:
    return special.gammainc(shape, z) if shape < _LARGE else _temme(shape, z, -1)
