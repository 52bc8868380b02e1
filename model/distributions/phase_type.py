"""The phase-type distribution: the time until a Markov chain is absorbed (Neuts 1981)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .base import Floats, Parametric
from .implicit import Implicit

MAX_PHASES = 50
_LEVELS = 200  # of squaring, which reach 2**200 times the shortest mean stay
_MAX_JUMPS = 300  # a chain that makes more, on average, is quicker drawn by inversion


@dataclass(frozen=True)
class PhaseType(Parametric, Implicit):
    """Starts in phase i with chance ``initial[i]``, moves on at ``moves[i][j]`` and ends at ``exits[i]``.

    Every phase can be reached, and leads to an end. Only non-negative numbers are ever added, so the functions keep
    their digits in both tails, however far apart the rates are.
    """

    initial: tuple[float, ...]
    moves: tuple[tuple[float, ...], ...]
    exits: tuple[float, ...]

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @cached_property
    def _rates(self) -> Floats:
        """Between the phases and, last, the absorbing state. The diagonal is 0."""
        return np.vstack([np.c_[self.moves, self.exits], np.zeros(len(self.exits) + 1)])

    def _stays(self, start: Floats) -> Floats:
        """The mean time in each phase, from the stationary distribution of a chain that restarts once absorbed."""
        from ...support.gth import stationary  # here, so that other models load without scipy.sparse

        rates = self._rates.copy()
        rates[-1, :-1] = start
        weights = stationary(rates)
        return weights[:-1] / weights[-1]

    @cached_property
    def _mean_stays(self) -> Floats:
        return self._stays(np.array(self.initial))

    @property
    def mean(self) -> float:
        return float(self._mean_stays.sum())

    @cached_property
    def variance(self) -> float:
        return 2 * float(self._stays(self._mean_stays).sum()) - self.mean * self.mean

    @cached_property
    def _step(self) -> float:
        """A power of 2, in which no phase is left with a chance above a half."""
        return 2.0 ** math.floor(math.log2(0.5 / self._rates.sum(axis=1).max()))

    def _advance(self, rows: Floats, steps: Floats) -> Floats:
        """The chances of each state after at most one step, by uniformization (Jensen 1953)."""
        jump = self._rates * self._step
        jump += np.diag(1 - jump.sum(axis=1))
        total = term = rows * np.exp(-steps)[:, None]
        for n in range(1, len(jump) + 19):
            term = term @ jump * (steps / n)[:, None]
            total = total + term
        return total

    @cached_property
    def _doublings(self) -> list[tuple[float, Floats, Floats]]:
        """The transition probabilities over 1, 2, 4, ... steps, by repeated squaring (Moler and Van Loan 2003).

        Each entry has the log of a scale, the scaled chances between phases, and the chances of ending.
        """
        size = len(self.exits)
        first = self._advance(np.eye(size + 1), np.ones(size + 1))
        scale, between, ended = 0.0, first[:size, :size], first[:size, size]
        doublings = []
        for _ in range(_LEVELS):
            if (lasting := ended < 0.5).any():  # a slow decay would be lost in rounding, were the rows not put right
                between[lasting] *= ((1 - ended[lasting]) / math.exp(scale) / between[lasting].sum(axis=1))[:, None]
            doublings.append((scale, between, ended))
            ended, between = ended + math.exp(scale) * (between @ ended), between @ between
            largest = between.sum(axis=1).max()
            scale, between = 2 * scale + math.log(largest), between / largest
        return doublings

    def _at(self, x: ArrayLike, start: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """At each x: the log of the chance of lasting, the chance of having ended, and the hazard."""
        part, steps = np.modf(np.clip(np.ravel(x), 0.0, self._step * 2.0 ** (_LEVELS - 1)) / self._step)
        rows = self._advance(np.r_[start, 0.0][None, :], part)
        phases, ended, log_scale = rows[:, :-1], rows[:, -1], np.zeros(len(rows))
        for scale, between, ending in self._doublings[: math.frexp(steps.max(initial=0))[1]]:
            steps, bit = np.divmod(steps, 2)
            odd = np.flatnonzero(bit)
            ended[odd] += np.exp(log_scale[odd]) * (phases[odd] @ ending)
            moved = phases[odd] @ between
            left = np.maximum(moved.sum(axis=1), 1e-300)
            phases[odd], log_scale[odd] = moved / left[:, None], log_scale[odd] + scale + np.log(left)
        left = np.maximum(phases.sum(axis=1), 1e-300)
        log_sf, hazard = np.minimum(log_scale + np.log(left), 0.0), phases @ np.array(self.exits) / left
        shape = np.shape(x)
        return log_sf.reshape(shape)[()], np.minimum(ended, 1.0).reshape(shape)[()], hazard.reshape(shape)[()]

    def log_sf(self, x: ArrayLike) -> Floats:
        return self._at(x, self.initial)[0]

    def sf(self, x: ArrayLike) -> Floats:
        return np.exp(self.log_sf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        return self._at(x, self.initial)[1]

    def _log_odds(self, x: Floats) -> Floats:
        log_sf, cdf, _ = self._at(x, self.initial)
        return np.log(cdf) - log_sf

    def pdf(self, x: ArrayLike) -> Floats:
        log_sf, _, hazard = self._at(x, self.initial)
        return np.exp(log_sf) * hazard * np.greater_equal(x, 0)

    # The stationary-excess law is of phase type too, and starts in each phase in proportion to the mean stay there.

    def limited_mean(self, x: ArrayLike) -> Floats:
        return self.mean * self._at(x, self._mean_stays / self.mean)[1]

    def excess_mean(self, x: ArrayLike) -> Floats:
        return self.mean * np.exp(self._at(x, self._mean_stays / self.mean)[0])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        bounds = np.cumsum(self._rates[:-1], axis=1)
        leaving = bounds[:, -1]
        if self._mean_stays @ leaving > _MAX_JUMPS:
            return self.ppf(rng.random(size))
        times, going = np.zeros(size), np.arange(size)
        phase = rng.choice(len(leaving), size, p=self.initial)
        while len(going):
            times[going] += rng.standard_exponential(len(going)) / leaving[phase]
            phase = np.sum(bounds[phase] <= (rng.random(len(going)) * leaving[phase])[:, None], axis=1)
            going, phase = going[phase < len(leaving)], phase[phase < len(leaving)]
        return times
