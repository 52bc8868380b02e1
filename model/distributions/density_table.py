"""A table of a costly density: piecewise Chebyshev interpolation (Trefethen 2013) of its logarithm."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ...support.errors import Refusal
from .base import Floats

MAX_PANELS = 1500
_NODES = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T
_NOTHING = -600.0  # the logarithm of a density that counts as 0
_NEAREST = 1e-14  # relative distance from a kink, within which x has no digits left


class DensityTable:
    """The interpolant, on panels whose variable is the logarithm of the distance to the nearest of `kinks`.

    A density that follows a power of that distance, as most do near a kink and in a heavy tail, is then a straight
    line. The table runs from the first to the last of `landmarks`, which also show where the mass lies.
    """

    def __init__(self, density: Callable[[Floats], Floats], kinks: Floats, landmarks: Floats) -> None:
        pending, done = _first_panels(kinks, landmarks), np.empty((0, 4 + len(_NODES)))
        while len(pending):
            if len(pending) + len(done) > MAX_PANELS:
                raise Refusal(f"its density would need over {MAX_PANELS:,} pieces")
            kink, side, near, far = pending.T[:, :, None]
            distance = np.exp(near + (far - near) * (_NODES + 1) / 2)
            with np.errstate(divide="ignore"):
                logs = np.maximum(np.log(density(kink + side * distance)), _NOTHING - 100)
            empty = logs.max(axis=1) < _NOTHING
            coefficients = np.where(empty[:, None], _NOTHING - 200, logs) @ _TO_COEFFICIENTS
            settled = empty | (np.abs(coefficients[:, -3:]).max(axis=1) < _tolerance(kink, distance, logs))
            done = np.r_[done, np.c_[pending, coefficients][settled]]
            inner, outer = pending[~settled].copy(), pending[~settled].copy()
            inner[:, 3] = outer[:, 2] = pending[~settled, 2:].mean(axis=1)
            pending = np.r_[inner, outer]
        ends = np.sort(done[:, :1] + done[:, 1:2] * np.exp(done[:, 2:4]))
        order = np.argsort(ends[:, 0])
        self._panels, self._starts = np.ascontiguousarray(done[order].T), ends[order, 0]
        self._range = landmarks[0], landmarks[-1]
        self.knots = np.unique(np.concatenate([_knots(panel) for panel in done]))

    @np.errstate(divide="ignore")
    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        panel = self._panels[:, np.searchsorted(self._starts[1:], x, side="right")]
        kink, _, near, far = panel[:4]
        place = np.clip(2 * (np.log(np.abs(x - kink)) - near) / (far - near) - 1, -1, 1)
        return np.exp(chebyshev.chebval(place, panel[4:], tensor=False)) * (
            (x >= self._range[0]) & (x <= self._range[1])
        )


def _first_panels(kinks: Floats, landmarks: Floats) -> Floats:
    """Rows of a kink, the side of it (1 or -1), and the logarithms of the least and greatest distance from it."""
    middles = (kinks[:-1] + kinks[1:]) / 2
    edges = np.unique(np.r_[landmarks, kinks, middles].clip(landmarks[0], landmarks[-1]))
    panels = []
    for low, high in pairwise(edges):
        kink = kinks[np.searchsorted(middles, low, side="right")]
        near, far = sorted(max(abs(end - kink), _NEAREST * kink) for end in (low, high))
        if far > near * (1 + 1e-13):
            panels.append((kink, 1.0 if low >= kink else -1.0, np.log(near), np.log(far)))
    return np.array(panels)


def _tolerance(kink: Floats, distance: Floats, logs: Floats) -> Floats:
    """Thirteen digits, and ever fewer where the mass is below 1e-20; or as many as the rounding of x leaves."""
    log_mass = (logs + np.log(distance)).max(axis=1)
    wanted = np.exp(np.interp(log_mass, np.log([1e-80, 1e-55, 1e-20]), np.log([1.0, 1e-7, 1e-13])))
    rounding = (
        (np.ptp(logs, axis=1) + 1) * (kink[:, 0] + distance[:, -1]) / np.maximum(np.ptp(distance, axis=1), 1e-300)
    )
    return wanted + 1e-15 * (np.abs(logs).max(axis=1) + 4 * rounding)


def _knots(panel: Floats) -> Floats:
    """Points of a panel between which neither the distance nor the density changes by much."""
    kink, side, near, far = panel[:4]
    pieces = int(max(far - near, np.abs(panel[5:]).sum() / 2)) + 1
    return kink + side * np.exp(np.linspace(near, far, pieces + 1))
