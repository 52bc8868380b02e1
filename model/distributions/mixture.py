"""The mixture: a delay drawn from one of several distributions, chosen at random."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .base import Distribution, Floats
from .inversion import first_where
from .notation import call_text


def mix(laws: Sequence[Distribution], weights: Sequence[float]) -> Distribution:
    """The mixture in its simplest form: equal laws merged, unused ones dropped, and a lone law as itself."""
    merged: dict[Distribution, float] = {}
    for law, weight in zip(laws, weights, strict=True):
        if weight > 0:
            merged[law] = merged.get(law, 0.0) + weight
    if len(merged) == 1:
        return next(iter(merged))
    total = math.fsum(merged.values())
    if abs(total - 1) < 1e-15:  # so that a mixture's own text gives back the very same weights
        total = 1.0
    return Mixture(tuple(merged), tuple(weight / total for weight in merged.values()))


@dataclass(frozen=True)
class Mixture(Distribution):
    """`weights` are positive and add up to 1."""

    laws: tuple[Distribution, ...]
    weights: tuple[float, ...]

    def __str__(self) -> str:
        return call_text("mixture", self.laws, weights=self.weights)

    def _average(self, of: Callable[[Distribution], Any]) -> Any:
        return sum(weight * of(law) for law, weight in zip(self.laws, self.weights, strict=True))

    @property
    def mean(self) -> float:
        return self._average(lambda law: law.mean)

    @property
    def variance(self) -> float:
        mean = self.mean
        return self._average(lambda law: law.variance + (law.mean - mean) ** 2) if mean < math.inf else math.inf

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        parts = [law.atoms for law in self.laws]
        values, slot = np.unique(np.concatenate([values for values, _ in parts]), return_inverse=True)
        chances = np.concatenate([weight * chances for (_, chances), weight in zip(parts, self.weights, strict=True)])
        return values, np.bincount(slot, chances).astype(float)

    @property
    def support(self) -> tuple[float, float]:
        return min(law.support[0] for law in self.laws), max(law.support[1] for law in self.laws)

    @property
    def has_density(self) -> bool:
        return any(law.has_density for law in self.laws)

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for law in self.laws for kink in law.kinks}))

    @property
    def whole(self) -> bool:
        return all(law.whole for law in self.laws)

    @property
    def zero_chance(self) -> float:
        return self._average(lambda law: law.zero_chance)

    def given_positive(self) -> Distribution:
        laws = [law.given_positive() if law.zero_chance < 1 else law for law in self.laws]
        return mix(laws, [weight * (1 - law.zero_chance) for law, weight in zip(self.laws, self.weights, strict=True)])

    def sf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._average(lambda law: law.sf(x)), 1.0)

    def log_sf(self, x: ArrayLike) -> Floats:
        parts = [math.log(weight) + law.log_sf(x) for law, weight in zip(self.laws, self.weights, strict=True)]
        return np.logaddexp.reduce(parts)

    def cdf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._average(lambda law: law.cdf(x)), 1.0)

    def pdf(self, x: ArrayLike) -> Floats:
        return self._average(lambda law: law.pdf(x))

    def limited_mean(self, x: ArrayLike) -> Floats:
        return self._average(lambda law: law.limited_mean(x))

    def excess_mean(self, x: ArrayLike) -> Floats:
        return self._average(lambda law: law.excess_mean(x))

    def ppf(self, q: ArrayLike) -> Floats:
        return self._quantile(np.asarray(q), np.subtract(1.0, q), np.array([law.ppf(q) for law in self.laws]))

    def isf(self, q: ArrayLike) -> Floats:
        return self._quantile(np.subtract(1.0, q), np.asarray(q), np.array([law.isf(q) for law in self.laws]))

    def _quantile(self, below: Floats, above: Floats, of_parts: Floats) -> Floats:
        """Bisect between the parts' own quantiles."""
        low, high = of_parts.min(axis=0), of_parts.max(axis=0)
        return first_where(
            lambda x: np.where(below <= 0.5, self.cdf(x) >= below, self.sf(x) <= above),
            np.where(above <= 0, high, low),
            high,
        )

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        counts = rng.multinomial(size, self.weights)
        draws = [law.sample(rng, int(count)) for law, count in zip(self.laws, counts, strict=True) if count]
        return rng.permutation(np.concatenate([np.empty(0), *draws]))
