"""The stories of things that come round by themselves: inspections, maintenance dates, warranties, system events."""

from typing import TYPE_CHECKING

from simpy import Event

from ...model.plan import EventPlan, InspectionPlan, UnitClock
from .clock import Clock, ClockKind, Turn
from .jobs import Job, Ticket
from .site import Site
from .timeline import Actor, Story
from .unit import FALLS_DUE, FOUND, TAKEN, UNCOVERED

if TYPE_CHECKING:
    from .group import Group


class Calendar(Actor):
    """An actor with one clock."""

    def __init__(self, kind: ClockKind) -> None:
        super().__init__(kind.env)
        self.clock, self.label = Clock(kind, self), kind.label

    def next_date(self) -> Event:
        self.clock.cancel()
        self.clock.start()
        return self.inbox


class Inspection(Calendar):
    def __init__(self, group: "Group", plan: InspectionPlan) -> None:
        super().__init__(group.site.clocks(plan.timer, Turn.INSPECTION))
        self.group = group
        self.detects = group.site.draws.trials(plan.detects)

    def story(self) -> Story:
        while True:
            yield self.next_date()
            for unit in self.group.lined_up(self.group.faulty):
                if self.detects():
                    unit.tell((FOUND, self.label))


class CalendarMaintenance(Calendar):
    def __init__(self, group: "Group", rule: UnitClock, kind: ClockKind) -> None:
        super().__init__(kind)
        self.group, self.rule = group, rule

    def story(self) -> Story:
        while True:
            yield self.next_date()
            for unit in self.group.in_service():
                if not unit.due and unit.admitted_by(self.rule):
                    unit.tell((FALLS_DUE, self.rule))


class CalendarWarranty(Calendar):
    """A warranty that ends for the whole group at once. One by operating time is a clock of each unit."""

    def __init__(self, group: "Group", kind: ClockKind) -> None:
        super().__init__(kind)
        self.group = group

    def story(self) -> Story:
        yield self.next_date()
        for unit in self.group.units:
            if unit.covered:
                unit.tell((UNCOVERED, None))
        yield self.inbox  # for ever, since it is never renewed


class SystemEvent(Calendar):
    """A common cause of failure, or a shutdown."""

    def __init__(self, site: Site, plan: EventPlan, groups: dict[str, "Group"], jobs: dict[str, Job]) -> None:
        super().__init__(site.clocks(plan.timer, Turn.EVENT, plan.when))
        self.plan, self.jobs = plan, jobs
        self.groups = [groups[name] for name in plan.hits]

    def story(self) -> Story:
        job = self.plan.job
        while True:
            yield self.next_date()
            units = [unit for group in self.groups for unit in group.in_service()]
            destination = Ticket(self.jobs[job], []) if units and job and self.plan.together else job
            for unit in units:
                unit.tell((TAKEN, (self.label, destination)))
