"""Polynomials in time over one step: the discontinuous Galerkin method, which for constant equations is Radau's.

The stages decouple into one complex linear system for each conjugate pair of the method's poles.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import legvander

from ...statespace.space import Floats
from .linear import Solve

TERMS = 8
_NORMS = np.sqrt(2 * np.arange(TERMS) + 1)


def polynomials(places: Floats) -> Floats:
    """Legendre's polynomials, orthonormal on [0, 1], at each place."""
    return legvander(2 * places - 1, TERMS - 1) * _NORMS


AT_START, AT_END = polynomials(np.array([0.0, 1.0]))

_TEST, _TRIAL = np.indices((TERMS, TERMS))
_DERIVATIVE = np.outer(_NORMS, _NORMS) * np.where((_TRIAL < _TEST) & ((_TEST - _TRIAL) % 2 == 1), -1, 1)
INTEGRATION = np.linalg.inv(_DERIVATIVE)  # the whole of `advance`, where nothing changes but by inflow
_POLES, _MODES = np.linalg.eig(_DERIVATIVE)
_UPPER = _POLES.imag > 0
_SPLIT, _JOIN = np.linalg.inv(_MODES)[_UPPER], 2 * _MODES[:, _UPPER]


def advance(resolvent: Callable[[complex], Solve], length: float, inflow: Floats, residual: float) -> Floats:
    """The solution's coefficients, given the moments of all that flows in, the starting value included."""
    pairs = zip(_POLES[_UPPER], _SPLIT @ inflow / length, strict=True)
    return (_JOIN @ np.array([resolvent(pole / length)(b, residual) for pole, b in pairs])).real
