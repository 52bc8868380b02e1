"""A diagram: one process that follows the arrows."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

import numpy as np

from ...model.plan import Arrow, Count, DiagramPlan
from .clock import Clock, ClockKind
from .timeline import Actor, Story
from .world import Log, World

CLOCKLESS, CLOCKED = 0, 1  # turns within an instant
Exits = dict[
    ClockKind, tuple[Clock, Callable[[], Arrow]]
]  # the clocks that run in a state, each with its choice of arrow


class Walker(Actor):
    """The clockless arrows out of a state share one memoryless clock, which is new on every visit."""

    def __init__(self, world: World, plan: DiagramPlan) -> None:
        super().__init__(world.env)
        self.world, self.plan, self.state = world, plan, plan.start
        self.clocks = {name: self._clock(world.clock_kind(timer, CLOCKED)) for name, timer in plan.clocks.items()}
        self.resumed = {self.clocks[name] for name in plan.resumed}
        self.arrows: dict[str, dict[str | None, list[Arrow]]] = defaultdict(lambda: defaultdict(list))
        for arrow in plan.arrows:
            if arrow.chance.value > 0:
                self.arrows[arrow.source][arrow.clock].append(arrow)
        self._exits: dict[str, Exits] = {}

    def story(self) -> Story:
        for clock in (*self.clocks.values(), *(clock for clock, _ in self.exits(self.state).values())):
            clock.cancel()
        self.state, event = self.plan.start, "start"
        while True:
            exits = self.exits(self.state)
            for clock, _ in exits.values():
                clock.start()
            if self.world.log:
                self.world.log("system", event, self.state)
            _, choose = exits[(yield self.inbox)]
            arrow = choose()
            self._follow(arrow, exits)
            event = arrow.clock or (arrow.counts[0] if arrow.counts else "transition")

    def _follow(self, arrow: Arrow, running: Exits) -> None:
        self.state = arrow.target
        for label in arrow.counts:
            self.world.tally[label] += 1
        for name in arrow.restart:
            self.clocks[name].cancel()
        still_running = self.exits(arrow.target)
        for clock, _ in running.values():
            if clock.kind in still_running:
                continue
            if clock in self.resumed and not clock.due:
                clock.pause()
            else:
                clock.cancel()

    def exits(self, state: str) -> Exits:
        """Made on the first visit, so that a large diagram pays only for the states that a run reaches."""
        if state not in self._exits:
            draws, exits = self.world.draws, {}
            for name, arrows in self.arrows[state].items():
                weighted = [(arrow, arrow.chance.value) for arrow in arrows]
                if name is None:
                    waits = draws.waits(f"stay in {state}", sum(weight for _, weight in weighted), self.plan.discrete)
                    clock = self._clock(self.world.new_kind("", CLOCKLESS, waits, has_atoms=False))
                else:
                    clock = self.clocks[name]
                exits[clock.kind] = clock, draws.choices(f"arrow from {state} on {name or ''}", weighted)
            self._exits[state] = exits
        return self._exits[state]

    def _clock(self, kind: ClockKind) -> Clock:
        kind.label = ""  # it is the arrows that are counted
        return Clock(kind, self, kind)


class Chart(World):
    def __init__(self, plan: DiagramPlan, rng: np.random.Generator, log: Log | None = None) -> None:
        super().__init__(plan, rng, log)
        self.walker = Walker(self, plan)

    def reader(self, count: Count) -> Callable[[], int]:
        walker = self.walker
        states = walker.plan.up if count.what == "up" else {count.of}
        return lambda: int(walker.state in states)

    def summary(self, counts: Iterable[Count]) -> Callable[[], Hashable]:
        return lambda: self.walker.state

    def populate(self) -> None:
        self.walker.begin()

    def settle(self) -> None:
        """The walker has done everything already."""
