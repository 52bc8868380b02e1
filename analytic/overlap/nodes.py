"""The parts of a `Graph`: states with what is known of their clocks' ages, and the moves between them."""

from typing import NamedTuple

# A slot's place is (axis, offset), (HELD, age) for a paused clock of known age, or (PINNED, time of starting).
Place = tuple[int, float]
HELD, PINNED = -1, -2


class Node(NamedTuple):
    """If the node has a stopwatch, it is the last axis, and `watch` is the time at which it started."""

    state: int
    places: tuple[Place, ...]
    watch: float | None = None


class Firing(NamedTuple):
    """Members of one axis end: by a density if `diffuse`, or else at their atom number `atom` (None: at any)."""

    axis: int
    members: tuple[int, ...]
    diffuse: bool = False
    atom: int | None = None


class Heir(NamedTuple):
    """An axis of the target that takes the age of an axis of the source, plus `shift`."""

    parent: int
    axis: int
    shift: float


class Move(NamedTuple):
    """`weight` is a rate, or a probability if there is a `firing` or an `epoch`. Axes that are no heirs start at 0."""

    source: int
    target: int
    arc: int
    weight: float
    firing: Firing | None = None
    heirs: tuple[Heir, ...] = ()
    epoch: float | None = None
