"""Draws general delays with their tails over-represented, and learns by how much.

With a heavy-tailed repair, most down time comes from repairs so long that plain sampling never draws one. Each law is
cut at the quantiles 1/2, 1/4, 1/8, ... from both ends, and the strata are drawn with learnt chances.
"""

from collections.abc import Sequence

import numpy as np

from ...model.distributions.base import Distribution
from ...statespace.space import Floats, Ints

LEVELS = 16  # of nearness to failure, each with chances of its own; one more level draws without bias
_UPPER, _LOWER = 48, 12


def _halvings(count: int) -> tuple[Floats, Floats]:
    """The far end and the mass of each stratum of one tail, in tail probability."""
    near = 0.5 ** np.arange(1, count + 1)
    far = np.append(near[1:], 0.0)
    return far, near - far


_FAR, _MASS = np.concatenate([_halvings(_UPPER), _halvings(_LOWER)], axis=1)
_BROAD = 0.5 * _MASS + 0.5 / len(_MASS)


class Tails:
    """Each way of steering has chances of its own. A cell is a timer, a level and a stratum, as one index."""

    def __init__(self, laws: Sequence[Distribution], ways: int) -> None:
        self.laws = laws
        self.chances = np.tile(_BROAD, (ways, len(laws), LEVELS + 1, 1))
        self._leave_unbiased()

    def draw(self, rng: np.random.Generator, timer: int, way: Ints, level: Ints) -> tuple[Floats, Floats, Ints]:
        """Delays; how many times likelier each is under each way than in truth; and their cells."""
        strata, row = len(_MASS), way * (LEVELS + 1) + level
        # The cumulative chances of row k run from k to k + 1, so one search serves all rows.
        spot = np.searchsorted(np.cumsum(self.chances[:, timer]), row + rng.random(len(row)))
        stratum = np.clip(spot - row * strata, 0, strata - 1)
        tail = _FAR[stratum] + _MASS[stratum] * (1 - rng.random(len(row)))
        upper, delay = stratum < _UPPER, np.empty(len(row))
        delay[upper], delay[~upper] = self.laws[timer].isf(tail[upper]), self.laws[timer].ppf(tail[~upper])
        boost = self.chances[:, timer, level, stratum] / _MASS[stratum]
        return delay, boost, (timer * (LEVELS + 1) + level) * strata + stratum

    def learn(self, cells: Ints, worth: Floats) -> None:
        """One step of the cross-entropy method: each way draws a cell as often as its `worth` there says.

        Part of the chance stays spread over all strata, which bounds the ratios wherever the lesson was wrong.
        """
        found = np.reshape([np.bincount(cells, row, self.chances[0].size) for row in worth], self.chances.shape)
        total = found.sum(axis=-1, keepdims=True)
        learnt = np.where(total > 0, found / np.maximum(total, 1e-300), _MASS)
        self.chances = 0.85 * learnt + 0.15 * _BROAD
        self._leave_unbiased()

    def _leave_unbiased(self) -> None:
        self.chances[:, :, LEVELS] = _MASS
        self.chances[:, [law.variance == 0 for law in self.laws]] = _MASS
