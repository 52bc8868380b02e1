"""Draws delays with their tails over-represented, and learns by how much (Rubinstein and Kroese 2004).

With a heavy-tailed repair, most down time comes from repairs so long that plain sampling never draws one. Each law is
cut at the quantiles 1/2, 1/4, 1/8, ... from both ends, and the strata are drawn with learnt chances.
"""

from collections.abc import Sequence

import numpy as np

from ...model.distributions.base import Distribution
from ...statespace.space import Floats, Ints

LEVELS = 16  # of distance from failure, each with chances of its own; one more level draws without bias
_UPPER, _LOWER = 48, 12
DEEPEST = 0.5**_UPPER  # the chance of the longest delays that are told apart
_PRIOR = 1.0  # the effective cycles that the broad chances count as


def _halvings(count: int) -> tuple[Floats, Floats]:
    """The far end and the mass of each stratum of one tail, in tail probability."""
    near = 0.5 ** np.arange(1, count + 1)
    far = np.append(near[1:], 0.0)
    return far, near - far


_FAR, _MASS = np.concatenate([_halvings(_UPPER), _halvings(_LOWER)], axis=1)
_BROAD = 0.5 * _MASS + 0.5 / len(_MASS)


class Tails:
    """The chances of the strata. A cell is a law, a level and a stratum; the last law times the forced events."""

    def __init__(self, laws: Sequence[Distribution]) -> None:
        self._constant = [law.variance == 0 for law in laws] + [False]
        self._credit = np.zeros((len(laws) + 1, LEVELS + 1, len(_MASS)))
        self.learn(np.empty(0, dtype=np.int64), np.empty(0))

    def draw(self, rng: np.random.Generator, law: Ints | int, level: Ints) -> tuple[Floats, Floats, Ints]:
        """The cumulative hazard that each delay is to last, its likelihood ratio, and its cell."""
        strata, row = len(_MASS), law * (LEVELS + 1) + level
        # The cumulative chances of row k run from k to k + 1, so one search serves all rows.
        stratum = np.clip(np.searchsorted(self._cumulative, row + rng.random(len(row))) - row * strata, 0, strata - 1)
        tail, cell = _FAR[stratum] + _MASS[stratum] * (1 - rng.random(len(row))), row * strata + stratum
        return np.where(stratum < _UPPER, -np.log(tail), -np.log1p(-tail)), _MASS[stratum] / self._chances[cell], cell

    def learn(self, cells: Ints, credit: Floats) -> None:
        """One step of the cross-entropy method: a cell is to be drawn as often as its `credit` says.

        Part of the chance stays spread over all strata, which bounds the ratios wherever the lesson was wrong.
        """
        self._credit = self._credit / 2 + np.bincount(cells, credit, self._credit.size).reshape(self._credit.shape)
        learnt = (self._credit + _PRIOR * _BROAD) / (self._credit.sum(axis=-1, keepdims=True) + _PRIOR)
        chances = 0.9 * learnt + 0.1 * _BROAD
        chances[:, LEVELS] = chances[self._constant] = _MASS
        self._chances, self._cumulative = chances.ravel(), chances.cumsum()
