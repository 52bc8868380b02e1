"""Counts what is in a part of a system's state, and puts it into words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ...model.plan import Count, GroupPlan
from .layout import Layout
from .parts import CALLED, NONE, Crew, Group, Line, Part, Ticket, Unit


def tally(layout: Layout, number: int, part: Part) -> dict[Count, int]:
    found: Counter[tuple[str, ...]] = Counter()
    if isinstance(part, Group):
        _tally_group(layout.groups[number], part, found)
    elif isinstance(part, Line):
        for ticket in part.tickets:
            what = "busy" if ticket.person else "waiting"
            found[what, ticket.job] += 1
            found[f"crew_{what}", layout.plan.jobs[ticket.job].crew or ""] += 1
            found.update(("warranty", layout.groups[unit.group].name) for unit in ticket.units if unit.covered)
    elif isinstance(part, Crew):
        found["broken", layout.crew_at[number].name] = len(part.treated)
    return {Count(*key): amount for key, amount in found.items()}


def _tally_group(plan: GroupPlan, group: Group, found: Counter[tuple[str, ...]]) -> None:
    name = plan.name
    for what, units in (("operating", group.operating), ("starting", group.starting), ("standby", group.spares)):
        sound = sum(unit.fault == NONE for unit in units)
        found[what, name] = sound
        found["working", name] += sound
        found["hidden", name] += len(units) - sound
        found["warranty", name] += sum(unit.covered for unit in units)
    found["failed", name] = plan.count - found["working", name]
    if group.covered:
        found["warranty", name] = plan.count - group.scrapped
    if plan.stages:
        found.update(("stage", name, plan.stages[unit.stage]) for unit in group.operating if unit.fault == NONE)


def phrases(layout: Layout, number: int, part: Part) -> Iterator[str]:
    """Words for what is in a part, leaving out what goes without saying."""
    if isinstance(part, Group):
        plan = layout.groups[number]
        places = (("operating", part.operating), ("starting", part.starting), ("spare", part.spares))
        words = _counted(_unit_words(plan, unit, role) for role, units in places for unit in units)
        words += [f"{part.scrapped} scrapped"] * bool(part.scrapped) + ["under warranty"] * part.covered
        if words:
            yield f"{plan.name}: " * (len(layout.groups) > 1) + ", ".join(words)
    elif isinstance(part, Line) and part.tickets:
        yield ", ".join(word.removeprefix("1 ") for word in _counted(_job_words(layout, t) for t in part.tickets))
    elif isinstance(part, Crew):
        plan_of_crew = layout.crew_at[number]
        if part.treated:
            yield f"{len(part.treated)} " * (plan_of_crew.size > 1) + f"{plan_of_crew.name} in treatment"
        if part.presence == CALLED:
            yield f"{plan_of_crew.name} called"


def _unit_words(plan: GroupPlan, unit: Unit, role: str) -> str:
    words = [plan.stages[unit.stage]] * bool(unit.stage) if plan.stages else []
    words += ["failed unseen" if unit.fault != NONE else role]
    words += ["under warranty"] * unit.covered + ["due for maintenance"] * (unit.due != NONE)
    return " ".join(words)


def _job_words(layout: Layout, ticket: Ticket) -> str:
    groups = {layout.groups[unit.group].name for unit in ticket.units}
    whose = f" of {groups.pop()}" if len(layout.groups) > 1 and len(groups) == 1 else ""
    return ticket.job + whose + ("" if ticket.person else " waits")


def _counted(words: Iterable[str]) -> list[str]:
    return [f"{amount} {word}" for word, amount in Counter(words).items()]
