"""Delays that can be paused, resumed and cancelled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from math import inf
from typing import Any

from simpy import Timeout

from .timeline import Inbox, Timeline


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
    ring: Callable[[Timeout], None]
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


class Clock:
    """A delay, at the end of which `news` goes to `inbox`. Clocks of one kind that end together go by `order()`.

    While it runs it is a SimPy timeout. Once that has passed the clock is *due*, and waits for its turn in the
    instant: pausing it then does nothing, and only cancelling stops it from acting.
    """

    __slots__ = ("due", "ends", "inbox", "kind", "left", "news", "order", "timeout")

    def __init__(self, kind: ClockKind, inbox: Inbox, news: Any = None, order: Callable[[], Any] = int) -> None:
        self.kind, self.inbox, self.news, self.order = kind, inbox, news, order
        self.timeout: Timeout | None = None
        self.left: float | None = None  # ticks to go when it was paused; None for a new clock
        self.ends: float = 0
        self.due = False

    def start(self) -> None:
        """Run on from where it was paused, or else with a new delay. Does nothing to a running clock."""
        if self.timeout is not None or self.due:
            return
        kind = self.kind
        if kind.when is not None:
            kind.started[self] = None
            if not kind.allowed:
                return
        left = self.left
        if left is None:
            left = self.left = kind.draw()
        if left != inf:
            env = kind.env
            self.ends = env.now + left
            self.timeout = timeout = Timeout(env, left, self)
            timeout.callbacks.append(kind.ring)

    def hold(self) -> None:
        """Stand still until the kind's condition holds again."""
        if self.timeout is not None:
            self.timeout.callbacks.clear()
            self.timeout = None
            self.left = self.ends - self.kind.env.now

    def pause(self) -> None:
        """Stand still until started again."""
        self.hold()
        if self.kind.when is not None:
            self.kind.started.pop(self, None)

    def cancel(self) -> None:
        """Stop, and forget the delay."""
        if self.timeout is not None:
            self.timeout.callbacks.clear()
            self.timeout = None
        if self.kind.when is not None:
            self.kind.started.pop(self, None)
        self.left = None
        self.due = False
