"""Solving a level's linear equations: by sparse LU where that is cheap, and otherwise by sweeps and GMRES."""

import math
from collections.abc import Callable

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
_RESTART, _RESTARTS = 80, 6


def resolvent(equations: Equations, shift: float) -> Solve:
    """The solution x of ``(shift - generator) x = b``, as a function of b."""
    if _is_narrow(equations):
        return _factor(equations, shift)
    sweep, budget = Sweep(equations, shift), equations.expansion.budget
    return lambda b, residual: _gmres(lambda x: x - sweep(x), sweep(np.zeros_like(b), b), residual, budget)


def stationary(equations: Equations, slow: float) -> Floats:
    """The long-run solution in a closed class. `slow` is a rate far below any at which the class mixes."""
    x = np.concatenate([equations.expansion.fresh(node) for node in equations.nodes]) / len(equations.nodes)
    if _is_narrow(equations):
        return _inverse_iteration(equations, _factor(equations, slow), x)
    sweep, total = Sweep(equations, 0.0), equations.mass.sum(axis=0)
    guess = sweep(sweep(x))
    guess /= total @ guess
    x = _gmres(lambda x: x - sweep(x) + guess * (total @ x), guess, RESIDUAL, equations.expansion.budget)
    for _ in range(3):  # rare nodes now take their digits from the common ones that lead to them
        x = sweep(x)
    return x / (total @ x)


def _is_narrow(equations: Equations) -> bool:
    """Whether to factor. Elimination fills in a front about as wide as a node's unknowns, less its longest axis."""
    shapes = [sorted(axis.size for axis in equations.expansion.axes(node)) for node in equations.nodes]
    wide = [shape for shape in shapes if len(shape) > 1]
    work = sum(math.prod(shape) * (math.prod(shape[:-1]) * equations.expansion.level.terms) ** 2 for shape in wide)
    return work * min(len(wide), 40) <= _DIRECT_WORK


def _factor(equations: Equations, shift: float) -> Solve:
    budget = equations.expansion.budget
    budget.spend(20 * CALL)
    try:
        factors = splu(shift * sparse.eye_array(equations.size, format="csc") - equations.generator)
    except RuntimeError:
        raise Exhausted from None
    budget.spend(factors.nnz * (40 + 0.15 * factors.nnz / equations.size))

    def solve(b: Floats, residual: float) -> Floats:
        budget.spend(CALL + 2 * factors.nnz)
        return factors.solve(b)

    return solve


def _inverse_iteration(equations: Equations, solve: Solve, x: Floats) -> Floats:
    masses = equations.mass @ x
    for _ in range(40):
        x = solve(x, RESIDUAL)
        x /= (equations.mass @ x).sum()
        before, masses = masses, equations.mass @ x
        if np.all(np.abs(masses - before) <= 1e-12 * np.abs(masses) + 1e-60):
            return x
    if np.abs(masses - before).sum() > 1e-12:
        raise Exhausted
    return x


def orthogonalize(vector: Floats, basis: Floats, budget: Budget) -> Floats:
    """Arnoldi's step, in place. Gives the vector's overlaps with the basis, then the length of what was left."""
    budget.spend(CALL + 2 * basis.size + 10 * len(vector))
    overlaps = np.zeros(len(basis))
    for _ in range(2):
        more = basis @ vector
        vector -= more @ basis
        overlaps += more
    length = np.linalg.norm(vector)
    vector /= length or 1.0
    return np.append(overlaps, length)


def _gmres(apply: Callable[[Floats], Floats], b: Floats, residual: float, budget: Budget) -> Floats:
    """Written out because curves call it hundreds of times for a few steps each, and its work must be counted."""
    x, rest, goal = np.zeros_like(b), b, residual * np.linalg.norm(b)
    basis = np.empty((_RESTART + 1, len(b)))
    for _ in range(_RESTARTS):
        length = np.linalg.norm(rest)
        hessenberg, null = np.zeros((_RESTART + 1, _RESTART)), np.eye(1, _RESTART + 1)[0]
        basis[0] = rest / length
        for size in range(1, _RESTART + 1):
            basis[size] = apply(basis[size - 1])
            column = hessenberg[: size + 1, size - 1] = orthogonalize(basis[size], basis[:size], budget)
            null[size] = -(null[:size] @ column[:size]) / max(column[size], 1e-150)  # its length gives the residual
            if done := length <= goal * np.linalg.norm(null):
                break
        if not np.isfinite(hessenberg).all():
            break
        x += np.linalg.lstsq(hessenberg[: size + 1, :size], length * np.eye(1, size + 1)[0])[0] @ basis[:size]
        if done:
            return x
        rest = b - apply(x)
    raise Exhausted
