"""What a state space shows of a model before any run."""

from dataclasses import replace

import numpy as np

from ...model.plan import Plan
from ...model.query import Query
from ...statespace.space import Bools, Floats, StateSpace
from ..graph import Graph
from ..outline import Outline, is_open_ended, outline_of, with_graph


def survey(space: StateSpace, plan: Plan, query: Query) -> tuple[Outline, Floats, Bools]:
    """The outline; the shares by state, of which the last marks unsettled states; and the states safe from failure."""
    rate, sure = _rates(space)
    live = rate > 0
    start = space.start[space.start_weight > 0]
    graph = Graph(space.up, start, space.source[live], space.target[live], rate[live], sure[live])
    shares = space.shares(query)
    shares[:, -1] = graph.passing | ((shares[:, -1] > 0) & ~graph.closed)
    counters = space.counters(query)[live]
    at_start = space.start_counters(query).any(axis=0)
    outline = outline_of(plan, query)
    if sure[live].all():  # the graph is then the whole truth, and guesses from the plan are not needed
        outline = replace(outline, several_ends=False)
    return with_graph(outline, graph, shares, counters, at_start), shares, graph.safe


def _rates(space: StateSpace) -> tuple[Floats, Bools]:
    """Roughly how often each arc is taken, and whether it can be taken whatever the ages of the clocks."""
    laws = [timer.law for timer in space.timers]
    pace = np.array([0 if law.never else 1 / float(law.ppf(0.6321)) for law in laws] + [0.0])
    pace[:-1] = np.where([law.never for law in laws], 0, np.maximum(pace[:-1], 1e-300))
    pressing = np.array([not is_open_ended(law) for law in laws] + [False])[space.clock] & space.running
    fired = (np.maximum(space.trigger, 0)[:, None] >> np.arange(space.width)) & 1 > 0
    slowest = np.where(fired, pace[space.clock[space.source]], np.inf).min(axis=1, initial=np.inf)
    rate = space.weight * np.where(space.trigger > 0, slowest, 1)
    rivals = (pressing[space.source] & ~fired).any(axis=1)
    tied = fired.sum(axis=1) > 1
    for pool in space.pools:
        bounded = not all(is_open_ended(timer.law) for timer in pool.timers)
        rivals |= bounded & (pool.size > 0)[space.source]
        for index, timer in enumerate(pool.timers):
            own = space.trigger == -1 - (pool.first + index)
            rate[own] *= 0 if timer.law.never else pool.size[space.source[own]] / float(timer.law.ppf(0.6321))
    return rate, (space.trigger == 0) | ~(rivals | tied)
