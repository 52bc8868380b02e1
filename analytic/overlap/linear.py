"""Solving a level's linear equations: by sparse LU where they are small, and otherwise by sweeps and GMRES."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.lapack import ztrsyl
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ...statespace.space import Floats
from .axis import Axis
from .budget import CALL, Exhausted
from .expansion import Equations

Solve = Callable[[Floats], Floats]

_DIRECT_WORK = 3e8  # the most that a factorization may be expected to cost, for each use of it
_RESIDUAL = 1e-12
_RESTART, _RESTARTS = 60, 8


def resolvent(equations: Equations, shift: float, uses: int = 1) -> Solve:
    """The solution x of ``(shift - generator) x = b``, as a function of b that will be called about `uses` times."""
    if _factoring_work(equations) <= _DIRECT_WORK * min(uses, 5):
        return _factor(equations, shift)
    sweep = _Sweep(equations, shift)
    return lambda b: _iterate(equations, lambda x: x - sweep(x), sweep(np.zeros_like(b), b))


def stationary(equations: Equations, slow: float) -> Floats:
    """The long-run solution in a closed class. `slow` is a rate far below any at which the class mixes."""
    total = equations.mass.sum(axis=0)
    x = np.concatenate([equations.expansion.fresh(node) for node in equations.nodes]) / len(equations.nodes)
    if _factoring_work(equations) <= _DIRECT_WORK:
        return _inverse_iteration(equations, _factor(equations, slow), x)
    sweep = _Sweep(equations, 0.0)
    guess = sweep(sweep(x))
    guess /= total @ guess
    x = _iterate(equations, lambda x: x - sweep(x) + guess * (total @ x), guess)
    for _ in range(3):  # rare nodes now take their digits from the common ones that lead to them
        x = sweep(x)
    return x / (total @ x)


def _factoring_work(equations: Equations) -> float:
    """A guess: elimination fills in a front as wide as a node's unknowns, less its longest axis."""
    work = 0.0
    for node in equations.nodes:
        sizes = sorted(axis.size for axis in equations.expansion.axes(node))
        front = math.prod(sizes[:-1]) * equations.expansion.level.terms
        work += math.prod(sizes) * front**2 * min(len(equations.nodes), 6 if len(sizes) < 2 else 40) / 4
    return work


def _factor(equations: Equations, shift: float) -> Solve:
    budget = equations.expansion.budget
    budget.spend(20 * CALL)
    try:
        factors = splu(shift * sparse.eye_array(equations.size, format="csc") - equations.generator)
    except RuntimeError:
        raise Exhausted from None
    budget.spend(factors.nnz * (40 + 0.15 * factors.nnz / equations.size))

    def solve(b: Floats) -> Floats:
        budget.spend(CALL + 1.5 * factors.nnz)
        return factors.solve(b)

    return solve


def _inverse_iteration(equations: Equations, solve: Solve, x: Floats) -> Floats:
    masses = equations.mass @ x
    for _ in range(40):
        x = solve(x)
        x /= (equations.mass @ x).sum()
        before, masses = masses, equations.mass @ x
        if np.all(np.abs(masses - before) <= 1e-12 * np.abs(masses) + 1e-60):
            return x
    if np.abs(masses - before).sum() > 1e-12:
        raise Exhausted
    return x


def _iterate(equations: Equations, apply: Solve, b: Floats) -> Floats:
    operator = LinearOperator((equations.size, equations.size), apply, dtype=float)
    x, failed = gmres(operator, b, rtol=_RESIDUAL, restart=_RESTART, maxiter=_RESTARTS)
    if failed:
        raise Exhausted
    return x


class _Sweep:
    """A Gauss–Seidel pass over the nodes. Each node's own equations are a Sylvester equation, solved exactly."""

    def __init__(self, equations: Equations, shift: float) -> None:
        expansion = equations.expansion
        self._budget, self._work, self._nodes = expansion.budget, 2.0 * equations.coupling.nnz, []
        for node, span in equations.spans.items():
            pairs = zip(expansion.axes(node), expansion.graph.running[node], strict=True)
            forms = [_schur(axis) if running else _still(axis.size) for axis, running in pairs]
            self._nodes.append((span, equations.coupling[span], forms, shift + equations.leaving[node]))
            sizes = [len(triangle) for triangle, _ in forms]
            self._work += CALL * (2 + math.prod(sizes[:-2])) + math.prod(sizes) * (80 + 1.5 * sum(sizes))

    def __call__(self, x: Floats, b: Floats | None = None) -> Floats:
        self._budget.spend(self._work)
        x = x.copy()
        for span, coupling, forms, shift in self._nodes:
            inflow = coupling @ x if b is None else coupling @ x + b[span]
            tensor = inflow.reshape([len(triangle) for triangle, _ in forms])
            tensor = _rotate(tensor, [basis.conj() for _, basis in forms])
            tensor = _substitute([triangle for triangle, _ in forms], shift, tensor)
            x[span] = _rotate(tensor, [basis.T for _, basis in forms]).real.ravel()
        return x


def _rotate(tensor: Any, matrices: list[Any]) -> Any:
    for matrix in matrices:  # each turn moves the first axis to the end
        tensor = (tensor.reshape(len(matrix), -1).T @ matrix).reshape(*tensor.shape[1:], len(matrix))
    return tensor


def _substitute(triangles: list[Any], shift: complex, b: Any) -> Any:
    """Solve (shift + the Kronecker sum of upper triangular matrices) x = b, after Bartels and Stewart (1972)."""
    if not triangles:
        return b / shift
    first = triangles[0]
    if len(triangles) == 1:
        return linalg.solve_triangular(first + shift * np.eye(len(first)), b, check_finite=False)
    if len(triangles) == 2:
        x, scale, _ = ztrsyl(first + shift * np.eye(len(first)), triangles[1].conj(), b, tranb="C")
        return x / scale
    x = np.zeros_like(b)
    for row in reversed(range(len(first))):
        known = row + 1 + np.flatnonzero(first[row, row + 1 :])
        rest = b[row] - (first[row, known] @ x[known].reshape(len(known), b[row].size)).reshape(b[row].shape)
        x[row] = _substitute(triangles[1:], shift + first[row, row], rest)
    return x


@lru_cache(maxsize=32)
def _schur(axis: Axis) -> tuple[Any, Any]:
    """Triangular T and unitary Z with ``-ageing = Z T Z*``, found cell by cell so that tiny cells keep their digits."""
    matrix = -axis.ageing.toarray()
    basis = np.zeros(matrix.shape, dtype=complex)
    for start, stop in zip(axis.first, [*axis.first[1:], axis.size], strict=True):
        block = linalg.schur(matrix[start:stop, start:stop], output="complex")[1]
        basis[start:stop, axis.size - stop : axis.size - start] = block
    return np.triu(basis.conj().T @ matrix @ basis), basis


def _still(size: int) -> tuple[Any, Any]:
    return np.zeros((size, size), dtype=complex), np.eye(size, dtype=complex)
