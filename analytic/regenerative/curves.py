"""Measures at given times, from the Markov renewal equation."""

from collections.abc import Sequence

import numpy as np

from ...model.query import Quantity, Query
from ...statespace.space import Floats, StateSpace
from ..answer import Answer
from .equation import Column, Equation
from .flows import Delays
from .periods import Moves
from .precision import ROUNDING, Estimate, Precision, converge
from .renewal import march
from .rewards import TIME, Rewards
from .structure import FAILED, Structure, find_structure

LEAST = 1e-25  # smaller values have the absolute error of this one
_AIM, _LIMIT = 5e-7, 1e-6
_PILOT = Precision(10, 7, 0, 1e-4, 1.0)  # only finds the sizes of the values
_LASTING, _LOST = 1, 2  # the rewards of reliability


def curves(space: StateSpace, query: Query, wanted: Sequence[Quantity]) -> dict[Quantity, Answer]:
    """Shares at a time, their integrals, and counts."""
    structure, rewards = find_structure(space), Rewards.of(space, query, wanted)
    signs = np.array([rewards.signs[quantity] for quantity in wanted])
    kinds = np.array([quantity.kind for quantity in wanted])
    weights = np.stack([signs * (kinds == "at")[:, None], signs * (kinds != "at")[:, None]], axis=2)
    initial = np.stack([space.start_weight @ rewards.states[space.start], np.zeros(rewards.count)], axis=1)
    counted = space.start_weight @ space.start_counters(query)
    at_start = np.array([counted[quantity.index] if quantity.kind == "count" else 0.0 for quantity in wanted])
    problem = _Problem(structure, Moves.of(structure, rewards), wanted, weights != 0, initial)

    def solve(precision: Precision) -> Estimate:
        values, errors = problem.solve(precision)
        return Estimate(at_start + (weights * values).sum(axis=(1, 2)), (errors * (weights != 0)).sum(axis=(1, 2)))

    return converge(solve, wanted, _AIM, _LIMIT, LEAST)


def reliability(space: StateSpace, query: Query, wanted: Sequence[Quantity]) -> dict[Quantity, Answer]:
    """Both the chance of no failure and the chance of one are found, and the smaller gives the answer."""
    structure = find_structure(space, until_failure=True)
    rewards = Rewards(np.tile([1.0, 1.0, 0.0], (space.size, 1)), np.zeros((len(space.source), 3)), {})
    failed = Moves(np.full(2, FAILED), np.zeros(2, int), 2 * structure.size + np.array([TIME, _LOST]), np.ones(2))
    needed, initial = np.zeros((len(wanted), 3, 2), dtype=bool), np.zeros((3, 2))
    needed[:, [_LASTING, _LOST], 0] = True
    initial[[_LASTING, _LOST], 0] = np.bincount(structure.start == FAILED, space.start_weight, 2)
    problem = _Problem(structure, Moves.join(Moves.of(structure, rewards), failed), wanted, needed, initial, False)

    def solve(precision: Precision) -> Estimate:
        values, errors = (table[..., 0].T for table in problem.solve(precision))
        rare = values[_LOST] < 0.5
        return Estimate(
            np.where(rare, 1 - values[_LOST], values[_LASTING]),
            np.where(rare, errors[_LOST] + np.finfo(float).eps * (values[_LOST] > 0), errors[_LASTING]),
        )

    return converge(solve, wanted, _AIM, _LIMIT, LEAST)


class _Problem:
    """Tables here are quantities by rewards by two: the reward's rate at the quantity's time, and its total by then.

    A rate can have a pulse that falls between the nodes of a cell. Its total then has a step, which cannot hide, so
    where the rates are not monotone their totals are solved for too, as a `guard`.
    """

    def __init__(
        self,
        structure: Structure,
        moves: Moves,
        wanted: Sequence[Quantity],
        needed: np.ndarray,
        initial: Floats,
        guard: bool = True,
    ) -> None:
        self.structure, self.moves, self.initial = structure, moves, initial
        times = np.array([quantity.t for quantity in wanted], dtype=float)
        self.later = np.flatnonzero(times > 0)
        self.later = self.later[np.argsort(times[self.later])]
        self.count, self.times, self.needed = len(wanted), times[self.later], needed[self.later]
        solved = needed.any(axis=0)
        solved[:, 1] |= solved[:, 0] & guard
        self.reward, self.cumulative = np.nonzero(solved)
        self.sizes = np.full(self.needed.shape, LEAST)
        if len(self.later):
            self.solve(_PILOT)

    def solve(self, precision: Precision) -> tuple[Floats, Floats]:
        """The values and the errors that comparing two precisions might miss."""
        values = np.tile(self.initial, (self.count, 1, 1))
        errors = 4 * np.finfo(float).eps * values
        if len(self.later):
            found, relative = self._march(precision)
            values[self.later] = found
            errors[self.later] = relative[:, None, None] * np.where(found > 0, found + LEAST, 0.0)
            self.sizes = np.where(found > 0, np.maximum(found, LEAST), np.inf)
        return values, errors

    def _march(self, precision: Precision) -> tuple[Floats, Floats]:
        times, scales = self.times, self._scales()
        precision = precision._replace(floor=min(precision.floor, 1e-3 * precision.tolerance * scales.min()))
        youngest, horizon = times[0] / 4, times[-1] * (1 + 1e-9)
        delays = Delays(youngest, horizon, precision)
        columns = list(map(Column, self.reward.tolist(), self.cumulative.tolist()))
        equation = Equation.of(self.structure, self.moves, columns, delays)
        youngest = min(youngest, equation.breaks.min(initial=np.inf))
        solution = march(
            equation, youngest, horizon, lambda t: scales[np.searchsorted(times[:-1], t * (1 - 1e-9))], precision
        )
        found = np.zeros(self.needed.shape)
        values, rounding = solution.at(times)
        found[:, self.reward, self.cumulative] = np.abs(values)
        return found, 10 * precision.tolerance + 4 * (rounding + delays.rounding) + ROUNDING

    def _scales(self) -> Floats:
        """Times by columns: the smallest value that is still to be found."""
        sizes = np.where(self.needed, self.sizes, np.inf)
        sizes[..., 1] = np.minimum(sizes[..., 1], sizes[..., 0] * self.times[:, None])
        scales = np.minimum.accumulate(sizes[::-1])[::-1][:, self.reward, self.cumulative]
        return np.minimum(scales, np.where(self.cumulative, np.inf, 1.0))
