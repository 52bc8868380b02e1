"""The parts of a system's state. Each is thawed from a tuple, changed by the rules, and frozen again.

`holders` lists the things in a part that can have clocks, in an order that the frozen tuple determines.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap
from typing import Any

NONE = -1
HERE, AWAY, CALLED = range(3)


@dataclass(slots=True, eq=False)
class Unit:
    """`fault` is the hidden failure that it has and `due` the maintenance that it waits for, by number, or NONE."""

    group: int
    stage: int = 0
    covered: bool = False  # by a warranty of its own
    fault: int = NONE
    due: int = NONE

    def frozen(self) -> tuple[int, int, bool, int, int]:
        return self.group, self.stage, self.covered, self.fault, self.due

    def precedence(self) -> tuple[int, bool, int]:
        return -self.stage, self.covered, self.fault


class Person:
    __slots__ = ()


class Ticket:
    """A job that has been asked for. It is being worked on while it has a `person`, even if the job needs no crew.

    Most tickets in a long line are never looked into, so their units stay frozen until they are asked for.
    """

    __slots__ = ("_frozen_units", "_units", "job", "person")

    def __init__(self, job: str, active: bool, frozen_units: tuple[Any, ...], units: list[Unit] | None = None) -> None:
        self.job, self._frozen_units, self._units = job, frozen_units, units
        self.person = Person() if active else None

    @property
    def units(self) -> list[Unit]:
        if self._units is None:
            self._units = [Unit(*unit) for unit in self._frozen_units]
        return self._units

    def frozen(self) -> tuple[Any, ...]:
        units = self._frozen_units if self._units is None else tuple([unit.frozen() for unit in self._units])
        return self.job, self.person is not None, units


class Group:
    """The units of a group that are not in a job. Each list has the longest-serving unit first."""

    __slots__ = ("covered", "operating", "scrapped", "spares", "starting")

    def __init__(self, frozen: Any) -> None:
        operating, starting, spares, self.covered, self.scrapped = frozen
        self.operating = list(starmap(Unit, operating))
        self.starting = list(starmap(Unit, starting))
        self.spares = list(starmap(Unit, spares))

    def frozen(self) -> tuple[Any, ...]:
        places = (self.operating, self.starting, self.spares)
        return *[tuple([unit.frozen() for unit in units]) for units in places], self.covered, self.scrapped

    def holders(self) -> list[Any]:
        return [self, *self.operating, *self.starting, *self.spares]

    def in_order(self) -> list[Unit]:
        """The order in which one event takes several units."""
        return [*sorted(self.operating, key=Unit.precedence), *self.starting, *self.spares]

    def __contains__(self, unit: Unit) -> bool:
        return unit in self.operating or unit in self.spares or unit in self.starting

    def remove(self, unit: Unit) -> None:
        next(units for units in (self.operating, self.spares, self.starting) if unit in units).remove(unit)


class Line:
    """The jobs of one crew that have one priority, or those of one kind that need no crew. The oldest is first."""

    __slots__ = ("tickets",)

    def __init__(self, frozen: Any) -> None:
        self.tickets = list(starmap(Ticket, frozen))

    def frozen(self) -> tuple[Any, ...]:
        return tuple([ticket.frozen() for ticket in self.tickets])

    def holders(self) -> list[Any]:
        return [*self.tickets, *[ticket.person for ticket in self.tickets if ticket.person]]

    def best_first(self, newest_first: bool) -> Iterator[Ticket]:
        return reversed(self.tickets) if newest_first else iter(self.tickets)


class WarrantyLine(Line):
    """A line whose units may bring a clock with them: that of their own warranty."""

    __slots__ = ()

    def holders(self) -> list[Any]:
        return super().holders() + [unit for ticket in self.tickets for unit in ticket.units]


class Crew:
    """The people of a crew who have no job. Whoever has been free longest is first."""

    __slots__ = ("idle", "presence", "treated")

    def __init__(self, frozen: Any) -> None:
        idle, treated, self.presence = frozen
        self.idle = [Person() for _ in range(idle)]
        self.treated = [Person() for _ in range(treated)]

    def frozen(self) -> tuple[int, int, int]:
        return len(self.idle), len(self.treated), self.presence

    def holders(self) -> list[Any]:
        return [self, *self.idle, *self.treated]


class Surroundings:
    """Holds the clocks of system events, and has no state."""

    def __init__(self, frozen: Any) -> None:
        pass

    def frozen(self) -> tuple[()]:
        return ()

    def holders(self) -> list[Any]:
        return [self]


Part = Group | Line | Crew | Surroundings
