"""A system's units, crews, jobs and events, as sentences."""

from collections.abc import Iterator

from ...model.plan import CrewPlan, EventPlan, GroupPlan, JobPlan, SwitchoverPlan, SystemPlan, UnitClock, WarrantyPlan
from ...model.syntax import Node
from ..digits import count, short
from ..summary import Section, listed
from .phrases import delay, expression, own_name


def sections(plan: SystemPlan) -> list[Section]:
    ageing = "Units go on ageing" if plan.ageing_while_down else "Units stop ageing"
    return [
        *(Section(f"Units: {group.name}", list(_group(group))) for group in plan.groups.values()),
        *(Section(f"Crew: {crew.name}", list(_crew(crew))) for crew in plan.crews.values()),
        Section("Jobs", [_job(job, plan) for job in plan.jobs.values()]),
        Section("Events", [_event(event) for event in plan.events]),
        Section("System", [f"It is up while {expression(plan.up)}. {ageing} while it is down."]),
    ]


def _group(group: GroupPlan) -> Iterator[str]:
    yield _numbers(group)
    if group.stages:
        yield f"A unit can be {listed(group.stages, 'or', most=100)}; a new one is {group.stages[0]}."
    for clock in group.failures:
        who = "a waiting spare" if clock.standby else "an operating unit"
        fate = f"goes to {clock.job}" if clock.job else "is scrapped"
        fate = f". Nobody notices; once found, it {fate}" if clock.hidden else f", and {fate}"
        yield f"{own_name(clock.timer)}: {who} fails after {delay(clock.timer)}{fate}.{_scope(clock, group)}"
    for clock in group.degradation:
        becomes = f"an operating unit becomes {group.stages[clock.to]} after {delay(clock.timer)}"
        yield f"{own_name(clock.timer)}: {becomes}.{_scope(clock, group)}"
    for clock in group.maintenance:
        yield f"{own_name(clock.timer)}: {_maintenance(clock)}{_scope(clock, group)}"
    for test in group.inspections:
        chance = "" if test.detects.value == 1 else f" with probability {short(test.detects.value, 6)}"
        yield f"{own_name(test.timer)}: every {delay(test.timer)}, an inspection finds each hidden failure{chance}."
    if group.switchover:
        yield _switchover(group.switchover)
    if group.warranty:
        yield _warranty(group.warranty)


def _numbers(group: GroupPlan) -> str:
    if group.count == 1:
        return "One unit."
    units, spares = f"{group.count:,} identical units, {group.needed:,} needed", group.count - group.posts
    if not spares:
        return f"{units}. All of them operate."
    kind = "warm" if any(clock.standby for clock in group.failures) else "cold"
    return f"{units}, and {count(spares, 'spare')} in {kind} standby."


def _maintenance(clock: UnitClock) -> str:
    wait = "" if clock.wait_for is None else f" It waits until {expression(clock.wait_for)}."
    if clock.calendar:
        return f"every {delay(clock.timer)} by the calendar, each unit not in a job goes to {clock.job}.{wait}"
    return f"a unit goes to {clock.job} once it has operated for {delay(clock.timer)}.{wait}"


def _scope(clock: UnitClock, group: GroupPlan) -> str:
    stages = [group.stages[stage] for stage in sorted(clock.stages or ()) if group.stages]
    limits = [listed(stages, "or", most=100) if len(stages) < len(group.stages) else ""]
    if clock.warranty is not None:
        limits.append("under warranty" if clock.warranty else "out of warranty")
    only = f" Only for a unit that is {listed(filter(None, limits))}." if any(limits) else ""
    return only + _paused(clock.when)


def _paused(when: Node | None) -> str:
    return "" if when is None else f" This clock runs only while {expression(when)}."


def _switchover(switchover: SwitchoverPlan) -> str:
    takes = f"Calling a spare takes {delay(switchover.timer) if switchover.timer else 'no time'}"
    if switchover.succeeds.value == 1:
        return f"{takes}."
    fate = f"goes to {switchover.job}" if switchover.job else "is scrapped"
    return f"{takes} and succeeds with probability {short(switchover.succeeds.value, 6)}; if not, the spare {fate}."


def _warranty(warranty: WarrantyPlan) -> str:
    lasts = f"The warranty lasts {delay(warranty.timer)} {'by the calendar' if warranty.calendar else 'of operation'}."
    swaps = listed(f"{covered} takes the place of {job}" for job, covered in warranty.covers.items())
    return f"{lasts} Under it, {swaps}." if swaps else lasts


def _crew(crew: CrewPlan) -> Iterator[str]:
    order = f"by priority, then {'newest' if crew.newest_first else 'oldest'} first"
    displacing = "A job that ranks higher displaces one in hand." if crew.preemptive else "No job displaces another."
    yield f"{count(crew.size, 'person', 'people')}, taking jobs {order}. {displacing}"
    if crew.callout:
        yield f"The crew is away until a job waits, and takes {delay(crew.callout)} to arrive."
    if breakdown := crew.breakdown:
        exposed = listed([*sorted(breakdown.during), *["idle time"] * breakdown.idle], "or", most=100)
        treated = f"and is treated for {delay(breakdown.treatment)}.{_paused(breakdown.when)}"
        yield f"A person breaks down after {delay(breakdown.timer)} of {exposed}, {treated}"


def _job(job: JobPlan, plan: SystemPlan) -> str:
    crew = plan.crews[job.crew] if job.crew else None
    who = f"by {job.crew}" if crew else "with no wait for a crew"
    said = [
        f"{job.name}: {who}, takes {delay(job.timer)}{f', at priority {short(job.priority)}' * bool(job.priority)}."
    ]
    if crew and (crew.preemptive or crew.breakdown):
        said.append(f"If interrupted, it {'keeps the work done' if job.resume else 'starts afresh'}.")
    if job.limit:
        said.append(f"After {delay(job.limit)} it is given up for {job.after_limit}.")
    back = f"comes back {job.leaves or 'as new'}"
    fates = [
        (f"goes to {then}" if then else back) + f" (probability {short(chance.value, 6)})" * (len(job.then) > 1)
        for then, chance in job.then
    ]
    return " ".join([*said, f"The unit then {listed(fates, 'or', most=100) or back}."])


def _event(event: EventPlan) -> str:
    fate = f"goes to {event.job}{', as one job for them all' * event.together}" if event.job else "is scrapped"
    hit = f"every unit of {listed(event.hits, most=100)} that is not in a job"
    return f"{event.timer.name}: after each delay of {delay(event.timer)}, {hit} {fate}.{_paused(event.when)}"
