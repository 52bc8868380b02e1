"""Time, and how processes speak to each other within an instant."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from heapq import heapify, heappop, heappush
from math import inf
from typing import TYPE_CHECKING, Any, cast

from simpy import Environment, Event, Process
from simpy.events import NORMAL

from ...model.distributions.base import Distribution

if TYPE_CHECKING:
    from .clock import Clock

# Time is a whole number of ticks, so that a short delay loses no digits however late in the run it starts.
TICKS = 2.0**128  # per unit of time

Story = Generator[Event, Any, Any]
Entry = tuple[Any, Any, int, Any]  # of SimPy's queue: time, priority, serial number, event


def positive_atoms(law: Distribution) -> list[float]:
    """The shortest and longest of the delays that `law` gives with positive probability."""
    if law.step_chance is not None:
        return [1.0]
    values = law.atoms[0]
    values = values[(values > 0) & (values < inf)]
    return [float(values[0]), float(values[-1])] if len(values) else []


class Timeline(Environment):
    """A SimPy environment whose events are clocks, taken a round of simultaneous ones at a time.

    Delays such as 0.1 come already rounded, so those of laws with atoms are simultaneous within `slack` ticks.
    """

    def __init__(self, laws: Iterable[Distribution]) -> None:
        super().__init__()
        atoms = [atom for law in laws for atom in positive_atoms(law)]
        self.slack = int(min(1e-12 * max(atoms), 1e-6 * min(atoms), 1e200) * TICKS) if atoms else 0
        self.horizon: float = self.slack  # nothing later can belong to the present instant
        self._crowded = 64

    def rewind(self) -> None:
        self._queue.clear()
        self._now, self.horizon = 0, self.slack

    def book(self, clock: "Clock", delay: float) -> Entry | None:
        """Schedule a clock. The booking stands for as long as the clock keeps it as its `entry`."""
        if delay == inf:
            return None
        entry = (self._now + delay, NORMAL, next(self._eid), clock)
        heappush(self._queue, entry)
        return entry

    def upcoming(self) -> float:
        """The time at which the next clock is due, or infinity."""
        queue: list[Entry] = self._queue
        if len(queue) > self._crowded:  # with lapsed bookings, which could otherwise fill the memory
            queue[:] = [entry for entry in queue if entry[3].entry is entry or isinstance(entry[3], Life)]
            heapify(queue)
            self._crowded = 2 * len(queue) + 64
        while queue:
            entry = queue[0]
            if entry[3].entry is entry:
                return entry[0]
            if isinstance(entry[3], Life):
                self.step()  # a process has ended; if by an exception, SimPy raises it here
            else:
                heappop(queue)
        return inf

    def more_now(self) -> bool:
        """Whether the next clock is due in the present instant."""
        time, queue = self.upcoming(), self._queue
        return time <= self._now or (time <= self.horizon and cast("Clock", queue[0][3]).kind.has_atoms)

    def next_round(self) -> list["Clock"]:
        """Go to the time that `upcoming` has just given, and return the clocks that are due then."""
        queue: list[Entry] = self._queue
        self._now, _, _, clock = heappop(queue)
        self.horizon = horizon = self._now + self.slack
        clocks = [clock]
        while queue and queue[0][0] <= horizon and self.more_now():
            clocks.append(heappop(queue)[3])
        return clocks


class Life(Process):
    """A SimPy process that is told its news at once, where an ordinary event would queue.

    So when `tell` returns the process has acted, and the order of simultaneous events is the order of the calls.
    """

    entry = None

    def __init__(self, env: Timeline, inbox: Event, story: Story) -> None:
        super().__init__(env, story)
        self._inbox = inbox
        inbox._ok = True
        inbox.callbacks = deque(maxlen=0)  # type: ignore[assignment]  # only this process ever waits for it

    def tell(self, news: Any = None) -> None:
        self._inbox._value = news
        self._resume(self._inbox)

    def restart(self, story: Story) -> None:
        """Begin another story. Short runs are many, and this is much cheaper than a new process."""
        self._generator = story
        self.tell()


class Actor:
    """Something with a story, which waits for each piece of news by yielding its `inbox`."""

    tell: Callable[..., None]

    def __init__(self, env: Timeline) -> None:
        self.env = env
        self.inbox = Event(env)
        self._life: Life | None = None

    def begin(self) -> None:
        """Run the story from its beginning up to its first wait."""
        if self._life and self._life.is_alive:
            self._life.restart(self.story())
        else:
            self._life = Life(self.env, self.inbox, self.story())
            self.tell = self._life.tell
            self.env.step()

    def story(self) -> Story:
        raise NotImplementedError
