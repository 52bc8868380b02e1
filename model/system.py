"""A model as equipment and people. docs/reference/systems.md gives the meaning of every key."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from .description import Model
from .plan import SystemPlan
from .resolver import Resolver
from .schema import Entry, FrozenDict, NamedTable, Names, Table, Value

SYSTEM_KEYS = ("up", "ageing_while_down")
DONE = "done"


class UnitDelay(Entry):
    """A delay in a unit's life, paused while `when` is false. `stage` and `warranty` say which units have it."""

    after: Value
    when: str | None = None
    stage: Names | None = None
    warranty: bool | None = None


class Failure(UnitDelay):
    """A way for a unit to fail. Without a `job`, the unit is scrapped."""

    job: str | None = None
    during: Literal["operation", "standby"] = "operation"
    hidden: bool = False


class Maintenance(UnitDelay):
    """Planned work on a unit, put off until `wait_for` holds."""

    job: str
    by: Literal["age", "calendar"] = "age"
    wait_for: str | None = None


class Degradation(UnitDelay):
    """An operating unit's passage to the stage `to`."""

    to: str


class Inspection(Entry):
    """A periodic test, which finds each hidden failure with probability `detects`."""

    every: Value
    detects: Value = 1


class Switchover(Entry):
    """Starting a spare. One that does not start goes to `job`."""

    takes: Value | None = None
    succeeds: Value = 1
    job: str | None = None


class Warranty(Entry):
    """While it lasts, `covers` replaces the user's jobs by the maker's."""

    lasts: Value
    by: Literal["calendar", "operation"] = "calendar"
    covers: Table[str] = FrozenDict()


class Units(Entry):
    """A group of `count` identical units, of which `needed` must operate."""

    count: Value = 1
    needed: Value = 1
    standby: Literal["cold", "warm", "hot"] = "cold"
    stages: Names = ()
    failures: NamedTable[Failure] = FrozenDict()
    degradation: NamedTable[Degradation] = FrozenDict()
    maintenance: NamedTable[Maintenance] = FrozenDict()
    inspections: NamedTable[Inspection] = FrozenDict()
    switchover: Switchover | None = None
    warranty: Warranty | None = None


class Breakdown(Entry):
    """How each person of a crew breaks down and is treated."""

    after: Value
    treatment: Value
    during: Names | None = None
    when: str | None = None


class Crew(Entry):
    """People who each do one job at a time."""

    size: Value = 1
    order: Literal["oldest", "newest"] = "oldest"
    preemptive: bool = False
    callout: Value | None = None
    breakdown: Breakdown | None = None


class Limit(Entry):
    """The working time `after` which a job is given up for the job `then`."""

    after: Value
    then: str


def _as_outcomes(value: Any) -> Any:
    return {value: 1} if isinstance(value, str) else value


class Job(Entry):
    """Work on a unit: a repair, an inspection, a replacement."""

    takes: Value
    crew: str | None = None
    priority: Value = 0
    interrupted: Literal["restart", "resume"] = "restart"
    then: Annotated[Table[Value], BeforeValidator(_as_outcomes)] = FrozenDict({DONE: 1})
    leaves: str | None = None
    limit: Limit | None = None


class Event(Entry):
    """Something that takes whole groups at once: a common cause, or a shutdown."""

    after: Value
    when: str | None = None
    hits: Names | None = None
    job: str | None = None
    together: bool = False


class System(Model):
    """Units, crews and jobs."""

    units: NamedTable[Units]
    crews: NamedTable[Crew] = FrozenDict()
    jobs: NamedTable[Job] = FrozenDict()
    events: NamedTable[Event] = FrozenDict()
    up: str | None = None
    ageing_while_down: bool = True

    def _as_tables(self, fields: dict[str, Any]) -> dict[str, Any]:
        system = {key: fields.pop(key) for key in SYSTEM_KEYS if key in fields}
        return {**fields, "system": system} if system else fields

    def _make_plan(self, resolver: Resolver) -> SystemPlan:
        from .planner import SystemPlanner  # which reads the classes above

        return SystemPlanner(self, resolver).plan()
