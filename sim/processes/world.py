"""What systems and diagrams share: a timeline, clocks that act in order, and a count of what has happened."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ...model.algebra import compile_tree
from ...model.plan import Count, Plan, Timer
from ...model.syntax import Node
from .clock import Clock, ClockKind
from .draws import Draws
from .timeline import Timeline, positive_atoms

# Hears of each change, as (subject, event, the subject's new state).
Log = Callable[[str, str, str], None]


class World(ABC):
    """The processes of one model. `tally` counts events by label, and `events` counts the clocks that have acted."""

    def __init__(self, plan: Plan, rng: np.random.Generator, log: Log | None) -> None:
        self.env = Timeline(plan.laws.values())
        self.draws = Draws(rng)
        self.log = log
        self.tally: defaultdict[str, int] = defaultdict(int)
        self.events = 0
        self.serial = 0  # the last number given out, to order things that happen at one time

    @abstractmethod
    def reader(self, count: Count) -> Callable[[], Any]:
        """A function that reads this count off the present state."""

    @abstractmethod
    def summary(self, counts: Iterable[Count]) -> Callable[[], Hashable]:
        """A fast function of the present state that determines all of these counts."""

    @abstractmethod
    def populate(self) -> None:
        """Put everything as it is at time 0, and begin its process."""

    @abstractmethod
    def settle(self) -> None:
        """Draw the consequences of a round of events."""

    def compile(self, tree: Node) -> Callable[[], Any]:
        return compile_tree(tree, self.reader)

    def clock_kind(self, timer: Timer, turn: int) -> ClockKind:
        """Kinds that have the same turn act in the order in which they were made."""
        draw = self.draws.delays(timer.place, timer.law)
        return self.new_kind(timer.name, turn, draw, bool(positive_atoms(timer.law)))

    def new_kind(self, label: str, turn: int, draw: Callable[[], float], has_atoms: bool) -> ClockKind:
        self.serial += 1
        return ClockKind(self.env, label, (turn, self.serial), draw, has_atoms)

    def begin(self) -> None:
        """Start a new history, and play the instant 0."""
        self.env.rewind()
        self.tally.clear()
        self.events = 0
        self.populate()
        self.settle()
        if self.env.more_now():
            self.play_instant()

    def play_instant(self) -> float:
        """Go to the upcoming time, play rounds until nothing more is due at that instant, and return the next time."""
        env = self.env
        while True:
            due = env.next_round()
            for clock in due if len(due) == 1 else _in_turn(due):
                clock.cancel()
                self.events += 1
                self.tally[clock.kind.label] += 1
                clock.owner.resume(clock)
            self.settle()
            if (upcoming := env.upcoming()) > env.horizon or not env.more_now():
                return upcoming


def _place_in_line(clock: Clock) -> Any:
    return clock.order() if callable(clock.order) else clock.order


def _in_turn(due: list[Clock]) -> Iterator[Clock]:
    """Clocks that are due together, in the documented order, less those that an earlier one does away with."""
    for clock in due:
        clock.entry, clock.due = None, True
    for _, clocks in groupby(sorted(due, key=lambda clock: clock.kind.rank), key=lambda clock: clock.kind):
        # Sorted only now, since an earlier event may have changed a unit's place in the order.
        yield from (clock for clock in sorted(clocks, key=_place_in_line) if clock.due)
