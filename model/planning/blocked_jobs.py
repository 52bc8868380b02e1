"""Refuses a job that is asked for, and that nobody can ever take up."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...support.errors import ModelError
from ..algebra import leaves
from ..plan import Count, GroupPlan, JobPlan, Route, SystemPlan, Timer, destinations
from ..syntax import Leaf, Node, Number, Op, balanced
from .satisfiable import Bounds


def check_jobs_can_begin(plan: SystemPlan, ceilings: Mapping[Node, int]) -> None:
    """A crew of no people is let through: it is how a study says "no repairs"."""
    gated = [job for job in plan.jobs.values() if _gates(job, plan) and (not job.crew or plan.crews[job.crew].size)]
    if not gated:
        return
    askers = _askers(plan)
    gated = [job for job in gated if askers[job.name]]
    never = _never_positive(plan, ceilings, gated, askers)
    for job in gated:
        if Count("busy", job.name) in never:
            raise _refusal(job, Bounds(plan, ceilings, never), askers[job.name])


def _never_positive(
    plan: SystemPlan, ceilings: Mapping[Node, int], gated: list[JobPlan], askers: Mapping[str, set[str]]
) -> set[Count]:
    """The counts of the mode states that are never entered, and of the jobs that are never begun.

    All are assumed to be so at first, and each is struck off when those struck off before make it possible.
    """
    never = {Count("mode", name, state) for name, mode in plan.modes.items() for state in mode.states[1:]}
    never |= {Count("busy", job.name) for job in gated}
    never |= {Count("crew_busy", crew) for crew in plan.crews}
    bounds, before = Bounds(plan, ceilings, never), -1
    while len(never) != before:
        before = len(never)
        for job in plan.jobs.values():
            busy = Count("busy", job.name)
            if busy not in never or bounds.can_hold(
                _taken_up(job, plan, *_gates(job, plan).values()), askers[job.name]
            ):
                never -= {busy, Count("crew_busy", job.crew or "")}
        for name, mode in plan.modes.items():
            for change in mode.changes:
                source, target = Count("mode", name, change.source), Count("mode", name, change.target)
                if target in never and bounds.can_hold(Op("and", (Leaf(source), change.when or Number(1.0)))):
                    never.remove(target)
    return never


def _gates(job: JobPlan, plan: SystemPlan) -> dict[str, Node]:
    """The conditions on taking up the job, by their places."""
    gates = {f"jobs.{job.name}.when": job.when, f"crews.{job.crew}.when": job.crew and plan.crews[job.crew].when}
    return {place: when for place, when in gates.items() if when}


def _taken_up(job: JobPlan, plan: SystemPlan, *gates: Node) -> Node:
    """The condition that `gates` hold while the job waits, and someone could take it."""
    read = {count for gate in gates for count in leaves(gate)}
    facts = [Op(">=", (Leaf(count), Number(1.0))) for count in read if count in _waits(job)]
    if job.crew and not plan.crews[job.crew].preemptive and (busy := Count("crew_busy", job.crew)) in read:
        facts.append(Op("<", (Leaf(busy), Number(plan.crews[job.crew].size))))
    return balanced("and", [*gates, *facts])


def _waits(job: JobPlan) -> tuple[Count, Count]:
    return Count("waiting", job.name), Count("crew_waiting", job.crew or "")


def _refusal(job: JobPlan, bounds: Bounds, askers: set[str]) -> ModelError:
    gates, start = _gates(job, bounds.plan), f"the job '{job.name}' can never be taken up, since"
    for place, when in gates.items():
        if not bounds.can_hold(_taken_up(job, bounds.plan, when), askers):
            return ModelError(f"{start} {_reason(job, when, bounds, askers)}", place)
    own, crews = gates
    return ModelError(f"{start} this condition never holds together with {crews}; change one of them", own)


def _reason(job: JobPlan, when: Node, bounds: Bounds, askers: set[str]) -> str:
    """Why `when` keeps the job waiting for ever, and the cure."""
    by_sizes = replace(bounds, zero=())
    if not by_sizes.can_hold(when):
        return "this condition can never hold; check it against the sizes of the groups and crews, or remove it"
    if not by_sizes.can_hold(_taken_up(job, bounds.plan, when), askers):
        return "this condition never holds while it waits; allow for the job being in the queue, and its unit failed"
    for count in leaves(when):
        if count.what == "mode" and count in bounds.zero:
            return f"'{count.of}' is never '{count.detail}'; correct this, or the changes of modes.{count.of}"
    return "this condition needs work to be in hand already; add a case in which the first job can begin"


def _askers(plan: SystemPlan) -> dict[str, set[str]]:
    """For each job, the groups whose units can be sent to it."""
    askers: dict[str, set[str]] = defaultdict(set)
    for name, group in plan.groups.items():
        pending = list(_first_jobs(group, plan))
        while pending:
            job = plan.jobs[pending.pop()]
            if name not in askers[job.name]:
                askers[job.name].add(name)
                pending += _jobs(job.timer, job.route)
                pending += [*_jobs(job.limit, job.limit_route), *_jobs(job.patience, job.patience_route)]
    return askers


def _first_jobs(group: GroupPlan, plan: SystemPlan) -> Iterator[str]:
    for clock in (*group.failures, *group.maintenance):
        yield from _jobs(clock.timer, clock.route)
    for event in plan.events:
        yield from _jobs(event.timer, event.route if group.name in event.hits else None)
    if group.switchover and group.switchover.succeeds.value < 1:
        yield from _jobs(None, group.switchover.route)
    if group.warranty:
        yield from group.warranty.covers.values()


def _jobs(timer: Timer | None, route: Route | None) -> list[str]:
    """The jobs to which `route` can lead when `timer` runs out."""
    if timer and timer.law.never:
        return []
    return [job for job in destinations(tuple(b for b in route or () if b.when != Number(0.0))) if job]
