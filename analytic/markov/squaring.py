"""Curves of a small chain, by scaling and squaring of the matrix exponential (Moler and Van Loan 2003).

The transition matrices over times h, 2h, 4h, ... are each the square of the one before, and each time takes those that
its binary digits name. So the cost grows with the logarithm of the last time, whatever the rates, and hardly at all
with the number of times. Rows are scaled to add up to 1 after every squaring; otherwise rounding would double each
time, and swamp a rare failure.
"""

import math

import numpy as np

from ...statespace.space import Floats
from ..arrays import EPSILON
from .arcs import Arcs
from .curves import Curves, rounding

MOST_STATES = 2_500
SLIGHT_WORK = 5e6

_TERMS = 13  # of the series for a time in which at most 1/8 of a jump is expected: the next is below 1e-21


def work(arcs: Arcs, times: Floats, discrete: bool) -> float:
    """Roughly the nanoseconds that `curves` takes."""
    _, levels = _doublings(arcs, times, discrete)
    return (levels + _TERMS) * arcs.size**2 * (arcs.size + len(times)) / 15


def curves(arcs: Arcs, start: Floats, rewards: Floats, times: Floats, discrete: bool) -> Curves:
    """The curves of `rewards` from the distribution `start`."""
    step, levels = _doublings(arcs, times, discrete)
    if discrete:
        matrix, earned = arcs.dense(), rewards
        vectors, integral = np.tile(start, (len(times), 1)), np.zeros((len(times), rewards.shape[1]))
    else:
        generator, rate = _shifted(arcs)
        matrix, earned = _series(np.eye(arcs.size), generator, rate, rewards, np.full(arcs.size, step))
        vectors, integral = _series(np.tile(start, (len(times), 1)), generator, rate, rewards, np.fmod(times, step))
    for level in range(levels):
        if level:
            matrix, earned = matrix @ matrix, earned + matrix @ earned
        matrix /= matrix.sum(axis=1, keepdims=True)
        (taking,) = (np.fmod(times, 2 * step) >= step).nonzero()
        if len(taking):
            moving = vectors[taking]
            integral[taking] += moving @ earned
            vectors[taking] = moving @ matrix
        step *= 2
    at = vectors @ rewards
    relative = 2 * EPSILON * (levels + _TERMS) * (arcs.size + 8)
    return Curves(at, rounding(at, relative), integral, rounding(integral, relative), "matrix squaring")


def _doublings(arcs: Arcs, times: Floats, discrete: bool) -> tuple[float, int]:
    """The shortest step, a power of 2, and how many doublings reach the last time.

    The step is short even against the first time, shared among the jumps that lead to the remotest state.
    """
    positive = times[times > 0]
    if not len(positive):
        return 0.125 / _top_rate(arcs), 0
    shortest = 1.0 if discrete else max(min(1 / _top_rate(arcs), positive.min() / arcs.size) / 16, 1e-305)
    exponent = math.frexp(shortest)[1] - 1
    return math.ldexp(1, exponent), max(math.frexp(positive.max())[1] - exponent, 0)


def _top_rate(arcs: Arcs) -> float:
    return float(arcs.outflow().max()) or 1.0


def _shifted(arcs: Arcs) -> tuple[Floats, float]:
    """The generator plus `rate` times the identity, which has no negative entry."""
    matrix, rate = arcs.dense(), _top_rate(arcs)
    np.fill_diagonal(matrix, rate - arcs.outflow())
    return matrix, rate


def _series(vectors: Floats, shifted: Floats, rate: float, rewards: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """Each row of `vectors` after its own short span, and the rewards earned on the way."""
    spans = spans[:, None]
    term = vectors * np.exp(-rate * spans)
    total, earning = term.copy(), np.zeros((len(vectors), rewards.shape[1]))
    earned = earning.copy()
    for k in range(1, _TERMS + 1):
        earning = (earning * rate + term @ rewards) * (spans / k)
        term = term @ shifted * (spans / k)
        total += term
        earned += earning
    return total, earned
