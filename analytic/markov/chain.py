"""The limiting distribution of a Markov chain, and its mean times to absorption (Stewart 1994).

Loops are ignored. A discrete-time chain's probabilities per step serve as rates, and times then count steps. Chains may
be reducible or periodic. Errors are relative and hold for each state, however improbable (down to about 1e-250). A
chain that cannot be solved to that standard raises `Refusal`.
"""

import numpy as np

from ...statespace.space import Floats
from ...support.digraph import TRANSIENT, Bools, Ints
from ...support.errors import Refusal
from ..arrays import SMALLEST, totals
from .arcs import Arcs
from .stationary import stationary

_POSITIVE = 1e-300


def occupancy(arcs: Arcs, start: Floats) -> tuple[Floats, float]:
    """The long-run fraction of time in each state, from the distribution `start`, and its relative error.

    A fraction is 0 only if it truly is, never through underflow.
    """
    arcs = arcs.moves()
    classes = arcs.classify(start)
    if not classes.any():
        pi, error = stationary(arcs)
        return np.maximum(pi, _POSITIVE), error
    weights, error = _absorption_probabilities(arcs, start, classes)
    closed = classes >= 0
    pi = np.where(closed, weights[np.maximum(classes, 0)], 0.0)
    worst = 0.0
    for number in np.flatnonzero(np.bincount(classes[closed]) > 1):
        inside = classes == number
        part = arcs.within(inside)
        within, part_error = stationary(part._replace(size=part.size - 1))
        pi[inside] *= within
        worst = max(worst, part_error)
    return np.maximum(pi, _POSITIVE * closed), error + worst


def time_before(arcs: Arcs, start: Floats, stop: Bools) -> tuple[Floats, float]:
    """The expected time in each state before the chain enters `stop`, and its relative error.

    The time is infinite in the states among which the chain can be trapped for ever.
    """
    arcs = arcs.where((arcs.source != arcs.target) & (arcs.rate > 0) & ~stop[arcs.source])
    classes = arcs.classify(start)
    times = np.where((classes >= 0) & ~stop, np.inf, 0.0)
    transient = classes == TRANSIENT
    if not transient.any():
        return times, 0.0
    pi, error = _restarted(arcs, start, transient)
    if pi[-1] < SMALLEST:
        raise Refusal(f"the mean time is finite but beyond {1 / SMALLEST:.0e}, too large for floating-point numbers")
    times[transient] = pi[:-1] / pi[-1]
    return times, 2 * error


def _absorption_probabilities(arcs: Arcs, start: Floats, classes: Ints) -> tuple[Floats, float]:
    """The probability of ending in each closed class."""
    count = int(classes.max()) + 1
    if count == 1:
        return np.array([start.sum()]), 0.0
    transient, closed = classes == TRANSIENT, classes >= 0
    weights = totals(classes[closed], start[closed], count)
    if not transient.any():
        return weights, 0.0
    pi, error = _restarted(arcs, start, transient)
    exits = arcs.where(transient[arcs.source] & closed[arcs.target])
    flows = totals(classes[exits.target], pi[transient.cumsum()[exits.source] - 1] * exits.rate, count)
    if flows.sum() < SMALLEST:
        raise Refusal("the chain settles too slowly for floating-point numbers to tell where it ends")
    return weights + flows * (start[transient].sum() / flows.sum()), 2 * error


def _restarted(arcs: Arcs, start: Floats, transient: Bools) -> tuple[Floats, float]:
    """The stationary distribution of the transient states and one more, which takes all exits and leads to the start.

    Their ratios to that last one are the expected times. Unlike the linear system for those times, this chain is
    no harder to solve when exits are rare.
    """
    part = arcs.within(transient)
    entry = start[transient]
    (first,) = entry.nonzero()
    source = np.concatenate([part.source, np.full(len(first), part.size - 1)])
    target, rate = np.concatenate([part.target, first]), np.concatenate([part.rate, entry[first]])
    return stationary(Arcs(part.size, source, target, rate))
