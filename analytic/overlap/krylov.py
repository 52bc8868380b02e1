"""Advancing stiff linear equations in time, by Arnoldi's method on the resolvent (van den Eshof and Hochbruck, 2006).

One basis serves every time in a step, so a curve of many points costs little more than its last point.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ...statespace.space import Floats
from .budget import CALL, Budget
from .linear import Solve, orthogonalize

_MAX_BASIS, _CHECK_EVERY = 80, 4
_STENCIL = np.arange(10)

# The L-stable Padé approximant of exp, of degrees 3 and 4, in partial fractions. Poles come in conjugate pairs.
_NUMERATOR, _DENOMINATOR = Polynomial([840, 360, 60, 4]), Polynomial([840, -480, 120, -16, 1])
_POLES = np.array([pole for pole in _DENOMINATOR.roots() if pole.imag > 0])
_RESIDUES = 2 * _NUMERATOR(_POLES) / _DENOMINATOR.deriv()(_POLES)
_RESIDUES /= -np.sum(_RESIDUES / _POLES).real  # so that rounding in the poles loses no probability
_ROUNDING = 2e-11  # of a step


class Step(NamedTuple):
    """`readings` holds the read-outs at each time, beside their integrals up to it."""

    end: Floats
    readings: Floats
    errors: Floats
    drift: float  # the error in `end`, relative to the start

    @property
    def miss(self) -> float:
        """Small read-outs count for more than their size, so that rare events keep some digits."""
        sizes = np.sqrt(np.abs(self.readings).max(axis=0)) + 1e-5
        return float(np.max(self.errors / np.maximum(sizes, sizes**2), initial=self.drift))


def advance(
    solve: Solve, shift: float, x: Floats, readout: Floats, times: Floats, tolerance: float, budget: Budget
) -> Step | None:
    """Follow x to the last of `times`; `solve` is the resolvent at `shift`. None if the step is too long."""
    basis, hessenberg = np.empty((_MAX_BASIS + 1, len(x))), np.zeros((_MAX_BASIS + 1, _MAX_BASIS))
    norm = np.linalg.norm(x)
    basis[0] = x / norm

    def project(size: int, ticks: int) -> tuple[Floats, Floats]:
        budget.spend(12 * CALL + 150 * size**2 + 3 * size**3 + size * readout.size / 2 + 1000 * len(times))
        return _project(hessenberg[:size, :size], shift, norm * (basis[:size] @ readout), times, ticks)

    best, earlier, miss = None, None, 1.0
    for size in range(1, _MAX_BASIS + 1):
        # Later vectors count for less, so they need fewer digits.
        basis[size] = shift * solve(basis[size - 1], min(max(0.03 * tolerance / miss, 1e-13), 1e-4))
        hessenberg[: size + 1, size - 1] = orthogonalize(basis[size], basis[:size], budget)
        complete = hessenberg[size, size - 1] < 1e-14
        if size % _CHECK_EVERY and not complete:
            continue
        # The number of ticks alternates, so that their error shows in the comparison too.
        end, readings = project(size, 380 if size // _CHECK_EVERY % 2 else 256)
        earlier = project(size, 200) if complete else earlier
        if earlier is not None:
            drift = float(np.linalg.norm(end - np.pad(earlier[0], (0, size - len(earlier[0])))))
            step = Step(end, readings, np.abs(readings - earlier[1]), drift)
            if step.miss < miss:
                best, miss = step, step.miss
        if complete or miss <= tolerance:
            break
        earlier = end, readings
    if best is None or miss > 30 * tolerance:
        return None
    return best._replace(end=norm * best.end @ basis[: len(best.end)], drift=best.drift + _ROUNDING)


def _project(hessenberg: Floats, shift: float, readout: Floats, times: Floats, ticks: int) -> tuple[Floats, Floats]:
    """Solve the projected equations on a grid of `ticks`: the last coordinates, and the readings at `times`.

    The projected generator is ``shift * (1 - 1 / hessenberg)``. It is too stiff to form, and too far from normal to
    diagonalize, so it appears only through its resolvents.
    """
    tick, identity = times[-1] / ticks, np.eye(len(hessenberg))
    poles = _POLES[:, None, None]
    fractions = np.linalg.solve(tick * shift * (hessenberg - identity) - poles * hessenberg, hessenberg)
    power = np.tensordot(_RESIDUES, fractions, 1).real.T
    integral = tick * np.tensordot(_RESIDUES / _POLES, fractions, 1).real.T
    path = identity[:1]
    while len(path) <= ticks:
        path, power = np.r_[path, path[: ticks + 1 - len(path)] @ power], power @ power
    gains = np.r_[np.zeros((1, readout.shape[1])), path[:-1] @ (integral @ readout)]
    return path[-1], _interpolate(np.c_[path @ readout, gains.cumsum(axis=0)], times / tick)


def _interpolate(table: Floats, places: Floats) -> Floats:
    """Lagrange interpolation between the nearest rows."""
    first = np.clip(places.astype(int) - len(_STENCIL) // 2 + 1, 0, len(table) - len(_STENCIL))
    same = np.eye(len(_STENCIL), dtype=bool)
    factors = ((places - first)[:, None, None] - _STENCIL) / (_STENCIL[:, None] - _STENCIL + same)
    weights = np.where(same, 1.0, factors).prod(axis=2)
    return np.einsum("tk,tkc->tc", weights, table[first[:, None] + _STENCIL])
