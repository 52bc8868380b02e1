"""The exponential, Weibull and lognormal distributions."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .base import Floats, Parametric
from .notation import call_text


def ages(x: ArrayLike) -> Floats:
    """x as floats, with negative values raised to 0."""
    return np.maximum(np.asarray(x, dtype=float), 0.0)


def weighted(x: ArrayLike, chance: Floats) -> Floats:
    """x times a chance, which is 0 where the chance is, even at infinite x."""
    return np.where(chance > 0, ages(x), 0.0) * chance


def on_support(x: ArrayLike, density: Floats) -> Floats:
    return np.where((np.asarray(x) < 0) | np.isnan(density), 0.0, density)[()]


@dataclass(frozen=True)
class Exponential(Parametric):
    hazard: float

    def __str__(self) -> str:
        return self.written or call_text("exponential", rate=self.hazard)

    @property
    def rate(self) -> float:
        return self.hazard

    @property
    def mean(self) -> float:
        return 1 / self.hazard

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    def sf(self, x: ArrayLike) -> Floats:
        return np.exp(-self.hazard * ages(x))

    def cdf(self, x: ArrayLike) -> Floats:
        return -np.expm1(-self.hazard * ages(x))

    def pdf(self, x: ArrayLike) -> Floats:
        return on_support(x, self.hazard * self.sf(x))

    @np.errstate(divide="ignore")
    def ppf(self, q: ArrayLike) -> Floats:
        return np.abs(np.log1p(np.negative(q))) / self.hazard

    @np.errstate(divide="ignore")
    def isf(self, q: ArrayLike) -> Floats:
        return np.abs(np.log(q)) / self.hazard

    def limited_mean(self, x: ArrayLike) -> Floats:
        return self.cdf(x) / self.hazard

    def excess_mean(self, x: ArrayLike) -> Floats:
        return self.sf(x) / self.hazard

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.exponential(self.mean, size)

    def log_sf(self, x: ArrayLike) -> Floats:
        return -self.hazard * ages(x)

    def remaining(self, age: ArrayLike, u: ArrayLike) -> Floats:
        return self.isf(u) + np.zeros(np.shape(age))


@dataclass(frozen=True)
class Weibull(Parametric):
    """`shape` is not 1: that is an `Exponential`."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def variance(self) -> float:
        spread = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return self.mean * self.mean * float(special.expm1(spread))

    @np.errstate(over="ignore")
    def _cumulative_hazard(self, x: ArrayLike) -> Floats:
        return (ages(x) / self.scale) ** self.shape

    def sf(self, x: ArrayLike) -> Floats:
        return np.exp(-self._cumulative_hazard(x))

    def cdf(self, x: ArrayLike) -> Floats:
        return -np.expm1(-self._cumulative_hazard(x))

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Floats:
        return on_support(x, self.shape / self.scale * (ages(x) / self.scale) ** (self.shape - 1) * self.sf(x))

    @np.errstate(divide="ignore")
    def ppf(self, q: ArrayLike) -> Floats:
        return self.scale * np.abs(np.log1p(np.negative(q))) ** (1 / self.shape)

    @np.errstate(divide="ignore")
    def isf(self, q: ArrayLike) -> Floats:
        return self.scale * np.abs(np.log(q)) ** (1 / self.shape)

    def limited_mean(self, x: ArrayLike) -> Floats:
        hazard = self._cumulative_hazard(x)  # underflows for large shapes, while x itself is still the answer
        return np.where(hazard < 1e-17, ages(x), self.mean * special.gammainc(1 / self.shape, hazard))[()]

    def excess_mean(self, x: ArrayLike) -> Floats:
        hazard = self._cumulative_hazard(x)
        tail = self.mean * special.gammaincc(1 / self.shape, hazard)
        return np.where(hazard < 1e-17, self.mean - ages(x), tail)[()]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.weibull(self.shape, size)

    def log_sf(self, x: ArrayLike) -> Floats:
        return -self._cumulative_hazard(x)

    @np.errstate(all="ignore")
    def remaining(self, age: ArrayLike, u: ArrayLike) -> Floats:
        past, more = self._cumulative_hazard(age), np.abs(np.log(u))
        young = np.maximum(self.scale * (past + more) ** (1 / self.shape) - ages(age), 0.0)
        return np.where(past > more, ages(age) * np.expm1(np.log1p(more / past) / self.shape), young)[()]


@dataclass(frozen=True)
class Lognormal(Parametric):
    """The logarithm is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    @property
    @np.errstate(over="ignore")
    def mean(self) -> float:
        return float(np.exp(self.mu + self.sigma * self.sigma / 2))

    @property
    def variance(self) -> float:
        return self.mean * self.mean * float(special.expm1(self.sigma * self.sigma))

    @np.errstate(divide="ignore")
    def _score(self, x: ArrayLike) -> Floats:
        return (np.log(ages(x)) - self.mu) / self.sigma

    def sf(self, x: ArrayLike) -> Floats:
        return special.ndtr(-self._score(x))

    def cdf(self, x: ArrayLike) -> Floats:
        return special.ndtr(self._score(x))

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Floats:
        return on_support(x, np.exp(-(self._score(x) ** 2) / 2) / (ages(x) * self.sigma * math.sqrt(math.tau)))

    def ppf(self, q: ArrayLike) -> Floats:
        return np.exp(self.mu + self.sigma * special.ndtri(q))

    def isf(self, q: ArrayLike) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri(q))

    def limited_mean(self, x: ArrayLike) -> Floats:
        return self.mean * special.ndtr(self._score(x) - self.sigma) + weighted(x, self.sf(x))

    def excess_mean(self, x: ArrayLike) -> Floats:
        return np.maximum(self.mean * special.ndtr(self.sigma - self._score(x)) - weighted(x, self.sf(x)), 0.0)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def log_sf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(-self._score(x))

    @np.errstate(divide="ignore")
    def remaining(self, age: ArrayLike, u: ArrayLike) -> Floats:
        score = -special.ndtri_exp(np.log(u) + self.log_sf(age))
        return np.maximum(np.exp(self.mu + self.sigma * score) - ages(age), 0.0)
