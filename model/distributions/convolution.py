"""The sum of two independent delays, and the numerical convolution of their densities."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import Refusal
from .base import Distribution, Floats, distinct
from .density_table import DensityTable
from .implicit import Implicit
from .quadrature import RunningIntegral

_SPLITS = np.array([1e-15, 1e-7, 1e-2])  # the quantiles, in each tail, at which the convolution integral is split
_LANDMARKS = np.array([1e-100, 1e-80, 1e-55, 1e-20, 1e-4, 0.5])


class _Table(NamedTuple):
    """A tabulated density, with the integrals of f(x) and x f(x). `defect` is the larger of their relative errors."""

    density: DensityTable
    mass: RunningIntegral
    moment: RunningIntegral
    defect: float


@dataclass(frozen=True)
class Sum(Implicit):
    """The sum of two independent delays, of which at least the second has a density."""

    first: Distribution
    second: Distribution

    def __str__(self) -> str:
        return f"{self.first} + {self.second}"

    @property
    def mean(self) -> float:
        return self.first.mean + self.second.mean

    @property
    def variance(self) -> float:
        return self.first.variance + self.second.variance

    @cached_property
    def support(self) -> tuple[float, float]:
        return self.first.support[0] + self.second.support[0], self.first.support[1] + self.second.support[1]

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        sums = distinct(np.add.outer(_corners(self.first), _corners(self.second)).ravel())
        return tuple(sums[sums > 0].tolist())

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.first.sample(rng, size) + self.second.sample(rng, size)


class Convolution(Sum):
    """The sum of two delays that both have densities. Its functions are read from a table of its density.

    The table is checked against the known mass and mean. It ends where less than 1e-100 lies beyond.
    """

    def _table(self, defect: float = 1e-6) -> _Table:
        """A coarse table still gives simulation its quantiles. Analysis needs the density, to ten digits."""
        table = _tabulated(self)
        if isinstance(table, str) or not table.defect < defect:
            reason = table if isinstance(table, str) else f"its density is off by {table.defect:.0e}"
            raise Refusal(f"{self} cannot be convolved accurately: {reason}")
        return table

    def pdf(self, x: ArrayLike) -> Floats:
        return self._table(1e-10).density(x)

    def sf(self, x: ArrayLike) -> Floats:
        mass = self._table().mass
        return np.minimum(mass.onward(x) / mass.total, 1.0)

    def cdf(self, x: ArrayLike) -> Floats:
        mass = self._table().mass
        return np.minimum(mass.up_to(x) / mass.total, 1.0)

    def _capped(self, x: ArrayLike) -> Floats:
        """x times the chance of outlasting it."""
        return np.clip(x, 0.0, self._table().mass.knots[-1]) * self.sf(x)

    def limited_mean(self, x: ArrayLike) -> Floats:
        return np.where(np.equal(x, math.inf), self.mean, self._table().moment.up_to(x) + self._capped(x))[()]

    def excess_mean(self, x: ArrayLike) -> Floats:
        moment = self._table().moment
        unlisted = 0.0 if self.variance < math.inf else max(self.mean - moment.total, 0.0)
        return np.where(np.equal(x, math.inf), 0.0, np.maximum(moment.onward(x) - self._capped(x), 0.0) + unlisted)[()]


def _corners(law: Distribution) -> Floats:
    """The points at which the distribution function is not smooth."""
    return np.unique(np.r_[law.support[0], law.kinks, law.atoms[0]])


@lru_cache(maxsize=64)
def _tabulated(law: Convolution) -> _Table | str:
    """The table, or why there is none. Each point of a sweep builds its laws afresh, and finds their tables here."""
    first, second = law.first, law.second
    lower, upper = first.ppf(_LANDMARKS) + second.ppf(_LANDMARKS), first.isf(_LANDMARKS) + second.isf(_LANDMARKS)
    landmarks = np.unique(np.r_[lower, upper].clip(1e-100, 1e250))
    try:
        density = DensityTable(lambda x: _half(first, second, x) + _half(second, first, x), _corners(law), landmarks)
    except Refusal as refusal:
        return str(refusal)
    mass, moment = RunningIntegral(density, density.knots), RunningIntegral(lambda x: x * density(x), density.knots)
    defect = max(abs(mass.total - 1), abs(moment.total / law.mean - 1) if law.variance < math.inf else 0.0)
    return _Table(density, mass, moment, defect)


def _half(near: Distribution, far: Distribution, x: Floats) -> Floats:
    """The density of the sum at x, from the cases in which `near` is the closer of the two to its least value.

    Tanh-sinh quadrature (Takahasi and Mori 1974) copes with a pole at the end of a piece.
    """
    from scipy.integrate import tanhsinh  # slow to import, and seldom needed

    def splits(law: Distribution) -> Floats:
        lower = law.ppf([*_SPLITS, 0.5])
        apart = lower - law.support[0] > 1e-3 * (lower[-1] - law.support[0])  # a pole must stay at the end of its piece
        return np.r_[_corners(law), lower[apart], law.isf(_SPLITS)]

    totals, start = x.reshape(-1, 1), near.support[0]
    middle = np.maximum((totals + start - far.support[0]) / 2, start)
    edges = np.sort(np.c_[np.tile(splits(near), (len(totals), 1)), totals - splits(far), middle].clip(start, middle))
    row, piece = np.nonzero(np.diff(edges) > 4 * np.spacing(edges[:, 1:]))
    low, width = edges[row, piece], np.diff(edges)[row, piece]
    unit = np.where(low > start, low - start, width)

    def integrand(s: Floats, low: Floats, unit: Floats, total: Floats) -> Floats:
        t = low + unit * np.expm1(s)  # on a logarithmic scale, as a piece of a heavy tail spans many decades
        return near.pdf(t) * far.pdf(total - t) * unit * np.exp(s)

    ends, args = np.log1p(width / unit), (low, unit, totals[row, 0])
    areas = tanhsinh(integrand, 0.0, ends, args=args, minlevel=4, maxlevel=4).integral
    return np.bincount(row, areas, len(totals)).astype(float).reshape(x.shape)
