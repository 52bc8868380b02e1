"""Buffers of random draws for the kernel, each from a stream of its own that is keyed by name."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple
from zlib import crc32

import numpy as np

from ...model.distributions.base import Distribution
from ...model.distributions.smooth import Lognormal, Weibull
from ...statespace.space import Floats
from . import ziggurat

FIRST_BATCH, LARGEST_BATCH = 1024, 32_768

# Indices into the buffer: the next draw, the one at which to ask for more, and where the stream's first draw would be.
STREAM = np.dtype(
    [("hazard", "f8"), ("position", "i8"), ("low", "i8"), ("origin", "i8"), ("stride", "i8"), ("skipped", "i8")],
    align=True,
)


class Source(NamedTuple):
    """Delays of a law, standard exponential hazards, or uniform numbers for choosing."""

    key: str
    law: Distribution | Literal["hazard", "dice"]

    @np.errstate(over="ignore")
    def fill(self, out: Floats, rng: np.random.Generator, by_inversion: bool) -> None:
        """By inversion, a long delay under one law meets a long delay under any other."""
        if by_inversion:
            tail = rng.random(len(out)) + 2.0**-54
            out[:] = -np.log(tail) if isinstance(self.law, str) else self.law.isf(tail)
            return
        match self.law:
            case "dice":
                rng.random(out=out)
            case "hazard":
                ziggurat.exponentials(rng.bit_generator.random_raw(3), out)
            case Lognormal(mu=mu, sigma=sigma):
                ziggurat.normals(rng.bit_generator.random_raw(3), mu, sigma, out)
                np.exp(out, out=out)
            case Weibull(shape=shape, scale=scale):
                ziggurat.exponentials(rng.bit_generator.random_raw(3), out)
                out **= 1 / shape
                out *= scale
            case law:
                out[:] = law.sample(rng, len(out))


class Buffers:
    """`reserve` is the most draws that one event can take from one stream: the kernel looks only between events."""

    def __init__(
        self,
        sources: Sequence[Source],
        seed: np.random.SeedSequence,
        reserve: int,
        strides: Mapping[str, int],
        inverted: Collection[str],
    ) -> None:
        self._sources, self._reserve, self._inverted = sources, reserve, inverted
        self._room = LARGEST_BATCH + 2 * reserve
        self._drawn = [0] * len(sources)
        self._rngs = []
        repeats: Counter[str] = Counter()
        for source in sources:
            repeats[source.key] += 1
            key = (*seed.spawn_key, crc32(source.key.encode()), len(source.key), repeats[source.key])
            self._rngs.append(np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed.entropy, spawn_key=key))))
        self.draws = np.empty(len(sources) * self._room)
        self.streams = np.zeros(len(sources), STREAM)
        self.streams["position"] = self.streams["origin"] = np.arange(len(sources)) * self._room
        self.streams["low"] = self.streams["position"] - reserve
        self.streams["stride"] = [strides.get(source.key, 0) for source in sources]

    def refill(self) -> None:
        """Top up every buffer that is low, behind the draws that it still holds."""
        for index, (hazard, position, low, origin, stride, skipped) in enumerate(self.streams.tolist()):
            if position <= low:
                continue
            start = index * self._room
            while position > low:
                end = low + self._reserve
                unused = max(end - position, 0)
                self.draws[start : start + unused] = self.draws[end - unused : end]
                shift = start + unused - end
                added = self._add_batch(index, start + unused)
                position, low, origin = position + shift, low + shift + added, origin + shift
            self.streams[index] = hazard, position, low, origin, stride, skipped

    def used(self) -> dict[str, int]:
        counts = self.streams["position"] - self.streams["origin"] - self.streams["skipped"]
        return {source.key: count for source, count in zip(self._sources, counts.tolist(), strict=True)}

    def _add_batch(self, index: int, start: int) -> int:
        size, source = min(FIRST_BATCH + self._drawn[index] // 2, LARGEST_BATCH), self._sources[index]
        self._drawn[index] += size
        source.fill(self.draws[start : start + size], self._rngs[index], source.key in self._inverted)
        return size
