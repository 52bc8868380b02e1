"""Tells at a glance that a system is far too large to unfold."""

from collections import defaultdict
from math import lgamma, log

from ...model.plan import SystemPlan


def log_states_at_least(plan: SystemPlan) -> float:
    """The logarithm of the number of states that plain failures lead to, before any repair ends.

    Each group can have any number of units out, and those that wait in one line can stand in any order.
    """
    by_count = 0.0
    lines: dict[object, list[tuple[int, int]]] = defaultdict(list)
    for group in plan.groups.values():
        failures = [
            failure
            for failure in group.failures
            if failure.timer.law.has_density
            and not failure.timer.law.never
            and failure == type(failure)(failure.timer, failure.job)
        ]
        jobs = {plan.jobs[f.job].name: plan.jobs[f.job] for f in failures if f.job}
        slow = [job for job in jobs.values() if job.timer.law.zero_chance < 1]
        if not slow or not group.posts:
            continue
        out = group.count if plan.ageing_while_down else group.count - group.needed
        by_count += log(out + 1)
        line = (slow[0].crew or slow[0].name, slow[0].priority)
        lines[line].append((out, sum((job.crew, job.priority) == line for job in slow) or 1))
    by_order = sum(
        lgamma(sum(out for out, _ in groups) + 1) + sum(out * log(kinds) - lgamma(out + 1) for out, kinds in groups)
        for groups in lines.values()
    )
    return max(by_count, by_order)
