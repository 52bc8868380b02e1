"""The rules of a diagram: follow its arrows."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from ..model.plan import Arrow, Chance, Count, DiagramPlan
from ..model.syntax import Leaf, Number
from .rules import ALWAYS, FIELD, NEVER, Clock, Dice, Entry, Outcome, Rules, Twins, every_throw

_STEP = 0  # the entry that takes the `p` arrows of discrete time


class DiagramRules(Rules):
    """There is one part, the state, and one holder of all clocks."""

    def __init__(self, plan: DiagramPlan, max_work: int) -> None:
        super().__init__(plan, 1, Leaf(Count("listed as up")) if plan.up else Number(0.0), max_work)
        self._diagram = plan
        self.entries.append(Entry())
        self._named = {name: self._entry(timer) for name, timer in plan.clocks.items() if not timer.law.never}
        self._resumed = {self._named[name] for name in plan.resumed if name in self._named}
        self._arrows: dict[Hashable, dict[int, list[tuple[Arrow | None, Chance]]]] = {
            state: defaultdict(list) for state in plan.states
        }
        for state, chance in plan.stay.items():
            self._arrows[state][_STEP].append((None, chance))
        for arrow in plan.arrows:
            self._add(arrow)

    def start(self) -> int:
        return self.with_value(0, 0, self._diagram.start)

    def fire(self, code: int, due: Sequence[Clock]) -> list[Outcome]:
        entries = sorted(clock.entry for clock in due)
        return list(every_throw(lambda dice: self._follow(self.value(code, 0), entries, dice)))

    def describe(self, code: int) -> str:
        return str(self.value(code, 0))

    def parts_with(self, count: Count) -> Sequence[int]:
        return (0,)

    def _add(self, arrow: Arrow) -> None:
        options = self._arrows[arrow.source]
        if arrow.clock in self._named:
            options[self._named[arrow.clock]].append((arrow, arrow.chance))
        elif arrow.clock is None and self.plan.discrete:
            options[_STEP].append((arrow, arrow.chance))
        elif arrow.clock is None and arrow.chance.value > 0:
            self.entries.append(Entry(arrow.chance.place))
            options[len(self.entries) - 1].append((arrow, arrow.chance))

    def _follow(self, state: Hashable, due: list[int], dice: Dice) -> Outcome:
        self.spend(10)
        labels: tuple[str, ...] = ()
        dropped: set[int] = set()
        discarded: set[int] = set()
        for entry in due:
            if entry in dropped:
                continue
            options = self._arrows[state][entry]
            has_rate = entry > len(self._named)
            arrow = options[0][0] if has_rate else dice.choose(options)
            if arrow is not None:
                state, labels = arrow.target, labels + arrow.counts
                restarted = {self._named[name] for name in arrow.restart if name in self._named}
                stopped = {other for other in self._named.values() if other not in self._arrows[state]}
                dropped |= restarted | stopped
                discarded |= restarted | (stopped - self._resumed)
        lost = frozenset((0, 0, entry) for entry in discarded)
        return Outcome(self.with_value(0, 0, state), dice.weight, labels, FIELD, {(0, 0): (0, 0)}, lost, {})

    def _list_clocks(self, part: int, value: Hashable) -> list[Twins]:
        running = self._arrows[value]
        entries = sorted({*running, *self._resumed})
        return [[tuple(Clock(0, 0, entry, ALWAYS if entry in running else NEVER) for entry in entries)]]

    def _tally(self, part: int, value: Hashable) -> Mapping[Count, int]:
        return {Count("state", str(value)): 1, Count("listed as up"): value in self._diagram.up}
