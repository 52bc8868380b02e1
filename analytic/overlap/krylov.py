"""Advancing stiff linear equations in time, by Arnoldi's method on the resolvent (van den Eshof and Hochbruck, 2006).

One basis serves every time in a step, so a curve of many points costs little more than its last point.
"""

from typing import NamedTuple

import numpy as np

from ...statespace.space import Floats
from .budget import CALL, Budget
from .linear import Solve

_MAX_BASIS, _CHECK_EVERY = 64, 4
_TOLERANCE = 1e-11
_ACCEPTED = 1e-8


class Step(NamedTuple):
    """`readings` holds the read-outs at each time, beside their integrals up to it."""

    end: Floats
    readings: Floats
    errors: Floats
    drift: float  # the error in `end`, relative to the start


def advance(solve: Solve, shift: float, x: Floats, readout: Floats, times: Floats, budget: Budget) -> Step | None:
    """Follow x to the last of `times`; `solve` is the resolvent at `shift`. None if the step is too long."""
    basis, hessenberg = np.empty((_MAX_BASIS + 1, len(x))), np.zeros((_MAX_BASIS + 1, _MAX_BASIS))
    norm = np.linalg.norm(x)
    basis[0] = x / norm
    best, earlier = None, None
    for size in range(1, _MAX_BASIS + 1):
        budget.spend(CALL + 2 * size * len(x))
        vector = shift * solve(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ vector
            vector -= overlaps @ basis[:size]
            hessenberg[:size, size - 1] += overlaps
        hessenberg[size, size - 1] = np.linalg.norm(vector)
        complete = hessenberg[size, size - 1] < 1e-14
        if complete or size % _CHECK_EVERY == 0:
            budget.spend(8 * CALL + 5 * size**3 + 200 * size * len(times) + size * readout.size)
            values, integrals = _small_solution(hessenberg[:size, :size], shift, times)
            seen = norm * (basis[:size] @ readout)
            end, readings = values[-1], np.c_[values @ seen, integrals @ seen]
            if complete:
                return Step(norm * end @ basis[:size], readings, np.zeros_like(readings), 0.0)
            if earlier is not None:
                drift = float(np.linalg.norm(end - np.pad(earlier[0], (0, _CHECK_EVERY))))
                step = Step(end, readings, np.abs(readings - earlier[1]), drift)
                if _miss(step) < (_miss(best) if best else _ACCEPTED):
                    best = step
                if best and _miss(best) <= _TOLERANCE:
                    break
            earlier = end, readings
        basis[size] = vector / hessenberg[size, size - 1]
    return best and best._replace(end=norm * best.end @ basis[: len(best.end)])


def _miss(step: Step) -> float:
    """Small read-outs count for more than their size, so that rare events keep some digits."""
    sizes = np.sqrt(np.abs(step.readings).max(axis=0)) + 1e-6
    return max(step.drift, float((step.errors / np.maximum(sizes, sizes**2)).max()))


def _small_solution(hessenberg: Floats, shift: float, times: Floats) -> tuple[Floats, Floats]:
    """The coordinates of the solution at each time, and of its integral."""
    ritz, vectors = np.linalg.eig(hessenberg)
    vectors = vectors * np.linalg.solve(vectors, np.eye(len(ritz))[0])
    rates = shift * (1 - 1 / np.where(ritz == 0, 1e-300, ritz))
    # The projection can turn a mode that dies at once into one that explodes.
    rates = np.where(rates.real > shift, -np.abs(rates), rates)
    exponents = np.outer(times, rates)
    means = np.where(exponents == 0, 1.0, np.expm1(exponents) / np.where(exponents == 0, 1.0, exponents))
    return (np.exp(exponents) @ vectors.T).real, (times[:, None] * means @ vectors.T).real
