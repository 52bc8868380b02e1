"""Standard exponential and normal draws, by Marsaglia and Tsang's ziggurat (2000) on Doty-Humphrey's SFC64.

numpy has the same algorithms, but calls its generator through a pointer for every draw, and takes twice as long: with
it, the compiled engine falls short of 300 times plain SimPy on the pump pair. Each call here starts a generator of its
own from `seed`, three random 64-bit words.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.distributions.base import Floats
from ...support.jit import kernel

word = np.uint64

LAYERS = 256
# Where the tail begins, if so many layers of equal area are to fill the space under the curve.
EXPONENTIAL_TAIL, NORMAL_TAIL = 7.69711747013104972, 3.6541528853610088


def layers(curve: Callable[[float], float], inverse: Callable[[float], float], tail: float, beyond: float) -> Floats:
    """The width of each layer from the base up, and the height of its floor. The base includes the area `beyond`."""
    area = tail * curve(tail) + beyond
    widths = [area / curve(tail), tail]
    while len(widths) < LAYERS:
        widths.append(inverse(curve(widths[-1]) + area / widths[-1]))
    return np.array([[*widths, 0.0], [0.0, *map(curve, widths[1:]), 1.0]])


EXPONENTIAL = layers(lambda x: math.exp(-x), lambda y: -math.log(y), EXPONENTIAL_TAIL, math.exp(-EXPONENTIAL_TAIL))
NORMAL = layers(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    NORMAL_TAIL,
    math.sqrt(math.pi / 2) * math.erfc(NORMAL_TAIL / math.sqrt(2)),
)


@kernel(_nrt=False)
def exponentials(seed: Any, out: Floats) -> None:
    state, filled, shift = (seed[0], seed[1], seed[2], word(1)), word(0), 0.0
    while filled < len(out):
        bits, state = _next(state)
        layer = bits & word(LAYERS - 1)
        x = _fraction(bits) * EXPONENTIAL[0, layer]
        if x >= EXPONENTIAL[0, layer + word(1)]:
            if not layer:  # the tail is the same law, moved along
                shift += EXPONENTIAL_TAIL
                continue
            more, state = _next(state)
            if _height(EXPONENTIAL, layer, more) >= math.exp(-x):
                continue
        out[filled], shift = x + shift, 0.0
        filled += word(1)


@kernel(_nrt=False)
def normals(seed: Any, mean: float, sd: float, out: Floats) -> None:
    state, filled = (seed[0], seed[1], seed[2], word(1)), word(0)
    while filled < len(out):
        bits, state = _next(state)
        layer = bits & word(LAYERS - 1)
        x = _fraction(bits) * NORMAL[0, layer]
        if x >= NORMAL[0, layer + word(1)]:
            if layer:
                more, state = _next(state)
                if _height(NORMAL, layer, more) >= math.exp(-x * x / 2):
                    continue
            else:
                x, state = _normal_tail(state)
        sign = 1 - np.int64((bits >> word(7)) & word(2))  # from the bit above the layer's, and without a branch
        out[filled] = mean + sd * sign * x
        filled += word(1)


@kernel(_nrt=False)
def lognormals(seed: Any, mu: float, sigma: float, out: Floats) -> None:
    """Lognormal draws, as powers of 2, which take half the time of powers of e."""
    normals(seed, mu / math.log(2), sigma / math.log(2), out)
    for i in range(len(out)):
        out[i] = np.exp2(out[i])


@kernel(_nrt=False)
def _normal_tail(state: Any) -> tuple[float, Any]:
    while True:
        first, state = _next(state)
        second, state = _next(state)
        excess = -math.log(1 - _fraction(first)) / NORMAL_TAIL
        if -2 * math.log(1 - _fraction(second)) > excess * excess:
            return NORMAL_TAIL + excess, state


@kernel(_nrt=False)
def _next(state: Any) -> tuple[Any, Any]:
    """One step of SFC64: 64 random bits, and the new state."""
    a, b, c, counter = state
    bits, turned = a + b + counter, (c << word(24)) | (c >> word(40))
    return bits, (b ^ (b >> word(11)), c + (c << word(3)), turned + bits, counter + word(1))


@kernel(_nrt=False)
def _fraction(bits: Any) -> float:
    """A uniform number in [0, 1), from the top 53 bits."""
    return np.int64(bits >> word(11)) * 2.0**-53


@kernel(_nrt=False)
def _height(table: Floats, layer: Any, bits: Any) -> float:
    return table[1, layer] + _fraction(bits) * (table[1, layer + word(1)] - table[1, layer])
