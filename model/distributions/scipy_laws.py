"""The base class of the wrappers of scipy's distributions, and the wrapper of a discrete one."""

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from .base import Distribution, Floats
from .discrete import MAX_ATOMS, NEGLIGIBLE, Listed, Steps, too_many_atoms

_NEW_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance", "logsf": "logccdf"}


def ask(law: Any, method: str, *args: ArrayLike) -> Any:
    """Call a method by its classic name, on a frozen distribution or on one of scipy's newer random variables.

    Probing far tails makes scipy warn of overflow. Callers deal with the infinities and NaNs that come back.
    """
    name = method if hasattr(law, "rvs") else _NEW_NAMES.get(method, method)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return np.asarray(getattr(law, name)(*(np.asarray(arg, dtype=float) for arg in args)), dtype=float)[()]


def draw(law: Any, rng: np.random.Generator, size: int) -> Floats:
    draws = law.rvs(size=size, random_state=rng) if hasattr(law, "rvs") else law.sample(size, rng=rng)
    return np.asarray(draws, dtype=float)


@dataclass(frozen=True)
class Wrapped(Distribution):
    """A distribution of scipy's. Those compare by identity, so equality rests on `text` and `signature`."""

    law: Any = field(compare=False, repr=False)
    text: str
    signature: Hashable = field(default=(), repr=False)

    def __str__(self) -> str:
        return self.text

    def __getstate__(self) -> bytes:
        """scipy's transformed variables hold lambdas, which plain pickle refuses."""
        return cloudpickle.dumps({declared.name: getattr(self, declared.name) for declared in fields(self)})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))


@dataclass(frozen=True)
class ScipyDiscrete(Wrapped, Listed):
    """A law on the whole numbers, moved by `shift`; with `positive`, given that it is not 0.

    `law` has no ``loc`` of its own: scipy would round the draws, and lose atoms that rounding moves off its lattice.
    The functions are read off a list of the atoms. Where the tail is too long to list, the law can still be sampled,
    and a question about the part beyond the list is refused.
    """

    shift: float = 0.0
    positive: bool = False

    @cached_property
    def _kept(self) -> float:
        return float(ask(self.law, "sf", -self.shift)) if self.positive else 1.0

    @cached_property
    def _listing(self) -> tuple[Floats, Floats, float]:
        """The atoms, and the probability beyond them."""
        low, high = ask(self.law, "support")
        low, size = low + self.positive, 64
        while True:
            counts = low + np.arange(min(size, high - low + 1))
            values, chances = counts + self.shift, ask(self.law, "pmf", counts) / self._kept
            spent = chances.sum() > 1 - 1e-6 and chances[size // 2 :].sum() < NEGLIGIBLE
            if spent or counts[-1] >= high:
                return values[chances > 0], chances[chances > 0], 0.0
            if size >= MAX_ATOMS:
                return values, chances, max(1 - float(chances.sum()), NEGLIGIBLE)
            size *= 4

    @cached_property
    def _steps(self) -> Steps:
        return Steps.of(*self._listing)

    def _refuse_if(self, off_the_list: Any) -> None:
        if self._listing[2] and np.any(off_the_list):
            raise too_many_atoms(self)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        self._refuse_if(True)
        return self._listing[:2]

    @cached_property
    def mean(self) -> float:
        mean = float(ask(self.law, "mean")) + self.shift
        return mean / self._kept if mean >= 0 else math.inf

    @cached_property
    def variance(self) -> float:
        variance = float(ask(self.law, "var"))
        if not variance >= 0 or self.mean == math.inf:
            return math.inf
        return max(variance / self._kept - (1 - self._kept) * self.mean**2, 0.0)

    @property
    def whole(self) -> bool:
        return self.shift % 1 == 0

    @cached_property
    def zero_chance(self) -> float:
        return 0.0 if self.positive else float(ask(self.law, "pmf", -self.shift))

    def given_positive(self) -> Distribution:
        return replace(self, positive=True) if self.zero_chance else self

    def _passed(self, x: ArrayLike) -> np.ndarray:
        self._refuse_if(np.greater(x, self._steps.values[-1]))
        return super()._passed(x)

    def ppf(self, q: ArrayLike) -> Floats:
        self._refuse_if(np.greater(q, self._steps.below[-1]))
        return super().ppf(q)

    def isf(self, q: ArrayLike) -> Floats:
        self._refuse_if(np.less(q, self._steps.above[-1]))
        return super().isf(q)

    def excess_mean(self, x: ArrayLike) -> Floats:
        return self.mean - self.limited_mean(x) if self._listing[2] else super().excess_mean(x)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        if self.positive and self._kept < 0.1:  # too many draws would be thrown away
            return self.ppf(rng.random(size))
        draws = draw(self.law, rng, size) + self.shift
        while self.positive and not draws.all():
            draws[draws == 0] = draw(self.law, rng, int(np.sum(draws == 0))) + self.shift
        return draws
