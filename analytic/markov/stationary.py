"""The stationary distribution of an irreducible chain, by whichever method suits its size and shape."""

from ...statespace.space import Floats
from ...support import gth
from ...support.errors import Refusal
from ..arrays import EPSILON
from .arcs import Arcs

DENSE_STATES = 150
_QUICK_WORK_PER_ARC = 2_000  # multiplications; up to here elimination is no slower than iteration
_QUICK_WORK = 2e8
_MOST_WORK = 6e10
_MOST_ENTRIES = 4e7


def stationary(arcs: Arcs) -> tuple[Floats, float]:
    """The distribution and its relative error in each state. `arcs` has no loops."""
    rounding = 4 * EPSILON * (arcs.size + 3)
    if arcs.size <= DENSE_STATES:
        return gth.stationary(arcs.dense()), rounding

    from .multilevel import iterate  # here, so that small models never wait for numba

    incoming = arcs.incoming()
    envelope = gth.Envelope(incoming)
    fits = envelope.entries <= _MOST_ENTRIES and envelope.work <= _MOST_WORK
    if not fits or envelope.work > _QUICK_WORK + _QUICK_WORK_PER_ARC * incoming.nnz:
        try:
            return iterate(incoming)
        except Refusal:
            if not fits:
                raise
    return envelope.stationary(), rounding
