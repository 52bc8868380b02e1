"""Directed graphs: reachability, communicating classes and closed classes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

UNREACHED, TRANSIENT = -2, -1
_CACHED_SIZE = 2_000  # nodes and arcs


@dataclass(frozen=True, eq=False)
class Digraph:
    """A directed graph on nodes numbered from 0, with an arc from each `source` to its `target`.

    Arcs may be parallel, and may be loops.
    """

    size: int
    source: Ints
    target: Ints

    @classmethod
    def of_pairs(cls, size: int, arcs: ArrayLike) -> "Digraph":
        """From a list of (source, target)."""
        return cls(size, *np.array(arcs, dtype=np.int64).reshape(-1, 2).T)

    def where(self, keep: Bools) -> "Digraph":
        """With only these arcs."""
        return self if keep.all() else Digraph(self.size, self.source[keep], self.target[keep])

    def reversed(self) -> "Digraph":
        return Digraph(self.size, self.target, self.source)

    def reachable(self, starts: ArrayLike) -> Bools:
        """Which nodes a path leads to from any of the nodes numbered in `starts`, themselves included."""
        starts, root = np.asarray(starts, dtype=np.int64), self.size
        rooted = Digraph(root + 1, np.append(self.source, np.full(len(starts), root)), np.append(self.target, starts))
        found = np.zeros(root + 1, dtype=bool)
        found[csgraph.breadth_first_order(rooted._matrix, root, return_predecessors=False)] = True
        return found[:root]

    def distances(self, starts: ArrayLike) -> Floats:
        """The fewest arcs from any of `starts` to each node; infinite where there is no path."""
        return csgraph.dijkstra(self._matrix, indices=starts, unweighted=True, min_only=True)

    @cached_property
    def components(self) -> Ints:
        """The number of each node's communicating class (strongly connected component)."""
        return csgraph.connected_components(self._matrix, connection="strong")[1]

    @cached_property
    def weak_components(self) -> Ints:
        """The number of each node's component, if arcs are followed in either direction."""
        return self._kept(Digraph._weak_components)

    @cached_property
    def crossing(self) -> Bools:
        """Which arcs lead from one communicating class to another."""
        return self.components[self.source] != self.components[self.target]

    @cached_property
    def closed(self) -> Bools:
        """Which nodes are in a closed class: a communicating class that no arc leaves."""
        left = np.zeros(self.size, dtype=bool)
        left[self.components[self.source[self.crossing]]] = True
        return ~left[self.components]

    def classify(self, starts: ArrayLike) -> Ints:
        """For each node UNREACHED from `starts`, TRANSIENT, or the number of its closed class, counting from 0."""
        return self._kept(Digraph._classify, starts)

    def _kept(self, method: Callable[..., Ints], *arguments: ArrayLike) -> Ints:
        """A sweep asks about one small graph many times over, and scipy is slow to set it up, so results are kept."""
        if self.size + len(self.source) > _CACHED_SIZE:
            return method(self, *arguments)
        parts = self.source, self.target, *arguments
        return _cached(method, self.size, *(np.asarray(part, dtype=np.int64).tobytes() for part in parts))

    def _weak_components(self) -> Ints:
        return csgraph.connected_components(self._matrix, connection="weak")[1]

    def _classify(self, starts: ArrayLike) -> Ints:
        if not self.components.any() and np.size(starts):  # irreducible
            return np.zeros(self.size, dtype=np.int64)
        reached = self.reachable(starts)
        classes, recurrent = np.where(reached, TRANSIENT, UNREACHED), reached & self.closed
        classes[recurrent] = np.unique(self.components[recurrent], return_inverse=True)[1]
        return classes

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        ends = self.source.astype(np.int32, copy=False), self.target.astype(np.int32, copy=False)
        return sparse.csr_array((np.ones(len(self.source)), ends), shape=(self.size, self.size))


@lru_cache(maxsize=128)
def _cached(method: Callable[..., Ints], size: int, *parts: bytes) -> Ints:
    source, target, *arguments = (np.frombuffer(part, dtype=np.int64) for part in parts)
    result = method(Digraph(size, source, target), *arguments)
    result.flags.writeable = False
    return result
