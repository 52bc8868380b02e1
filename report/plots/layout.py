"""The layout of a state diagram: states on a staggered grid, arranged by simulated annealing.

The cost follows the usual aims of graph drawing: short arrows that cross neither each other nor a state, and that
leave a state at distinct angles. Points are complex numbers, one grid step apart.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

MOVES_PER_STATE = 300
MAX_MOVES = 7000


def arrange(size: int, arrows: Iterable[tuple[int, int]], down: NDArray[np.bool_]) -> Points:
    """A point for each state, with state 0 towards the left and down states towards the right. Always the same."""
    pairs = sorted({(min(pair), max(pair)) for pair in arrows if pair[0] != pair[1]})
    if size <= 2 or not pairs:
        return np.array([complex(state % 6, -(state // 6)) for state in range(size)])
    cells, cost, rng = _grid(size), _Cost(size, np.array(pairs), down), np.random.default_rng(0)
    order = np.argsort(cells.real, kind="stable")  # the first `size` cells of `order` are the states'
    now = cost(cells[order[:size]])
    best, lowest = order.copy(), now
    for temperature in np.geomspace(2.5, 0.08, min(MOVES_PER_STATE * size, MAX_MOVES)):
        swap = [rng.integers(size), rng.integers(len(cells))]
        order[swap] = order[swap[::-1]]
        tried = cost(cells[order[:size]])
        if tried - now > temperature * rng.exponential():
            order[swap] = order[swap[::-1]]
            continue
        now = tried
        if now < lowest:
            best, lowest = order.copy(), now
    return cells[best[:size]]


def _grid(size: int) -> Points:
    columns = math.ceil(math.sqrt(2.3 * size))
    rows = math.ceil(1.9 * size / columns)
    return np.array([complex(0.9 * x, -(y + x % 2 / 2)) for x in range(columns) for y in range(rows)])


class _Cost:
    """The cost of a layout. `pull` draws each state to the left or to the right."""

    def __init__(self, size: int, pairs: NDArray[np.int64], down: NDArray[np.bool_]) -> None:
        self.first, self.second = pairs.T
        states = np.arange(size)
        self.bystander = (states != self.first[:, None]) & (states != self.second[:, None])  # by arrow and state
        self.meet = (~self.bystander).astype(int) @ (~self.bystander).T > 0
        np.fill_diagonal(self.meet, False)
        self.pull = np.where(down, -0.25 / max(down.mean(), 0.1), 0.25 / max(1 - down.mean(), 0.1)) / 2
        self.pull[0] += 1.5
        self.pull -= self.pull.mean()

    def __call__(self, points: Points) -> float:
        tail, step = points[self.first], points[self.second] - points[self.first]
        length = np.abs(step)
        heading = step / length
        seen = (points - tail[:, None]) * heading.conj()[:, None]  # each state, along and across each arrow
        blocked = self.bystander & (seen.real > 0) & (seen.real < length[:, None]) & (np.abs(seen.imag) < 0.4)
        straddles = seen.imag[:, self.first] * seen.imag[:, self.second] < -1e-9
        crossings = np.count_nonzero(straddles & straddles.T) / 2
        turn = np.abs((heading[:, None] * heading.conj()).imag)
        narrow = np.count_nonzero(self.meet & (turn > 1e-9) & (turn < 0.42)) / 2
        return float(3 * crossings + 5 * blocked.sum() + 0.4 * narrow + 0.5 * length @ length + self.pull @ points.real)
