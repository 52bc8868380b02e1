"""A chain as a list of arcs, and what follows from its graph alone."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

UNREACHED, TRANSIENT = -2, -1
_REMEMBERED_ARCS = 2_000


def totals(index: Ints, amounts: Floats, size: int) -> Floats:
    """The sum of the amounts at each index."""
    return np.bincount(index, amounts, size).astype(float, copy=False)


class Arcs(NamedTuple):
    """Rates between `size` states. Arcs may be parallel.

    Building or slicing a scipy matrix costs more than solving a chain of a dozen states, so the solvers work on these.
    """

    size: int
    source: Ints
    target: Ints
    rate: Floats

    @classmethod
    def of(cls, rates: Any) -> "Arcs":
        """From a square matrix, sparse or dense."""
        if isinstance(rates, cls):
            return rates
        matrix = sparse.coo_array(rates)
        return cls(matrix.shape[0], matrix.row, matrix.col, np.asarray(matrix.data, dtype=float))

    def where(self, keep: Bools) -> "Arcs":
        return self if keep.all() else Arcs(self.size, self.source[keep], self.target[keep], self.rate[keep])

    def moves(self) -> "Arcs":
        """Without loops, and without arcs that are never taken."""
        return self.where((self.source != self.target) & (self.rate > 0))

    def within(self, inside: Bools) -> "Arcs":
        """The arcs out of the states `inside`, renumbered. One more state, the last, stands for all the others."""
        size = int(np.count_nonzero(inside))
        number = np.where(inside, inside.cumsum() - 1, size)
        keep = inside[self.source]
        return Arcs(size + 1, number[self.source[keep]], number[self.target[keep]], self.rate[keep])

    def outflow(self) -> Floats:
        return totals(self.source, self.rate, self.size)

    def dense(self) -> Floats:
        return totals(self.source * self.size + self.target, self.rate, self.size**2).reshape(self.size, self.size)

    def incoming(self) -> sparse.csr_array:
        """The transposed matrix: row j holds the rates into state j."""
        ends = self.target.astype(np.int32, copy=False), self.source.astype(np.int32, copy=False)
        return sparse.csr_array((self.rate, ends), shape=(self.size, self.size))


def classify(arcs: Arcs, start: Floats) -> Ints:
    """For each state UNREACHED, TRANSIENT, or the number of its closed class, counting from 0."""
    parts = arcs.source, arcs.target, start.nonzero()[0]
    if arcs.size + len(arcs.source) > _REMEMBERED_ARCS:
        return _classify(arcs.size, *parts)
    return _remembered(arcs.size, *(part.astype(np.int64, copy=False).tobytes() for part in parts))


@lru_cache(maxsize=128)
def _remembered(size: int, *parts: bytes) -> Ints:
    """A sweep solves one small graph many times over."""
    classes = _classify(size, *(np.frombuffer(part, dtype=np.int64) for part in parts))
    classes.flags.writeable = False
    return classes


def _classify(size: int, source: Ints, target: Ints, starts: Ints) -> Ints:
    root = size  # one more state, which leads to every start
    ends = np.append(source, np.full(len(starts), root)).astype(np.int32), np.append(target, starts).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(size + 1, size + 1))
    count, component = csgraph.connected_components(graph, connection="strong")
    kind = np.full(count, UNREACHED)
    kind[component[csgraph.breadth_first_order(graph, root, return_predecessors=False)]] = TRANSIENT
    closed = kind == TRANSIENT
    left, entered = component[ends[0]], component[ends[1]]
    closed[left[left != entered]] = False
    kind[closed] = np.arange(np.count_nonzero(closed))
    return kind[component[:size]]
