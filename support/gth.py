"""GTH elimination for Markov chains (Grassmann, Taksar and Heyman 1985), in dense and in sparse storage.

States are censored one at a time. Each pivot is the sum of the rates that leave the state, so nothing is ever
subtracted, and a probability of 1e-23 is as accurate as one of 0.5. Rates from a state to itself are ignored.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .digraph import Floats, Ints

_TINY, _HUGE = 1e-300, 1e20
_WHOLE_ROWS = 150  # up to this many rows, updating all is quicker than finding those that change


def stationary(rates: Floats) -> Floats:
    """The stationary distribution of an irreducible chain. Overwrites `rates`."""
    pivots = _censor(rates, 0)
    weights = np.zeros(len(rates))
    weights[0] = 1.0
    for k in range(1, len(rates)):
        inflow = float(weights.dot(rates[:, k]))
        if inflow > pivots[k] * _HUGE:  # rescale, lest the weights overflow
            weights *= pivots[k] / inflow
            weights[k] = 1.0
        else:
            weights[k] = inflow / pivots[k]
    return weights / weights.sum()


def absorption(rates: Floats, exits: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """From each state: the probability of leaving by each exit, and the expected total of each reward until then.

    `rates` is states by states, `exits` states by exits, and `rewards` states by rewards. Every state must lead to an
    exit. Probabilities per step serve as rates.
    """
    table = np.hstack([rewards, exits, rates])
    first_exit, first_state = rewards.shape[1], rewards.shape[1] + exits.shape[1]
    found = table[:, :first_state]
    for k, pivot in enumerate(_censor(table, first_exit)):
        found[k] = (found[k] + table[k, first_state : first_state + k] @ found[:k]) / pivot
    return found[:, first_exit:], found[:, :first_exit]


def _censor(table: Floats, rewards: int) -> list[float]:
    """Censor the states in place, from the last, and give the pivots. Columns are rewards, then exits, then states."""
    size, width = table.shape
    pivots = [1.0] * size
    for k in range(size - 1, -1, -1):
        column = width - size + k
        onward = table[k, :column]
        pivots[k] = pivot = max(sum(onward[rewards:].tolist()), _TINY)
        rows = slice(k) if k <= _WHOLE_ROWS else np.flatnonzero(table[:k, column])
        table[rows, :column] += table[rows, column, None] * (onward / pivot)
    return pivots


class Envelope:
    """Sparse storage for a long, thin chain. Row j of `incoming` holds the rates into state j.

    The states are so ordered that state i touches no state before ``first[i]``, and elimination keeps it so. It takes
    `entries` numbers and `work` multiplications.
    """

    def __init__(self, incoming: sparse.csr_array) -> None:
        self.incoming = incoming
        size = incoming.shape[0]
        links = incoming + incoming.T
        self.position = np.empty(size, dtype=np.int64)
        self.position[_order(links)] = np.arange(size)
        nearest = np.minimum.reduceat(self.position[links.indices], links.indptr[:-1])
        self.first = np.empty(size, dtype=np.int64)
        self.first[self.position] = np.minimum(nearest, self.position)
        front = np.bincount(self.first, minlength=size).cumsum() - np.arange(1.0, size + 1)
        self.entries = 2 * float(front.sum())
        self.work = float(front @ front) + 20 * self.entries

    def stationary(self) -> Floats:
        """The stationary distribution."""
        index = np.arange(len(self.first))
        ends = np.cumsum(index - self.first)
        base = ends - index
        lower, upper = np.zeros(ends[-1]), np.zeros(ends[-1])
        arcs = self.incoming.tocoo()
        source, target = self.position[arcs.col], self.position[arcs.row]
        back = target < source
        lower[base[source[back]] + target[back]] = arcs.data[back]
        upper[base[target[~back]] + source[~back]] = arcs.data[~back]
        pivots, weights = np.ones(len(index)), np.zeros(len(index))
        censor, substitute = _compiled()
        censor(lower, upper, base, self.first, np.argsort(self.first, kind="stable"), np.empty_like(index), pivots)
        substitute(lower, base, self.first, pivots, weights)
        return weights[self.position] / weights.sum()


def _order(links: sparse.csr_array) -> Ints:
    """The reverse of the order of Cuthill and McKee (1969).

    States with many neighbours, such as that after a shock, come last, where they widen nothing.
    """
    degree = np.diff(links.indptr)
    hub = degree > 10 * degree.mean()
    if not hub.any():
        return csgraph.reverse_cuthill_mckee(links, symmetric_mode=True)
    rest = np.flatnonzero(~hub)
    inner = csgraph.reverse_cuthill_mckee(links[rest][:, rest], symmetric_mode=True)
    return np.concatenate([rest[inner], np.flatnonzero(hub)])


@cache
def _compiled() -> tuple[Any, Any]:
    from .jit import kernel  # here, so that small models never wait for numba

    return kernel(_censor_sparse), kernel(_substitute_sparse)


def _censor_sparse(
    lower: Floats, upper: Floats, base: Ints, first: Ints, by_first: Ints, front: Ints, pivots: Floats
) -> None:
    """For j < i, ``lower[base[i] + j]`` is the rate from i to j and ``upper[base[i] + j]`` that from j to i."""
    size = len(first)
    width = joined = 0
    for k in range(size - 1):
        while joined < size and first[by_first[joined]] <= k:
            front[width] = by_first[joined]
            width += 1
            joined += 1
        kept, leaving = 0, 0.0
        for slot in range(width):
            i = front[slot]
            if i <= k:
                continue
            front[kept] = i
            kept += 1
            low = max(first[i], first[k])
            mine, theirs = slice(base[k] + low, base[k] + k), slice(base[i] + low, base[i] + k)
            lower[base[i] + k] += np.dot(lower[theirs], upper[mine])
            upper[base[i] + k] += np.dot(lower[mine], upper[theirs])
            leaving += upper[base[i] + k]
        width = kept
        pivots[k] = max(leaving, _TINY)
        for slot in range(width):
            upper[base[front[slot]] + k] /= pivots[k]


def _substitute_sparse(lower: Floats, base: Ints, first: Ints, pivots: Floats, weights: Floats) -> None:
    size = len(first)
    weights[size - 1] = 1.0
    low, high = size - 1, size  # the weights outside are 0
    for i in range(size - 1, -1, -1):
        if weights[i] > pivots[i] * _HUGE:  # rescale, lest the weights overflow
            scale = pivots[i] / weights[i]
            for j in range(low, high):
                weights[j] *= scale
            while weights[high - 1] == 0 and high > i + 1:
                high -= 1
            weights[i] = 1.0
        else:
            weights[i] /= pivots[i]
        low = min(low, first[i])
        for j in range(first[i], i):
            weights[j] += weights[i] * lower[base[i] + j]
