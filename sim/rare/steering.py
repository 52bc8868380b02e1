"""Two ways of steering cycles towards failure. Each cycle follows one, and is weighted as a draw from their mixture.

*By lure*, an arc is taken in proportion to its true chance times the worth of the cycle if it is taken, which
approximates the change of measure with zero variance. This finds failures that happen within one long repair.

*By pace*, exponential events also come faster while a general clock runs, by factors learnt with the cross-entropy
method. This finds failures that build up over several repairs of much the same length.
"""

import numpy as np

from ...statespace.space import Bools, Floats, Ints
from .tails import LEVELS, Tails
from .terrain import Terrain

LURE, PACE = range(2)
_STEPS = 64  # distances from failure that have a pace of their own
_UNSTEERED = 0.1  # this share of each choice follows the true chances, so no step multiplies the ratio by over 10
_TINY = 1e-300


class Steering:
    """Arrays that differ between the two ways have a leading axis for them.

    `worth` is what a cycle has earned so far, and `sound` says that it has had no failure yet.
    """

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.tails = Tails([timer.law for timer in terrain.space.timers], ways=2)
        self._pace = np.ones(_STEPS)

    def level(self, state: Ints, worth: Floats, sound: Bools) -> Ints:
        """How near failure is, in decades; or LEVELS where most of a cycle's worth is behind it."""
        ahead = self.terrain.downtime[state] + self.terrain.danger[state] * sound
        decades = np.clip(np.log10(np.maximum(ahead, _TINY)), 0, LEVELS - 1).astype(np.int64)
        return np.where(ahead > worth, decades, LEVELS)

    def distance(self, state: Ints, deadline: Floats, sound: Bools) -> Ints:
        """Events still needed for a failure; 0 where there is nothing to hurry for."""
        return np.minimum(self.terrain.distance[state], _STEPS - 1) * (sound & np.isfinite(deadline))

    def rates(self, rate: Floats, deadline: Floats, distance: Ints) -> Floats:
        """The rates at which the time of an exponential event is drawn: early, if several more must fit in."""
        return np.stack([np.maximum(rate, (distance - 1) / np.maximum(deadline, _TINY)), rate * self._pace[distance]])

    def lured(self, arcs: Ints, chance: Floats, worth: Floats, sound: Bools) -> Floats:
        """The chances of a table of arcs, by lure."""
        terrain, target = self.terrain, self.terrain.space.target[arcs]
        goes_on = ~terrain.ends[arcs]
        danger = np.where(terrain.space.up[target], terrain.danger[target] * goes_on, terrain.failure_worth)
        lure = chance * (worth[:, None] + terrain.downtime[target] * goes_on + danger * sound[:, None])
        total = lure.sum(axis=1, keepdims=True)
        return np.where(total > 0, _UNSTEERED * chance + (1 - _UNSTEERED) * lure / np.maximum(total, _TINY), chance)

    @staticmethod
    def paced(lured: Floats, by_rate: Bools, exposure: Floats, hurried: Floats) -> Floats:
        """Those chances, rescaled so that an exponential arc comes first as often as at the hurried rate."""
        first = -_UNSTEERED * np.expm1(-exposure) - (1 - _UNSTEERED) * np.expm1(-hurried)
        last = _UNSTEERED * np.exp(-exposure) + (1 - _UNSTEERED) * np.exp(-hurried)
        parts = [(lured * by_rate, first), (lured * ~by_rate, last)]
        return np.sum([part * (total / np.maximum(part.sum(axis=1), _TINY))[:, None] for part, total in parts], axis=0)

    def learn_pace(self, distance: Ints, happened: Bools, exposure: Floats, worth: Floats) -> None:
        """Events per unit of exposure, in cycles weighted by their worth."""
        events, exposed = (np.bincount(distance, worth * amount, _STEPS) for amount in (happened, exposure))
        self._pace = np.maximum(events / np.maximum(exposed, _TINY), 1)
        self._pace[0] = 1
