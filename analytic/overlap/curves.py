"""Measures over time, and reliability as the time spent up in a model that stops at its first failure."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.errors import Refusal
from ...model.query import Quantity, Query
from ...statespace.space import StateSpace
from ..answer import Answer
from .budget import Budget
from .expansion import Expansion
from .graph import Graph
from .refine import EXACT, METHOD, Estimate, refine, verdict, widest
from .walk import Rewards, Walk

_FLOOR = 1e-8  # an error in a probability that is accepted however small the value


def curves(space: StateSpace, query: Query, wanted: Sequence[Quantity], budget: Budget) -> dict[Quantity, Answer]:
    rewards = Rewards(space.shares(query), space.counters(query), space.start_weight @ space.start_counters(query))
    return _in_two_parts(space, False, rewards, wanted, budget)


def reliability(space: StateSpace, query: Query, wanted: Sequence[Quantity], budget: Budget) -> dict[Quantity, Answer]:
    rewards = Rewards(space.up[:, None].astype(float), np.zeros((len(space.source), 0)), np.zeros(0))
    return _in_two_parts(space, True, rewards, wanted, budget)


def _in_two_parts(
    space: StateSpace, stop: bool, rewards: Rewards, wanted: Sequence[Quantity], budget: Budget
) -> dict[Quantity, Answer]:
    """Until a pinned clock that can be paused could end, its age does not matter. Later times need a stopwatch."""
    found: dict[Quantity, Answer] = {}
    for watch in False, True:
        if not (missing := [quantity for quantity in wanted if quantity not in found]):
            return found
        try:
            graph = Graph(space, max(map(_time, missing)), stop, watch)
            valid = [quantity for quantity in missing if _time(quantity) < graph.valid_until - graph.instants.slack]
            share = 1 if watch or len(valid) == len(missing) else 1 / 3
            found |= _answers(graph, rewards, valid, budget.part(share)) if valid else {}
        except Refusal as refusal:
            return dict.fromkeys(missing, Answer(math.nan, math.nan, METHOD, str(refusal))) | found
    clocks = graph.describe(widest(graph, range(len(graph.nodes))))
    note = f"{clocks}, and {graph.invalid_because}, so curves stop short of {graph.valid_until:g}; use simulation"
    return dict.fromkeys(wanted, Answer(math.nan, math.nan, METHOD, note)) | found


def _answers(graph: Graph, rewards: Rewards, wanted: list[Quantity], budget: Budget) -> dict[Quantity, Answer]:
    shares, width = rewards.shares.shape[1], rewards.shares.shape[1] + len(rewards.counted)
    first = {"at": 0, "reliability": 0, "integral": width, "count": width + shares}
    times, rows = np.unique([_time(quantity) for quantity in wanted], return_inverse=True)
    picked = rows, [first[quantity.kind] + quantity.index for quantity in wanted]
    floors = _FLOOR * np.array([_time(quantity) if quantity.kind == "integral" else 1.0 for quantity in wanted])

    def solve(expansion: Expansion) -> Estimate:
        readings, errors = Walk(expansion, rewards).through(times)
        return Estimate(readings[picked], errors[picked], floors)

    nodes = range(len(graph.nodes))
    values, errors, _ = refine(graph, nodes, solve, budget)
    values = np.maximum(values, 0.0) if np.all(rewards.shares >= 0) else values
    node, method = widest(graph, nodes), METHOD if any(graph.axes) else EXACT
    return {q: verdict(*row, graph, node, method) for q, *row in zip(wanted, values, errors, floors, strict=True)}


def _time(quantity: Quantity) -> float:
    return quantity.t or 0.0
