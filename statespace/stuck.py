"""Finds the closed classes in which a system is down for good."""

import numpy as np

from ..support.digraph import Digraph
from .space import StateSpace


def ends_down(space: StateSpace) -> str:
    """In words: the closed classes in which every state is down. Empty if there are none."""
    graph = Digraph(space.size, space.source, space.target).where(space.weight > 0)
    classes = graph.classify(space.start[space.start_weight > 0])
    recurrent = classes >= 0
    stuck = np.flatnonzero(recurrent & ~np.isin(classes, classes[space.up]))
    if not len(stuck):
        return ""
    verb = "ends" if len(stuck) == np.count_nonzero(recurrent) else "can end"
    others = f" or {len(stuck) - 1:,} other{'s' * (len(stuck) > 2)}" if len(stuck) > 1 else ""
    return f"the system {verb} down for good, in the state '{space.name(int(stuck[0]))}'{others}"
