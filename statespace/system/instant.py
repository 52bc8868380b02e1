"""One instant in the life of a system: the events that are due, and then the settling."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any

from ...model.plan import CrewPlan, EventPlan, GroupPlan, InspectionPlan, JobPlan, Timer, UnitClock
from ...model.syntax import Node
from ..rules import Dice
from .layout import Layout
from .parts import AWAY, CALLED, HERE, NONE, Crew, Group, Person, Ticket, Unit


def exists_for(clock: UnitClock, unit: Unit, group: Group) -> bool:
    """Whether the clock's `stage` and `warranty` admit the unit."""
    in_stage = clock.stages is None or unit.stage in clock.stages
    return in_stage and clock.warranty in (None, unit.covered or group.covered)


class Instant:
    """Each event is a method that takes the clock's holder and the plan of what the clock is for.

    `part` thaws a part on first use, and `holds` tests a condition on the state as it now stands.
    """

    def __init__(self, layout: Layout, part: Callable[[int], Any], holds: Callable[[Node], bool], dice: Dice) -> None:
        self.layout, self.part, self.holds, self.dice = layout, part, holds, dice
        self.labels: list[str] = []
        self.discarded: list[tuple[Any, Timer]] = []
        self.started: list[Unit] = []
        self._returned: list[Unit] = []
        self._unsettled_groups: set[int] = set()
        self._unsettled_crews: set[str] = set()

    # Events, in the order in which they happen when they are due together.

    def complete(self, ticket: Ticket, job: JobPlan) -> None:
        self.labels.append(job.name)
        self._close(ticket, job, self.dice.choose(job.then))

    def give_up(self, ticket: Ticket, job: JobPlan) -> None:
        if ticket in self._tickets(job.name):
            self.labels.append(f"{job.name}.limit")
            self._close(ticket, job, job.after_limit)

    def end_treatment(self, person: Person, plan: CrewPlan) -> None:
        self.labels.append(f"{plan.name}.treatment")
        crew = self._crew(plan.name)
        crew.treated.remove(person)
        crew.idle.append(person)

    def arrive(self, crew: Crew, plan: CrewPlan) -> None:
        self.labels.append(f"{plan.name}.callout")
        self._crew(plan.name).presence = HERE

    def switch_over(self, unit: Unit, plan: GroupPlan) -> None:
        assert plan.switchover
        if self.dice.successes(1, plan.switchover.succeeds):
            self.labels.append(f"{plan.name}.switchover")
            self._operate(unit)
        else:
            self.labels.append(f"{plan.name}.switchover_failure")
            self._take([unit], plan.switchover.job)

    def strike(self, _: object, event: EventPlan) -> None:
        self.labels.append(event.timer.name)
        units = [unit for name in event.hits for unit in self.part(self.layout.group_part[name]).in_order()]
        for batch in [units] if event.together and units else [[unit] for unit in units]:
            self._take(batch, event.job)

    def fail(self, unit: Unit, failure: UnitClock) -> None:
        if unit.fault == NONE and self._applies(failure, unit):
            unit.fault = self.layout.groups[unit.group].failures.index(failure)
            if not failure.hidden:
                self._repair(unit)

    def degrade(self, unit: Unit, step: UnitClock) -> None:
        if unit.fault == NONE and self._applies(step, unit):
            unit.stage = step.to
            # Said now, since a second step in this instant could lead to a stage in which they exist again.
            plan, group = self.layout.groups[unit.group], self.part(unit.group)
            clocks = (*plan.failures, *plan.degradation, *plan.maintenance)
            self.discarded += [(unit, clock.timer) for clock in clocks if not exists_for(clock, unit, group)]

    def reach_service_age(self, unit: Unit, maintenance: UnitClock) -> None:
        if unit.due == NONE and self._applies(maintenance, unit):
            self._fall_due(unit, maintenance)

    def reach_service_date(self, group: Group, maintenance: UnitClock) -> None:
        self.labels.append(maintenance.timer.name)
        for unit in group.in_order():
            if unit.due == NONE and exists_for(maintenance, unit, group):
                self._fall_due(unit, maintenance)

    def inspect(self, group: Group, inspection: InspectionPlan) -> None:
        self.labels.append(inspection.timer.name)
        for _, run in groupby([unit for unit in group.in_order() if unit.fault != NONE], self._likeness):
            alike = list(run)
            for unit in alike[: self.dice.successes(len(alike), inspection.detects)]:
                self._repair(unit)

    def end_warranty(self, holder: Unit | Group, plan: GroupPlan) -> None:
        if holder.covered:
            self.labels.append(f"{plan.name}.warranty")
            holder.covered = False

    def break_down(self, person: Person, plan: CrewPlan) -> None:
        self.labels.append(f"{plan.name}.breakdown")
        crew = self._crew(plan.name)
        if person in crew.idle:
            crew.idle.remove(person)
        else:
            self._interrupt(next(ticket for ticket in self._ranked(plan) if ticket.person is person))
        crew.treated.append(person)

    # Settling.

    def settle(self) -> None:
        while True:
            for number in sorted(self._unsettled_groups):
                self._fill_posts(number)
            for name in sorted(self._unsettled_crews):
                self._dispatch(self.layout.plan.crews[name])
            self._unsettled_groups.clear()
            self._unsettled_crews.clear()
            if not self._release_for_maintenance():
                return

    def _fill_posts(self, number: int) -> None:
        plan, group = self.layout.groups[number], self.part(number)
        while group.spares and len(group.operating) + len(group.starting) < plan.posts:
            unit = group.spares[0]
            if unit.fault != NONE:
                self._repair(unit)
            elif plan.switchover is None or unit in self._returned:
                self._operate(unit)
            elif plan.switchover.timer is None:
                self.switch_over(unit, plan)
            else:
                group.starting.append(group.spares.pop(0))

    def _dispatch(self, plan: CrewPlan) -> None:
        crew: Crew = self.part(self.layout.crew_part[plan.name])
        if plan.callout:
            if next(self._ranked(plan), None) is None:
                crew.presence = AWAY
            elif crew.presence == AWAY:
                crew.presence = CALLED
        if crew.presence != HERE:
            return
        waiting = (ticket for ticket in self._ranked(plan) if ticket.person is None)
        while crew.idle and (ticket := next(waiting, None)):
            ticket.person = crew.idle.pop(0)
        if plan.preemptive and not crew.idle:
            self._preempt(self._ranked(plan), at_work=plan.size - len(crew.treated))

    def _preempt(self, tickets: Iterator[Ticket], at_work: int) -> None:
        ranked: list[Ticket] = []  # down to the last job in hand; the lines below it are left unread
        in_hand: list[int] = []
        while len(in_hand) < at_work:
            ranked.append(next(tickets))
            if ranked[-1].person:
                in_hand.append(len(ranked) - 1)
        for rank, ticket in enumerate(ranked):
            if not in_hand or in_hand[-1] < rank:
                return
            if ticket.person is None:
                ticket.person = self._interrupt(ranked[in_hand.pop()])

    def _release_for_maintenance(self) -> bool:
        for number, plan in enumerate(self.layout.groups):
            for index, maintenance in enumerate(plan.maintenance):
                if maintenance.wait_for:
                    unit = next((unit for unit in self.part(number).in_order() if unit.due == index), None)
                    if unit and self.holds(maintenance.wait_for):
                        self._take([unit], maintenance.job)
                        return True
        return False

    # Units.

    def _applies(self, clock: UnitClock, unit: Unit) -> bool:
        """Whether a unit's clock has outlived the earlier events of this instant. If so, it is counted."""
        group = self.part(unit.group)
        if applies := unit in group and exists_for(clock, unit, group) and (unit, clock.timer) not in self.discarded:
            self.labels.append(clock.timer.name)
        return applies

    def _likeness(self, unit: Unit) -> object:
        """Equal for units that nothing can tell apart."""
        alike = self.layout.ageless[unit.group] and unit in self.part(unit.group).operating
        return unit.frozen() if alike else unit

    def _operate(self, unit: Unit) -> None:
        group = self.part(unit.group)
        group.remove(unit)
        group.operating.append(unit)
        self.started.append(unit)

    def _fall_due(self, unit: Unit, maintenance: UnitClock) -> None:
        if maintenance.wait_for:
            unit.due = self.layout.groups[unit.group].maintenance.index(maintenance)
        else:
            self._take([unit], maintenance.job)

    def _repair(self, unit: Unit) -> None:
        plan = self.layout.groups[unit.group]
        job = plan.failures[unit.fault].job
        if job and plan.warranty and (unit.covered or self.part(unit.group).covered):
            job = plan.warranty.covers.get(job, job)
        self._take([unit], job)

    def _take(self, units: list[Unit], job: str | None) -> None:
        """Take units out of their groups, for a job or for good."""
        for unit in units:
            group = self.part(unit.group)
            group.remove(unit)
            if job is None:
                group.scrapped += 1
                unit.covered = False
            unit.stage, unit.fault, unit.due = 0, NONE, NONE
            self._unsettled_groups.add(unit.group)
        if job:
            self._ask_for(job, units)

    def _send_back(self, units: Iterable[Unit], stage: str | None) -> None:
        for unit in units:
            stages = self.layout.groups[unit.group].stages
            unit.stage = stages.index(stage) if stage in stages else 0
            self.part(unit.group).spares.append(unit)
            self._returned.append(unit)
            self._unsettled_groups.add(unit.group)

    # Jobs.

    def _tickets(self, job: str) -> list[Ticket]:
        return self.part(self.layout.line_part[job]).tickets

    def _crew(self, name: str) -> Crew:
        self._unsettled_crews.add(name)
        return self.part(self.layout.crew_part[name])

    def _ranked(self, plan: CrewPlan) -> Iterator[Ticket]:
        for line in self.layout.crew_lines[plan.name]:
            yield from self.part(line).best_first(plan.newest_first)

    def _ask_for(self, job: str, units: list[Unit]) -> None:
        crew = self.layout.plan.jobs[job].crew
        self._tickets(job).append(Ticket(job, not crew, (), units))
        if crew:
            self._unsettled_crews.add(crew)

    def _close(self, ticket: Ticket, job: JobPlan, following: str | None) -> None:
        self._tickets(job.name).remove(ticket)
        if job.crew and ticket.person:
            self._crew(job.crew).idle.append(ticket.person)
        if following:
            self._ask_for(following, ticket.units)
        else:
            self._send_back(ticket.units, job.leaves)

    def _interrupt(self, ticket: Ticket) -> Person | None:
        job = self.layout.plan.jobs[ticket.job]
        if not job.resume:
            self.discarded += [(ticket, timer) for timer in (job.timer, job.limit) if timer]
        person, ticket.person = ticket.person, None
        return person
