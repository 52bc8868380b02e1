"""Delays that can be paused, resumed and cancelled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from heapq import heappush
from math import inf
from typing import Any

from simpy.events import NORMAL, Event

from .timeline import Actor, Entry, Timeline


class Turn(IntEnum):
    """The order in which clocks that are due together act. See docs/reference/systems.md."""

    JOB = 1
    LIMIT = 2
    CREW = 3
    SWITCHOVER = 4
    EVENT = 5
    FAILURE = 6
    DEGRADATION = 7
    MAINTENANCE = 8
    INSPECTION = 9
    WARRANTY = 10
    BREAKDOWN = 11


@dataclass(slots=True, eq=False)
class ClockKind:
    """What the clocks of one entry in the model file share. With a condition `when`, they run only while it holds."""

    env: Timeline
    label: str
    rank: tuple[int, int]
    draw: Callable[[], float]
    has_atoms: bool
    when: Callable[[], Any] | None = None
    allowed: bool = True
    started: dict["Clock", None] = field(default_factory=dict)  # kept only with `when`

    def follow_condition(self) -> None:
        """Pause or resume every started clock, if `when` has changed."""
        assert self.when
        if bool(self.when()) is not self.allowed:
            self.allowed = not self.allowed
            for clock in self.started:
                if self.allowed:
                    clock.start()
                else:
                    clock.hold()


class Clock(Event):
    """A delay, at the end of which `owner` hears `news`. Clocks of one kind that end together go by `order`.

    It is a SimPy event that is scheduled anew whenever it runs, which is quicker than making a timeout each time.
    Once its time has come it is *due*, and waits for its turn in the instant: pausing it then does nothing, and only
    cancelling stops it from acting.
    """

    __slots__ = ("_ok", "_value", "due", "entry", "env", "kind", "left", "order", "owner")

    def __init__(self, kind: ClockKind, owner: Actor, news: Any = None, order: int | Callable[[], Any] = 0) -> None:
        self.env: Timeline = kind.env
        self.kind, self.owner, self._value, self.order = kind, owner, news, order
        self.entry: Entry | None = None  # in the timeline's queue, while it runs
        self.left: float | None = None  # ticks to go when it was paused; None for a new clock
        self.due, self._ok = False, True

    def start(self) -> None:
        """Run on from where it was paused, or else with a new delay. Does nothing to a running clock."""
        if self.entry or self.due:
            return
        kind = self.kind
        if kind.when:
            kind.started[self] = None
            if not kind.allowed:
                return
        left = self.left
        if left is None:
            left = self.left = kind.draw()
        if left != inf:
            env = self.env  # what follows is env.schedule, keeping the entry
            self.entry = entry = (env._now + left, NORMAL, next(env.serial), self)
            heappush(env.queue, entry)

    def hold(self) -> None:
        """Stand still until the kind's condition holds again."""
        if self.entry:
            self.left = self.entry[0] - self.env.now
            self.entry = None

    def pause(self) -> None:
        """Stand still until started again."""
        self.hold()
        if self.kind.when:
            self.kind.started.pop(self, None)

    def cancel(self) -> None:
        """Stop, and forget the delay."""
        self.entry = self.left = None
        self.due = False
        if self.kind.when:
            self.kind.started.pop(self, None)
