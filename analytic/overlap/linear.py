"""Solving a level's linear equations: by sparse LU where that is cheap, and otherwise by sweeps and GMRES."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...statespace.space import Floats
from .budget import CALL, Budget, Exhausted
from .expansion import Equations
from .sweep import Sweep

# Takes a right-hand side, and a relative residual that is good enough.
Solve = Callable[[Floats, float], Floats]

RESIDUAL = 1e-12
_DIRECT_WORK = 1e8
_DENSE = 48
_RESTART, _RESTARTS = 80, 6


class Resolvents:
    """Given a shift, the solution x of ``(shift - generator) x = b`` as a function of b."""

    def __init__(self, equations: Equations) -> None:
        self._equations, self._budget = equations, equations.expansion.budget
        self._sweep = None if _is_narrow(equations, _DIRECT_WORK / 100) else Sweep(equations)
        self._factored = lru_cache(maxsize=24)(partial(_factor, equations))
        self._dense = equations.generator.toarray() if equations.size <= _DENSE else None

    def __call__(self, shift: complex) -> Solve:
        if self._dense is not None:
            self._budget.spend(3 * CALL + len(self._dense) ** 3)
            matrix = shift * np.eye(len(self._dense)) - self._dense
            return lambda b, _: np.linalg.solve(matrix, b)
        if (sweep := self._sweep) is None:
            return self._factored(shift)
        return lambda b, residual: _gmres(lambda x: x - sweep(x, shift), sweep(0 * b, shift, b), residual, self._budget)


def stationary(equations: Equations, slow: float) -> Floats:
    """The long-run solution in a closed class. `slow` is a rate far below any at which the class mixes."""
    x = np.concatenate([equations.expansion.fresh(node) for node in equations.nodes]) / len(equations.nodes)
    if _is_narrow(equations, _DIRECT_WORK):
        shifts = slow + 1e-14 * np.abs(equations.generator.diagonal())  # or the last pivot could round to 0
        return _inverse_iteration(equations, _factor(equations, shifts), x)
    sweep, total = Sweep(equations), equations.mass.sum(axis=0)
    guess = sweep(np.zeros_like(x), 0.0, x)  # one visit to each node
    guess /= total @ guess
    x = _gmres(lambda x: x - sweep(x) + guess * (total @ x), guess, RESIDUAL, equations.expansion.budget)
    for _ in range(3):  # rare nodes now take their digits from the common ones that lead to them
        x = sweep(x)
    return x / (total @ x)


def _is_narrow(equations: Equations, limit: float) -> bool:
    """Whether to factor. Elimination fills in a front about as wide as a node's unknowns, less its longest axis."""
    shapes = [sorted(axis.size for axis in equations.expansion.axes(node)) for node in equations.nodes]
    wide = [shape for shape in shapes if len(shape) > 1]
    work = sum(math.prod(shape) * (math.prod(shape[:-1]) * equations.expansion.level.terms) ** 2 for shape in wide)
    return work * min(len(wide), 40) <= limit


def _factor(equations: Equations, shift: complex | Floats) -> Solve:
    budget = equations.expansion.budget
    budget.spend(30 * CALL)
    rows = np.arange(equations.size + 1, dtype=np.int32)
    try:
        # Pivots stay on the diagonal where they can: others mix the equations of rare nodes with those of common ones.
        matrix = sparse.csc_array((np.broadcast_to(shift, len(rows) - 1), rows[:-1], rows)) - equations.generator
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
    except RuntimeError:
        raise Exhausted from None
    budget.spend(factors.nnz * (40 + 0.15 * factors.nnz / equations.size))

    def solve(b: Floats, residual: float) -> Floats:
        budget.spend(CALL + 2 * factors.nnz)
        return factors.solve(b)

    return solve


def _inverse_iteration(equations: Equations, solve: Solve, x: Floats) -> Floats:
    """Written as corrections from the residual, which also repairs the digits of rare nodes."""
    masses = equations.mass @ x
    for _ in range(40):
        x = x + solve(equations.generator @ x, RESIDUAL)
        x /= (equations.mass @ x).sum()
        before, masses = masses, equations.mass @ x
        if np.all(np.abs(masses - before) <= 1e-12 * np.abs(masses) + 1e-60):
            return x
    if np.abs(masses - before).sum() > 1e-12:
        raise Exhausted
    return x


def _orthogonalize(vector: Floats, basis: Floats, budget: Budget) -> Floats:
    """Arnoldi's step, in place. Gives the vector's overlaps with the basis, then the length of what was left."""
    budget.spend(CALL + (basis.nbytes + 5 * vector.nbytes) / 4)
    overlaps = np.zeros(len(basis), vector.dtype)
    for _ in range(2):
        more = (basis @ vector.conj()).conj()
        vector -= more @ basis
        overlaps += more
    length = np.linalg.norm(vector)
    vector /= length or 1.0
    return np.append(overlaps, length)


def _gmres(apply: Callable[[Floats], Floats], b: Floats, residual: float, budget: Budget) -> Floats:
    """Written out because curves call it hundreds of times for a few steps each, and its work must be counted."""
    x, rest, goal = np.zeros_like(b), b, residual * np.linalg.norm(b)
    basis = np.empty((_RESTART + 1, len(b)), b.dtype)
    for _ in range(_RESTARTS):
        if (length := np.linalg.norm(rest)) <= goal:
            return x
        hessenberg, null = np.zeros((_RESTART + 1, _RESTART), b.dtype), np.eye(1, _RESTART + 1, dtype=b.dtype)[0]
        basis[0] = rest / length
        for size in range(1, _RESTART + 1):
            basis[size] = apply(basis[size - 1])
            column = hessenberg[: size + 1, size - 1] = _orthogonalize(basis[size], basis[:size], budget)
            null[size] = -(null[:size] @ column[:size]) / max(
                column[size].real, 1e-150
            )  # its length gives the residual
            if done := length <= goal * np.linalg.norm(null):
                break
        if not np.isfinite(hessenberg).all():
            break
        x += np.linalg.lstsq(hessenberg[: size + 1, :size], length * np.eye(1, size + 1)[0])[0] @ basis[:size]
        if done:
            return x
        rest = b - apply(x)
    raise Exhausted
