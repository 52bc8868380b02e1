"""Which clocks exist in each part of a system's state, and when they run."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import groupby
from typing import Any

from ...model.plan import CrewPlan, GroupPlan, Timer, UnitClock
from ...model.syntax import Node, Number, Op
from ...model.vocabulary import IS_UP
from .instant import Instant, exists_for
from .layout import Layout, has_own_warranty
from .parts import CALLED, NONE, Crew, Group, Line, Part, Ticket, Unit

PAUSED = Number(0.0)

Held = tuple[int, Timer, Node | None]  # a holder's position, a timer, and the condition on which it runs
Bundle = tuple[Hashable, list[Held]]  # neighbours with equal keys differ at most in their ages


def in_firing_order(layout: Layout) -> Iterator[tuple[Timer | None, Callable[..., None], Any]]:
    """Every timer, with the event that it causes and the plan that the event needs."""
    plan, groups = layout.plan, layout.groups
    crews, jobs = plan.crews.values(), plan.jobs.values()
    yield from ((job.timer, Instant.complete, job) for job in jobs)
    yield from ((job.limit, Instant.give_up, job) for job in jobs)
    yield from ((crew.breakdown.treatment, Instant.end_treatment, crew) for crew in crews if crew.breakdown)
    yield from ((crew.callout, Instant.arrive, crew) for crew in crews)
    yield from ((group.switchover.timer, Instant.switch_over, group) for group in groups if group.switchover)
    yield from ((event.timer, Instant.strike, event) for event in plan.events)
    yield from ((clock.timer, Instant.fail, clock) for group in groups for clock in group.failures)
    yield from ((clock.timer, Instant.degrade, clock) for group in groups for clock in group.degradation)
    for clock in (clock for group in groups for clock in group.maintenance):
        yield clock.timer, Instant.reach_service_date if clock.calendar else Instant.reach_service_age, clock
    yield from ((test.timer, Instant.inspect, test) for group in groups for test in group.inspections)
    yield from ((group.warranty.timer, Instant.end_warranty, group) for group in groups if group.warranty)
    yield from ((crew.breakdown.timer, Instant.break_down, crew) for crew in crews if crew.breakdown)


def bundles(layout: Layout, number: int, part: Part) -> Iterator[Bundle]:
    position = {holder: index for index, holder in enumerate(part.holders())}
    if isinstance(part, Group):
        yield from _of_group(layout, layout.groups[number], part, position)
    elif isinstance(part, Line):
        for ticket in part.tickets:
            clockless = not (ticket.person or layout.own_warranties or layout.plan.jobs[ticket.job].resume)
            yield (None, []) if clockless else (ticket.frozen(), list(_of_ticket(layout, ticket, position)))
    elif isinstance(part, Crew):
        yield from _of_crew(layout.crew_at[number], part, position)
    else:
        yield "events", [(0, event.timer, event.when) for event in layout.plan.events]


def _of_group(layout: Layout, plan: GroupPlan, group: Group, position: Mapping[Any, int]) -> Iterator[Bundle]:
    shared: list[Held] = [(0, clock.timer, clock.when) for clock in plan.maintenance if clock.calendar]
    shared += [(0, inspection.timer, None) for inspection in plan.inspections]
    if plan.warranty and group.covered:
        shared.append((0, plan.warranty.timer, None))
    yield "group", shared

    ageing = None if layout.plan.ageing_while_down else IS_UP
    # In one step a unit can both join a queue and lose its warranty, and then it matters which of two it was.
    distinct = layout.plan.discrete and has_own_warranty(plan)
    # A spare with a hidden failure keeps its place in the line, so it matters which of two has failed.
    lurking = any(failure.standby and failure.hidden for failure in plan.failures)
    for role, units in (("operating", group.operating), ("starting", group.starting), ("spare", group.spares)):
        for frozen, alike in groupby(units, Unit.frozen):
            timers = list(_of_unit(plan, group, Unit(*frozen), role, ageing))
            for unit in alike:
                key = unit if distinct or (lurking and role == "spare") else (role, frozen)
                yield key, [(position[unit], *timer) for timer in timers]


def _of_unit(
    plan: GroupPlan, group: Group, unit: Unit, role: str, ageing: Node | None
) -> Iterator[tuple[Timer, Node | None]]:
    for clock in _unit_clocks(plan, unit, role):
        if exists_for(clock, unit, group):
            yield clock.timer, _both(clock.when, ageing)
    if role == "starting" and plan.switchover and plan.switchover.timer:
        yield plan.switchover.timer, None
    if plan.warranty and unit.covered:
        yield plan.warranty.timer, ageing if role == "operating" else PAUSED


def _unit_clocks(plan: GroupPlan, unit: Unit, role: str) -> Iterator[UnitClock]:
    if unit.fault == NONE and role != "starting":
        yield from (failure for failure in plan.failures if failure.standby == (role == "spare"))
    if unit.fault == NONE and role == "operating":
        yield from plan.degradation
    if unit.due == NONE and role == "operating":
        yield from (maintenance for maintenance in plan.maintenance if not maintenance.calendar)


def _of_ticket(layout: Layout, ticket: Ticket, position: Mapping[Any, int]) -> Iterator[Held]:
    job = layout.plan.jobs[ticket.job]
    if ticket.person or job.resume:
        for timer in filter(None, (job.timer, job.limit)):
            yield position[ticket], timer, None if ticket.person else PAUSED
    if ticket.person and job.crew and (breakdown := layout.plan.crews[job.crew].breakdown):
        yield position[ticket.person], breakdown.timer, breakdown.when if job.name in breakdown.during else PAUSED
    for unit in ticket.units if layout.own_warranties else ():
        if unit.covered and (warranty := layout.groups[unit.group].warranty):
            yield position[unit], warranty.timer, PAUSED


def _of_crew(plan: CrewPlan, crew: Crew, position: Mapping[Any, int]) -> Iterator[Bundle]:
    if plan.callout and crew.presence == CALLED:
        yield "called", [(0, plan.callout, None)]
    if breakdown := plan.breakdown:
        for person in crew.idle:
            yield "idle", [(position[person], breakdown.timer, breakdown.when if breakdown.idle else PAUSED)]
        for person in crew.treated:
            yield "treated", [(position[person], breakdown.treatment, None)]


def _both(a: Node | None, b: Node | None) -> Node | None:
    return Op("and", (a, b)) if a and b else a or b
