"""A description with its parameters put in: checked numbers, laws and conditions, as the routes read them.

The rules that give these classes their meaning are in docs/reference/systems.md and diagrams.md.
A *place* is the dotted key of a value in the model file, such as ``units.pump.failures.wear.after``.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from .distributions.base import Distribution
from .syntax import Node


@dataclass(frozen=True, slots=True)
class Count:
    """A leaf of a condition or a share: a whole number read off the present state.

    ========================================== ================ ==============================================
    what                                       of               the number
    ========================================== ================ ==============================================
    up                                         ""               1 while the system is up
    state                                      a diagram state  1 while in it
    operating standby starting working failed  a group          units, as docs/reference/systems.md defines
    hidden warranty                            a group          likewise
    stage                                      a group          operating units in the stage `detail`
    busy, waiting                              a job            jobs of that kind being worked on, or not
    crew_busy, crew_waiting, broken            a crew           people at work, jobs waiting, people in treatment
    ========================================== ================ ==============================================
    """

    what: str
    of: str = ""
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Timer:
    """A delay. Its end is counted under `name`, such as ``pump.wear``, ``repair`` or ``fitter.breakdown``."""

    name: str
    place: str
    law: Distribution


@dataclass(frozen=True, slots=True)
class Chance:
    """A probability or, on a diagram's arrow, a rate."""

    place: str
    value: float


@dataclass(frozen=True, slots=True)
class UnitClock:
    """A failure mode, a maintenance policy or a step of degradation. Conditions are trees with `Count` leaves."""

    timer: Timer
    job: str | None = None
    when: Node | None = None
    stages: frozenset[int] | None = None
    warranty: bool | None = None
    standby: bool = False
    hidden: bool = False
    calendar: bool = False
    wait_for: Node | None = None
    to: int = 0


@dataclass(frozen=True, slots=True)
class InspectionPlan:
    timer: Timer
    detects: Chance


@dataclass(frozen=True, slots=True)
class SwitchoverPlan:
    """`timer` is None where it takes no time. It counts as ``G.switchover``, or else as ``G.switchover_failure``."""

    timer: Timer | None
    succeeds: Chance
    job: str | None


@dataclass(frozen=True, slots=True)
class WarrantyPlan:
    timer: Timer
    calendar: bool
    covers: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class GroupPlan:
    """Identical units. `posts` of them operate when all is well: `needed`, or `count` in hot standby."""

    name: str
    count: int
    needed: int
    posts: int
    stages: tuple[str, ...]  # empty where the group declares none; its units are then in stage 0
    failures: tuple[UnitClock, ...]
    degradation: tuple[UnitClock, ...]
    maintenance: tuple[UnitClock, ...]
    inspections: tuple[InspectionPlan, ...]
    switchover: SwitchoverPlan | None
    warranty: WarrantyPlan | None


@dataclass(frozen=True, slots=True)
class BreakdownPlan:
    timer: Timer
    treatment: Timer
    during: frozenset[str]
    idle: bool
    when: Node | None


@dataclass(frozen=True, slots=True)
class CrewPlan:
    name: str
    size: int
    newest_first: bool
    preemptive: bool
    breakdown: BreakdownPlan | None
    callout: Timer | None


@dataclass(frozen=True, slots=True)
class JobPlan:
    """`then` adds up to 1, and None in it sends the unit back. `leaves` names a stage; None is as new."""

    name: str
    crew: str | None
    timer: Timer
    priority: float
    resume: bool
    then: tuple[tuple[str | None, Chance], ...]
    leaves: str | None
    limit: Timer | None
    after_limit: str | None


@dataclass(frozen=True, slots=True)
class EventPlan:
    timer: Timer
    when: Node | None
    hits: tuple[str, ...]  # in the order of [units]
    job: str | None
    together: bool


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What systems and diagrams share.

    Two plans with equal `shape` differ only in `laws` and `numbers`, and unfold into the same graph.
    `numbers` holds, by place, every chance, every rate and the p of every geometric law; `sources` holds the
    expression over parameters that gave each law and number. `labels` lists the names under which events are counted.
    """

    discrete: bool
    labels: tuple[str, ...]
    laws: Mapping[str, Distribution]
    numbers: Mapping[str, float]
    sources: Mapping[str, Node]
    shape: Hashable


@dataclass(frozen=True, kw_only=True)
class SystemPlan(Plan):
    """Every mapping is in file order."""

    groups: Mapping[str, GroupPlan]
    crews: Mapping[str, CrewPlan]
    jobs: Mapping[str, JobPlan]
    events: tuple[EventPlan, ...]
    up: Node
    ageing_while_down: bool


@dataclass(frozen=True, slots=True)
class Arrow:
    """With a `clock`, `chance` is this arrow's share of it; without, a rate or, in discrete time, a chance per step.

    Taking the arrow counts once under each of `counts`, which includes the clock's name.
    """

    source: str
    target: str
    clock: str | None
    chance: Chance
    restart: frozenset[str]
    counts: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class DiagramPlan(Plan):
    """In discrete time, `stay` is each state's chance of taking none of its clockless arrows."""

    states: tuple[str, ...]
    start: str
    up: frozenset[str]
    clocks: Mapping[str, Timer]
    resumed: frozenset[str]
    arrows: tuple[Arrow, ...]
    stay: Mapping[str, Chance]
