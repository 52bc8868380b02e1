"""Time, and how processes speak to each other within an instant."""

from collections.abc import Generator, Iterable
from heapq import heapify, heappop
from math import inf
from typing import Any

from simpy import Environment, Event

from ...model.distributions.base import Distribution

# Time is a whole number of ticks, so that a short delay loses no digits however late in the run it starts.
TICKS = 2.0**128  # per unit of time

Story = Generator[Event, Any, Any]


def positive_atoms(law: Distribution) -> list[float]:
    """The shortest and longest of the delays that `law` gives with positive probability."""
    if law.step_chance is not None:
        return [1.0]
    values = law.atoms[0]
    values = values[(values > 0) & (values < inf)]
    return [float(values[0]), float(values[-1])] if len(values) else []


class Timeline(Environment):
    """A SimPy environment that is stepped a round of simultaneous events at a time, and forgets cancelled timeouts.

    Delays such as 0.1 come already rounded, so those of laws with atoms are simultaneous within `slack` ticks.
    """

    def __init__(self, laws: Iterable[Distribution]) -> None:
        super().__init__()
        atoms = [atom for law in laws for atom in positive_atoms(law)]
        self.slack = int(min(1e-12 * max(atoms), 1e-6 * min(atoms), 1e200) * TICKS) if atoms else 0
        self._crowded = 64

    def rewind(self) -> None:
        self._queue.clear()
        self._now = 0

    def upcoming(self) -> float:
        """The time of the next event that a process still waits for, or infinity."""
        queue = self._queue
        if len(queue) > self._crowded:
            queue[:] = [entry for entry in queue if entry[3].callbacks]
            heapify(queue)
            self._crowded = 2 * len(queue) + 64
        while queue:
            time, _, _, event = queue[0]
            if event.callbacks or not event.ok:
                return time
            heappop(queue)
        return inf

    def more_now(self) -> bool:
        """Whether the next event belongs to the present instant."""
        queue = self._queue
        if not queue or queue[0][0] > self._now + self.slack:  # nearly always, and cheaper than the full test
            return False
        wait = self.upcoming() - self._now
        return wait <= 0 or (wait <= self.slack and queue[0][3].value.kind.has_atoms)


class Inbox(Event):
    """The event that a process waits on, again and again, for its next piece of news.

    News is handed over at once, where an ordinary event would queue. So when `tell` returns, the process has acted,
    and the order of simultaneous events is simply the order of the calls.
    """

    def __init__(self, env: Environment) -> None:
        super().__init__(env)
        self._ok = True

    def tell(self, news: Any = None) -> None:
        self._value = news
        self.callbacks.pop()(self)


class Actor:
    """Something whose story is a SimPy process."""

    def __init__(self, env: Timeline) -> None:
        self.env = env
        self.inbox = Inbox(env)
        self.tell = self.inbox.tell

    def begin(self) -> None:
        """Drop any earlier process, and run a new one up to its first wait."""
        self.inbox.callbacks.clear()
        self.env.process(self.story())
        self.env.step()

    def story(self) -> Story:
        raise NotImplementedError
