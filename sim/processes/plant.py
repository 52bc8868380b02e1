"""Assembly of the processes of a whole model."""

from ...model.plan import DiagramPlan, Plan, SystemPlan
from .clock import Clock
from .context import Context, Log
from .crew import Crew, NoCrew
from .diagram import Diagram
from .group import Group
from .job import JobKind, Workshop
from .mode import Mode
from .sequencer import Turn
from .stock import Stock
from .streams import Draws
from .system_event import system_event


def assemble(plan: Plan, source: str = "", log: Log | None = None, record: Draws | None = None) -> Context:
    """Make a model's units, crews and the rest, and return the context whose `start` begins a run."""
    context = Context(plan, source, log, record)
    if isinstance(plan, DiagramPlan):
        Diagram(context, plan)
    else:
        assert isinstance(plan, SystemPlan)
        _assemble_system(context, plan)
    return context


def _assemble_system(context: Context, plan: SystemPlan) -> None:
    workshop, groups, units = Workshop(context), {}, 0
    for name, group in plan.groups.items():
        groups[name] = Group(context, group, workshop, first=units).units
        units += group.count
    crews = {name: Crew(context, crew) for name, crew in plan.crews.items()}
    for mode in plan.modes.values():
        Mode(context, mode)
    stocks = {name: Stock(context, stock) for name, stock in plan.stocks.items()}
    for name, job in plan.jobs.items():
        queue = crews[job.crew] if job.crew else NoCrew(context, job)
        workshop.kinds[name] = JobKind(context, job, queue, stocks[job.uses] if job.uses else None)
    for event in plan.events:
        clock = Clock(context.clocks(event.timer, Turn.SYSTEM_EVENT, event.when, event.speed))
        context.add_process(system_event, event, clock, [groups[name] for name in event.hits])
