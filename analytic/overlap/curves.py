"""Measures over time. Between epochs the equations are constant; at an epoch, pinned clocks end all at once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.query import Quantity, Query
from ...statespace.space import Floats, StateSpace
from ..answer import Answer
from .budget import CALL
from .expansion import Equations, Expansion
from .graph import Graph, Move
from .krylov import Step, advance
from .linear import Solve, resolvent
from .refine import EXACT, METHOD, Estimate, refine, shortest_scale, verdict, widest

_FLOOR = 1e-9  # of a probability: an absolute error that is accepted however small the value
_GROWTH = 8.0  # of the time since the last epoch, in one step
_SHIFT = 60.0  # times a step's length, is the resolvent's shift


def curves(space: StateSpace, query: Query, wanted: Sequence[Quantity], work: float) -> dict[Quantity, Answer]:
    graph = Graph(space, max(q.t or 0.0 for q in wanted))
    shares, counters = space.shares(query), space.counters(query)
    width = shares.shape[1] + counters.shape[1]
    first = {"at": 0, "integral": width, "count": width + shares.shape[1]}
    rewards = _Rewards(shares, counters, space.start_weight @ space.start_counters(query))
    return _answers(graph, rewards, {q: first[q.kind] + q.index for q in wanted}, work)


def reliability(space: StateSpace, query: Query, wanted: Sequence[Quantity], work: float) -> dict[Quantity, Answer]:
    graph = Graph(space, max(q.t or 0.0 for q in wanted), stop=True)
    rewards = _Rewards(space.up[:, None].astype(float), np.zeros((len(space.source), 0)), np.zeros(0))
    return _answers(graph, rewards, dict.fromkeys(wanted, 0), work)


@dataclass(frozen=True)
class _Rewards:
    shares: Floats  # by state
    counters: Floats  # by arc
    counted: Floats  # at time 0


def _answers(graph: Graph, rewards: _Rewards, columns: dict[Quantity, int], work: float) -> dict[Quantity, Answer]:
    """`columns` says where each quantity stands among the shares and counters, followed by their integrals."""
    nodes = range(len(graph.nodes))
    node, found = widest(graph, nodes), {}
    note = f"{graph.describe(node)}, and {graph.invalid_because}, so curves stop short of {graph.valid_until:g}"
    asked = {q: q.t or 0.0 for q in columns if (q.t or 0.0) < graph.valid_until - graph.instants.slack}
    if asked:
        times, rows = np.unique(list(asked.values()), return_inverse=True)
        picked = rows, [columns[q] for q in asked]
        shares = rewards.shares.shape[1]
        lengths = [t if q.kind == "integral" else 1.0 for q, t in asked.items()]
        floors = (
            _FLOOR
            * np.array(lengths)
            * np.r_[np.abs(rewards.shares).max(axis=0), 1.0][
                [min(q.index, shares) if q.kind != "count" else shares for q in asked]
            ]
        )

        def solve(expansion: Expansion) -> Estimate:
            readings, errors = _Walk(expansion, rewards).through(times)
            return Estimate(readings[picked], errors[picked], floors)

        values, errors, _ = refine(graph, nodes, solve, work)
        if np.all(rewards.shares >= 0):
            values = np.maximum(values, 0.0)
        method = METHOD if any(graph.axes) else EXACT
        found = {q: verdict(*row, graph, node, method) for q, *row in zip(asked, values, errors, floors, strict=True)}
    return {q: found.get(q, Answer(math.nan, math.nan, METHOD, f"{note}; use simulation")) for q in columns}


@dataclass
class _Stretch:
    """The equations that hold between two epochs. A periodic model meets the same ones again and again."""

    equations: Equations
    readout: Floats
    solvers: dict[float, Solve] = field(default_factory=dict)

    def step(self, x: Floats, times: Floats) -> Step | None:
        shift = 2.0 ** round(math.log2(_SHIFT / times[-1]))
        if shift not in self.solvers:
            if len(self.solvers) > 4:
                self.solvers.clear()
            self.solvers[shift] = resolvent(self.equations, shift)
        expansion = self.equations.expansion
        return advance(self.solvers[shift], shift, x, self.readout, times, expansion.level.stepping, expansion.budget)


class _Walk:
    """One level's solution, followed from time 0."""

    def __init__(self, expansion: Expansion, rewards: _Rewards) -> None:
        self.expansion, self.graph, self.rewards = expansion, expansion.graph, rewards
        self.x = {node: weight * expansion.fresh(node) for node, weight in self.graph.start.items()}
        self.totals = np.r_[np.zeros(rewards.shares.shape[1]), rewards.counted]
        self.total_errors, self.drift = np.zeros_like(self.totals), 0.0
        self._scale = shortest_scale(self.graph)
        self._stretches: dict[object, _Stretch] = {}
        self._jumps: dict[float, list[Move]] = defaultdict(list)
        for move in (move for moves in self.graph.moves for move in moves if move.epoch is not None):
            self._jumps[move.epoch].append(move)  # type: ignore[index]

    def through(self, times: Floats) -> tuple[Floats, Floats]:
        """Readings at ascending times, and the errors of following the equations."""
        slack, now = self.graph.instants.slack, 0.0
        rows: list[tuple[Floats, Floats]] = []
        for epoch in [*sorted(self._jumps), math.inf]:
            while len(rows) < len(times) and times[len(rows)] <= now + slack:
                rows.append(self._reading())
            if len(rows) == len(times):
                break
            if epoch == math.inf or any(move.source in self.x for move in self._jumps[epoch]):
                ahead = times[len(rows) :]
                inside = ahead[ahead < epoch - slack]
                end = ahead[-1] if len(inside) == len(ahead) else epoch
                rows += self._flow(np.r_[inside, end] - now)[:-1]
                self._jump(self._jumps[epoch] if end == epoch else [])
                now = end
        return np.array([row[0] for row in rows]), np.array([row[1] for row in rows])

    def _reading(self) -> tuple[Floats, Floats]:
        masses = np.array([x[self.expansion.masses(node)].sum() for node, x in self.x.items()])
        shares = masses @ self.rewards.shares[[self.graph.nodes[node].state for node in self.x]]
        present = np.r_[shares, np.zeros(len(self.totals) - len(shares))]
        return np.r_[present, self.totals], np.r_[self.drift * np.abs(present), self.total_errors]

    def _flow(self, times: Floats) -> list[tuple[Floats, Floats]]:
        """Follow the equations through these times, counted from now, in steps that grow."""
        nodes, moves = self._live()
        if not moves:
            return self._rest(times)
        stretch = self._stretch(nodes, moves)
        spans = dict(zip(nodes, stretch.equations.spans.values(), strict=True))
        x = np.concatenate([self.x.get(node, np.zeros(span.stop - span.start)) for node, span in spans.items()])
        rows: list[tuple[Floats, Floats]] = []
        done, width = 0.0, len(self.totals)
        while len(rows) < len(times):
            ahead = times[len(rows) :]
            end = ahead[ahead <= done + _GROWTH * (ahead[0] - done)][-1]
            end = min(max(end, _GROWTH * done), times[-1])
            while not (step := stretch.step(x, np.r_[ahead[ahead <= end], end] - done)):
                end = done + (end - done) / 4
            self.drift += step.drift
            readings = step.readings + np.r_[np.zeros(width), self.totals]
            errors = step.errors + self.drift * np.abs(step.readings) + np.r_[np.zeros(width), self.total_errors]
            rows += zip(readings[:-1], errors[:-1], strict=True)
            x, done, self.totals, self.total_errors = step.end, end, readings[-1, width:], errors[-1, width:]
        self.x = {node: x[span] for node, span in spans.items()}
        return rows

    def _rest(self, times: Floats) -> list[tuple[Floats, Floats]]:
        """Let time pass where only pinned clocks run."""
        (reading, errors), width = self._reading(), len(self.totals)
        rows = [(reading + np.r_[np.zeros(width), t * reading[:width]], errors + np.r_[np.zeros(width), t * errors[:width]])
                for t in times]  # fmt: skip
        self.totals, self.total_errors = (part[width:] for part in rows[-1])
        return rows

    def _live(self) -> tuple[list[int], list[Move]]:
        """The nodes that can be reached before the next epoch, and the moves between them."""
        nodes = sorted(self.x, key=lambda node: (self.graph.nodes[node].state, node))
        seen, moves = set(nodes), []
        for node in nodes:
            for move in self.graph.moves[node]:
                if move.epoch is None:
                    moves.append(move)
                    if move.target not in seen:
                        seen.add(move.target)
                        nodes.append(move.target)
        self.expansion.budget.spend(3 * CALL + CALL // 5 * (len(nodes) + len(moves)))
        return nodes, moves

    def _stretch(self, nodes: list[int], moves: list[Move]) -> _Stretch:
        graph, local = self.graph, {node: number for number, node in enumerate(nodes)}
        key = (
            tuple((graph.nodes[node].state, graph.axes[node]) for node in nodes),
            tuple(move._replace(source=local[move.source], target=local[move.target]) for move in moves),
        )
        if key not in self._stretches:
            if len(self._stretches) > 4:
                self._stretches.clear()
            equations = Equations(self.expansion, nodes, moves)
            shares = equations.mass.T @ self.rewards.shares[[graph.nodes[node].state for node in nodes]]
            counters = equations.flux.T @ self.rewards.counters[[move.arc for move in moves]]
            self._stretches[key] = _Stretch(equations, np.c_[shares, counters])
        return self._stretches[key]

    def _jump(self, moves: list[Move]) -> None:
        before, left = dict(self.x), defaultdict(float)
        moves = [move for move in moves if move.source in before]
        for move in moves:
            left[move.source] += move.weight
        for node, chance in left.items():
            self.x[node] = (1 - chance) * before[node]
            if chance > 1 - 1e-14:
                del self.x[node]
        for move in moves:
            (rows, columns, values), x = self.expansion.block(move), move.weight * before[move.source]
            self.expansion.budget.spend(CALL + 10 * len(values))
            arriving = np.bincount(rows, values * x[columns], self.expansion.size(move.target))
            self.x[move.target] = self.x.get(move.target, 0.0) + arriving
            counts = x[self.expansion.masses(move.source)].sum() * self.rewards.counters[move.arc]
            self.totals = self.totals + np.r_[np.zeros(len(self.totals) - len(counts)), counts]
