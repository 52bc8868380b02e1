"""Joins a system's parts, clocks and events into `Rules`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

from ...model.plan import Count, SystemPlan
from ...model.syntax import Node
from ..rules import BITS, FIELD, Clock, Dice, Holder, Outcome, Rules, Twins, every_throw
from . import census
from .clocks import bundles, in_firing_order
from .instant import Instant
from .layout import Layout
from .parts import Part, Unit


class SystemRules(Rules):
    def __init__(self, plan: SystemPlan, max_work: int) -> None:
        self.layout = layout = Layout(plan)
        super().__init__(plan, len(layout.kinds), plan.up, max_work)
        pooled = {
            clock.timer.place
            for group, is_pooled in zip(layout.groups, layout.pooled, strict=True)
            for clock in (*group.failures, *group.maintenance)
            if is_pooled and not clock.standby and not clock.calendar
        }
        self.entry_at: dict[str, int] = {}
        self.events: list[tuple[Callable[..., None], Any]] = []
        for timer, event, subject in in_firing_order(layout):
            if timer and not timer.law.never:
                self.entry_at[timer.place] = self._entry(timer, timer.place in pooled)
                self.events.append((event, subject))
        self.aged = {number for number, entry in enumerate(self.entries) if entry.timer and not entry.pooled}

    def start(self) -> int:
        code = 0
        for part, value in enumerate(self.layout.start()):
            code = self.with_value(code, part, value)
        return code

    def fire(self, code: int, due: Sequence[Clock]) -> list[Outcome]:
        ordered = sorted(due, key=attrgetter("entry", "holder"))
        return list(every_throw(lambda dice: _Draft(self, code).play(ordered, dice)))

    def describe(self, code: int) -> str:
        parts = (self.thaw(code, number) for number in range(len(self.values)))
        return "; ".join(
            text for number, part in enumerate(parts) for text in census.phrases(self.layout, number, part)
        )

    def parts_with(self, count: Count) -> Sequence[int]:
        return self.layout.parts_with(count)

    def thaw(self, code: int, number: int) -> Part:
        return self.layout.kinds[number](self.value(code, number))

    def _list_clocks(self, part: int, value: Hashable) -> list[Twins]:
        found: list[Twins] = []
        last: Hashable = None
        for key, held in bundles(self.layout, part, self.layout.kinds[part](value)):
            self.spend(2)
            clocks = tuple(
                [
                    Clock(part, holder, self.entry_at[timer.place], self.guard(condition))
                    for holder, timer, condition in held
                    if timer.place in self.entry_at
                ]
            )
            if clocks and key == last:
                found[-1].append(clocks)
            elif clocks:
                found.append([clocks])
            last = None if self.aged and any(clock.entry in self.aged for clock in clocks) else key
        return found

    def _tally(self, part: int, value: Hashable) -> Mapping[Count, int]:
        return census.tally(self.layout, part, self.layout.kinds[part](value))


class _Draft:
    """A state in the middle of an instant. It thaws only the parts that the rules ask for."""

    def __init__(self, rules: SystemRules, code: int) -> None:
        self.rules, self.code = rules, code
        self.parts: dict[int, Any] = {}
        self.holders: dict[int, list[Any]] = {}

    def play(self, due: Sequence[Clock], dice: Dice) -> Outcome:
        instant = Instant(self.rules.layout, self.part, self.holds, dice)
        for clock in due:
            self.part(clock.part)
        for entry, clocks in groupby(due, attrgetter("entry")):
            event, subject = self.rules.events[entry]
            for holder in self._in_order([self.holders[clock.part][clock.holder] for clock in clocks]):
                event(instant, holder, subject)
        instant.settle()
        return self._outcome(instant, dice)

    def part(self, number: int) -> Any:
        if number not in self.parts:
            self.parts[number] = part = self.rules.thaw(self.code, number)
            self.holders[number] = part.holders()
        return self.parts[number]

    def holds(self, condition: Node) -> bool:
        for number in self.rules.parts_read_by(condition):
            self.part(number)
        return self.rules.holds(self.rules.guard(condition), self._frozen())

    def _in_order(self, holders: list[Any]) -> list[Any]:
        if len(holders) > 1 and isinstance(holders[0], Unit):
            rank = {unit: rank for rank, unit in enumerate(self.part(holders[0].group).in_order())}
            holders.sort(key=lambda unit: rank.get(unit, 0))
        return holders

    def _frozen(self) -> int:
        code, ageless = self.code, self.rules.layout.ageless
        for number, part in self.parts.items():
            if number < len(ageless) and ageless[number]:
                part.operating.sort(key=Unit.frozen)
            code = self.rules.with_value(code, number, part.frozen())
        return code

    def _outcome(self, instant: Instant, dice: Dice) -> Outcome:
        code, rules = self._frozen(), self.rules
        rules.spend(30 + sum(map(len, self.holders.values())))
        read = sum([FIELD << BITS * number for number in self.parts])
        joined: dict[int, int] = {}
        for unit in instant.started:
            if rules.layout.pooled[unit.group] and unit in self.parts[unit.group].operating:
                joined[unit.group] = joined.get(unit.group, 0) + 1
        if not rules.aged:
            return Outcome(code, dice.weight, tuple(instant.labels), read, {}, frozenset(), joined)
        before = _positions(self.holders)
        after = _positions({number: part.holders() for number, part in self.parts.items()})
        origins = {now: before[holder] for holder, now in after.items() if holder in before}
        discarded = frozenset(
            (*before[holder], rules.entry_at[timer.place])
            for holder, timer in instant.discarded
            if holder in before and timer.place in rules.entry_at
        )
        return Outcome(code, dice.weight, tuple(instant.labels), read, origins, discarded, joined)


def _positions(holders: Mapping[int, list[Any]]) -> dict[Any, Holder]:
    return {holder: (part, i) for part, held in holders.items() for i, holder in enumerate(held)}
