"""Which part of the state holds what."""

from collections.abc import Sequence
from typing import Any

from ...model.plan import Count, GroupPlan, SystemPlan, Timer
from .parts import AWAY, HERE, Crew, Group, Line, Part, Surroundings, Unit, WarrantyLine

POOL_FROM = 5  # operating units; no analytic method follows this many ages


class Layout:
    """The groups come first, so a group's number is its part; then the lines, the crews and the surroundings."""

    def __init__(self, plan: SystemPlan) -> None:
        self.plan = plan
        self.groups = list(plan.groups.values())
        self.group_part = {name: part for part, name in enumerate(plan.groups)}
        lines: dict[tuple[str, float], int] = {}
        self.line_part = {
            name: lines.setdefault((job.crew or name, job.priority), len(self.groups) + len(lines))
            for name, job in plan.jobs.items()
        }
        self.crew_part = {name: len(self.groups) + len(lines) + i for i, name in enumerate(plan.crews)}
        self.crew_at = {part: plan.crews[name] for name, part in self.crew_part.items()}
        by_priority = sorted(lines, key=lambda line: -line[1])
        self.crew_lines = {name: [lines[line] for line in by_priority if line[0] == name] for name in plan.crews}
        self.kinds: list[type[Part]] = [Group] * len(self.groups)
        self.own_warranties = any(map(has_own_warranty, self.groups))
        self.kinds += [WarrantyLine if self.own_warranties else Line] * len(lines)
        self.kinds += [Crew] * len(plan.crews)
        self.kinds.append(Surroundings)
        self.pooled = [self._can_pool(group) for group in self.groups]
        # Where operating units carry no age, the order in which they began cannot matter, and is forgotten.
        self.ageless = [pooled or not self._aged(group) for group, pooled in zip(self.groups, self.pooled, strict=True)]

    def start(self) -> list[Any]:
        """Every part at time 0, frozen."""
        groups = []
        for number, group in enumerate(self.groups):
            unit = Unit(number, covered=has_own_warranty(group)).frozen()
            covered = group.warranty is not None and group.warranty.calendar
            groups.append(((unit,) * group.posts, (), (unit,) * (group.count - group.posts), covered, 0))
        crews = [(crew.size, 0, AWAY if crew.callout else HERE) for crew in self.plan.crews.values()]
        return [*groups, *[()] * len(set(self.line_part.values())), *crews, ()]

    def parts_with(self, count: Count) -> Sequence[int]:
        if count.what in ("busy", "waiting"):
            return [self.line_part[count.of]]
        if count.what in ("crew_busy", "crew_waiting"):
            return self.crew_lines[count.of]
        if count.what == "broken":
            return [self.crew_part[count.of]]
        if count.what == "warranty" and has_own_warranty(self.plan.groups[count.of]):
            return [self.group_part[count.of], *set(self.line_part.values())]
        return [self.group_part[count.of]]

    def is_general(self, timer: Timer) -> bool:
        return timer.place not in self.plan.numbers and not timer.law.never

    def _aged(self, group: GroupPlan) -> list[Timer]:
        """The general timers of an operating unit."""
        clocks = (*group.failures, *group.degradation, *group.maintenance)
        timers = [clock.timer for clock in clocks if not clock.standby and not clock.calendar]
        if group.warranty and not group.warranty.calendar:
            timers.append(group.warranty.timer)
        return [timer for timer in timers if self.is_general(timer)]

    def _can_pool(self, group: GroupPlan) -> bool:
        """Whether a large group's operating units differ in age alone, and all age together."""
        aged, clocks = self._aged(group), (*group.failures, *group.maintenance)
        if self.plan.discrete or group.posts < POOL_FROM or not aged or group.stages or has_own_warranty(group):
            return False
        if any(clock.hidden or clock.wait_for for clock in clocks):
            return False
        if any(clock.timer in aged and (clock.when or clock.warranty is not None) for clock in clocks):
            return False
        return not any(len(timer.law.atoms[0]) for timer in aged)


def has_own_warranty(group: GroupPlan) -> bool:
    return group.warranty is not None and not group.warranty.calendar
