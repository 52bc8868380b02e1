"""One level's solution over time. Between epochs the equations are constant; at an epoch, pinned clocks end at once."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...statespace.space import Floats
from .budget import CALL
from .expansion import Equations, Expansion
from .krylov import Step, advance
from .linear import Solve, resolvent
from .nodes import Move

_GROWTH = 8.0  # of the time since the last epoch, in one step
_SHIFT = 60.0  # the resolvent's shift, times the step's length


class Rewards(NamedTuple):
    """What to read. A reading holds the shares and the counters' rates, and then the totals of both since time 0."""

    shares: Floats  # by state
    counters: Floats  # by arc
    counted: Floats  # at time 0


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


class Walk:
    """One level's solution, followed from time 0."""

    def __init__(self, expansion: Expansion, rewards: Rewards) -> None:
        self.expansion, self.graph, self.rewards = expansion, expansion.graph, rewards
        self.x = {node: weight * expansion.fresh(node) for node, weight in self.graph.start.items()}
        self.totals = np.r_[np.zeros(rewards.shares.shape[1]), rewards.counted]
        self.total_errors, self.drift = np.zeros_like(self.totals), 0.0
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
        done, width, longest = 0.0, len(self.totals), math.inf
        while len(rows) < len(times):
            ahead = times[len(rows) :]
            end = ahead[ahead <= done + _GROWTH * (ahead[0] - done)][-1]
            end = min(max(end, _GROWTH * done), times[-1], done + longest)
            while not (step := stretch.step(x, np.r_[ahead[ahead <= end], end] - done)):
                longest = (end - done) / 3
                end = done + longest
            self.drift, longest = self.drift + step.drift, 1.4 * longest
            readings = step.readings + np.r_[np.zeros(width), self.totals]
            errors = step.errors + self.drift * np.abs(step.readings) + np.r_[np.zeros(width), self.total_errors]
            rows += zip(readings[:-1], errors[:-1], strict=True)
            x, done, self.totals, self.total_errors = step.end, end, readings[-1, width:], errors[-1, width:]
        self.x = {node: x[span] for node, span in spans.items()}
        return rows

    def _rest(self, times: Floats) -> list[tuple[Floats, Floats]]:
        """Let time pass where only pinned clocks run."""
        present, width = self._reading(), len(self.totals)
        readings, errors = (part + np.outer(times, np.r_[np.zeros(width), part[:width]]) for part in present)
        rows = list(zip(readings, errors, strict=True))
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
