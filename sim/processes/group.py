"""A group of identical units: who holds a post, who is the next spare, and who waits for maintenance."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...model.plan import GroupPlan, UnitClock
from .calendars import CalendarMaintenance, CalendarWarranty, Inspection
from .clock import ClockKind, Turn
from .jobs import Job
from .site import WORKING, Site
from .timeline import Actor
from .unit import DEGRADES, FAILS, FALLS_DUE, OPERATING, TAKEN, Unit


class Group:
    """The dicts of units are ordered sets; `spares` has the one that has waited longest first."""

    def __init__(self, site: Site, plan: GroupPlan, jobs: dict[str, Job]) -> None:
        self.site, self.plan, self.jobs = site, plan, jobs
        self.stage_numbers: dict[str | None, int] = {stage: number for number, stage in enumerate(plan.stages)}
        self.sound = {place: site.entry(place, plan.name) for place in WORKING}
        self.at_stage = [site.entry("stage", plan.name, stage) for stage in plan.stages]
        self.hidden, self.covered = site.entry("hidden", plan.name), site.entry("warranty", plan.name)
        self.switched, self.not_switched = f"{plan.name}.switchover", f"{plan.name}.switchover_failure"
        self.uncovered = f"{plan.name}.warranty"

        # Whether units differ only in where they are, which allows a short cut in the commonest step.
        marked = any(rule.hidden or rule.wait_for for rule in (*plan.failures, *plan.maintenance))
        self.uniform = not (plan.stages or plan.warranty or marked)
        self.vacant = plan.posts
        self.spares: dict[Unit, None] = {}
        self.faulty: dict[Unit, None] = {}
        self.overdue: dict[str, dict[Unit, None]] = {}  # by the name of the maintenance
        self.waits: list[tuple[UnitClock, Callable[[], Any]]] = []

        self.actors: list[Actor] = []
        self.unit_clocks: list[tuple[str, UnitClock, ClockKind]] = []
        self.switch: ClockKind | None = None
        self.cover: ClockKind | None = None
        self._set_up_ageing()
        self._set_up_services()
        self.units = [Unit(self, number) for number in range(plan.count)]
        self.actors += self.units

    def _set_up_ageing(self) -> None:
        for what, turn, rules in (
            (FAILS, Turn.FAILURE, self.plan.failures),
            (DEGRADES, Turn.DEGRADATION, self.plan.degradation),
            (FALLS_DUE, Turn.MAINTENANCE, self.plan.maintenance),
        ):
            for rule in rules:
                kind = self.site.clocks(rule.timer, turn, rule.when, ageing=not rule.calendar)
                if rule.calendar:
                    self.actors.append(CalendarMaintenance(self, rule, kind))
                else:
                    self.unit_clocks.append((what, rule, kind))
                if rule.wait_for is not None:
                    self.overdue[rule.timer.name] = {}
                    self.waits.append((rule, self.site.compile(rule.wait_for)))

    def _set_up_services(self) -> None:
        site, switchover, warranty = self.site, self.plan.switchover, self.plan.warranty
        self.actors += [Inspection(self, inspection) for inspection in self.plan.inspections]
        if switchover:
            self.switch_succeeds = site.draws.trials(switchover.succeeds)
            if switchover.timer:  # unlabelled, since the unit counts it by its outcome
                self.switch = site.clocks(replace(switchover.timer, name=""), Turn.SWITCHOVER)
        if warranty and warranty.calendar:
            self.actors.append(CalendarWarranty(self, site.clocks(warranty.timer, Turn.WARRANTY)))
        elif warranty:
            self.cover = site.clocks(warranty.timer, Turn.WARRANTY, ageing=True)

    def begin(self) -> None:
        self.vacant = self.plan.posts
        for units in (self.spares, self.faulty, *self.overdue.values()):
            units.clear()
        for actor in self.actors:
            actor.begin()

    def count(self, unit: Unit, change: int) -> None:
        """Add a unit in service to the counts and lists that it belongs in, or with -1 take it off them."""
        census = self.site.census
        if unit.fault:
            census[self.hidden] += change
            _list(self.faulty, unit, change)
        else:
            census[self.sound[unit.place]] += change
            if self.at_stage and unit.place is OPERATING:
                census[self.at_stage[unit.stage]] += change
        if unit.due:
            _list(self.overdue[unit.due.timer.name], unit, change)

    def release_for_maintenance(self) -> bool:
        """Send off the first unit whose wait for maintenance is over, and say whether there was one."""
        for rule, holds in self.waits:
            if (units := self.overdue[rule.timer.name]) and holds():
                min(units, key=Unit.order).tell((TAKEN, ("released", rule.job)))
                return True
        return False

    def in_service(self) -> list[Unit]:
        """The units that are neither in a job nor scrapped, in the order in which they would be taken."""
        return self.lined_up(unit for unit in self.units if unit.place in WORKING)

    @staticmethod
    def lined_up(units: Iterable[Unit]) -> list[Unit]:
        return sorted(units, key=Unit.order)


def _list(units: dict[Unit, None], unit: Unit, change: int) -> None:
    if change > 0:
        units[unit] = None
    else:
        del units[unit]
