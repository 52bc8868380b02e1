"""The story of a unit."""

from typing import TYPE_CHECKING, Any, cast

from ...model.plan import UnitClock
from .clock import Clock
from .jobs import Ticket
from .timeline import Actor, Story

if TYPE_CHECKING:
    from .group import Group

# Where a unit is. A hidden failure leaves it where it was.
OPERATING, STARTING, STANDBY, AWAY, SCRAPPED = "operating", "starting", "standby", "away", "scrapped"
TAKING_ORDER = {OPERATING: 0, STARTING: 1, STANDBY: 2, AWAY: 3, SCRAPPED: 3}

# News comes as (what, detail). The first three are from the unit's own clocks.
FAILS, DEGRADES, FALLS_DUE = "fails", "degrades", "falls due"
CALLED, SWITCHED, FOUND, TAKEN, UNCOVERED = "called", "switched", "found", "taken", "uncovered"
CALL = (CALLED, CALLED)

# Why a unit leaves service, and where to: the name of a job, a ticket that it shares, or None to be scrapped.
Departure = tuple[str, str | Ticket | None]


class Unit(Actor):
    def __init__(self, group: "Group", number: int) -> None:
        super().__init__(group.site.env)
        self.group, self.site = group, group.site
        self.name = f"{group.plan.name} {number + 1}"
        self.first_in_post = number < group.plan.posts
        self.clocks: dict[str, list[Clock]] = {OPERATING: [], STARTING: [], STANDBY: []}
        for what, rule, kind in group.unit_clocks:
            clock = Clock(kind, self, (what, rule), self.order)
            self.clocks[STANDBY if rule.standby else OPERATING].append(clock)
        self.switch = group.switch and Clock(group.switch, self, (SWITCHED, None), self.order)
        self.cover = group.cover and Clock(group.cover, self, (UNCOVERED, None))
        self.place = AWAY
        self.since = 0  # when it came to this place, as a number in sequence
        self.stage = 0
        self.covered = False  # by the warranty
        self.fault: UnitClock | None = None  # its hidden failure
        self.due: UnitClock | None = None  # the maintenance it waits for

    def story(self) -> Story:
        """Wait as a spare, switch over, operate, go to a job, and come back; until scrapped."""
        group, site = self.group, self.site
        self._unpack()
        event, back_in, spare = "start", None, not self.first_in_post
        while True:
            departure = None
            if spare:
                self._move(STANDBY, event)
                group.spares[self] = None
                departure = yield from self._serve()
                del group.spares[self]
                event = CALLED
            if not departure:
                group.vacant -= 1
                if group.plan.switchover and spare and back_in != site.round:
                    departure = yield from self._switch_over()
                    event = group.switched
                if not departure:
                    self._move(OPERATING, event)
                    departure = yield from self._serve()
                group.vacant += 1
            if not self._depart(*departure):
                yield self.inbox  # for ever

            while (news := (yield self.inbox))[0] is UNCOVERED:
                self._end_warranty()
            event, stage = news[1]
            self.stage = group.stage_numbers.get(stage, 0)
            back_in, spare = site.round, True

    def _serve(self) -> Story:
        """Stay in the present place. Returns a departure, or None on moving up to the next place."""
        while True:
            what, detail = yield self.inbox
            if what is FAILS:
                if not detail.hidden:
                    return detail.timer.name, self._job_for(detail) if self.covered else detail.job
                self._change("fault", detail, detail.timer.name)
            elif what is CALLED or what is SWITCHED or what is FOUND:
                return (detail, self._job_for(self.fault)) if self.fault else None
            elif what is FALLS_DUE:
                if detail.wait_for is None:
                    return detail.timer.name, detail.job
                self._change("due", detail, detail.timer.name)
            elif what is TAKEN:
                return detail
            elif what is DEGRADES:
                self._change("stage", detail.to, detail.timer.name)
            elif what is UNCOVERED:
                self._change("covered", False, self.group.uncovered)

    def _switch_over(self) -> Story:
        group = self.group
        assert group.plan.switchover
        if self.switch:
            self._move(STARTING, CALLED)
            self.switch.start()
            if departure := (yield from self._serve()):
                self.switch.cancel()
                return departure
        succeeds = group.switch_succeeds()
        label = group.switched if succeeds else group.not_switched
        self.site.tally[label] += 1
        return None if succeeds else (label, group.plan.switchover.job)

    def _depart(self, event: str, job: str | Ticket | None) -> bool:
        """Leave service. Returns whether the unit will be back."""
        self._move(SCRAPPED if job is None else AWAY, event)
        self.fault = self.due = None
        if job is None:
            self._end_warranty()
        elif isinstance(job, str):
            Ticket(self.group.jobs[job], [self])
        else:
            job.units.append(self)
        return job is not None

    def _job_for(self, failure: UnitClock) -> str | None:
        warranty = self.group.plan.warranty
        if self.covered and warranty and failure.job:
            return warranty.covers.get(failure.job, failure.job)
        return failure.job

    def _end_warranty(self) -> None:
        self.site.census[self.group.covered] -= self.covered
        self.covered = False
        if self.cover:
            self.cover.cancel()

    def _unpack(self) -> None:
        """Be new, whatever happened in an earlier history."""
        for clock in self.clocks.get(self.place, ()):
            clock.cancel()
        if self.switch:
            self.switch.cancel()
        if self.cover:
            self.cover.cancel()
        self.place, self.stage, self.fault, self.due = AWAY, 0, None, None
        self.covered = self.group.plan.warranty is not None
        self.site.census[self.group.covered] += self.covered

    def _move(self, place: str, event: str) -> None:
        """Go to another place, where every clock is new but the warranty's."""
        group, site, old = self.group, self.site, self.place
        if old is not AWAY:
            if group.uniform:
                site.census[group.sound[old]] -= 1
            else:
                group.count(self, -1)
            for clock in self.clocks[old]:
                clock.cancel()
        self.place = place
        if place is not AWAY and place is not SCRAPPED:
            self.since = site.serial = site.serial + 1
            if group.uniform:
                site.census[group.sound[place]] += 1
            else:
                group.count(self, +1)
            for clock in self.clocks[place]:
                if group.uniform or self._has(clock):
                    clock.start()
        if self.covered and self.cover:
            if place is OPERATING:
                self.cover.start()
            else:
                self.cover.pause()
        if site.log:
            site.log(self.name, event, self.state)

    def _change(self, attribute: str, value: Any, event: str) -> None:
        """Change without moving. Clocks that exist both before and after keep their age."""
        self.group.count(self, -1)
        if attribute == "covered":
            self._end_warranty()
        setattr(self, attribute, value)
        self.group.count(self, +1)
        for clock in self.clocks[self.place]:
            if self._has(clock):
                clock.start()
            else:
                clock.cancel()
        if self.site.log:
            self.site.log(self.name, event, self.state)

    def _has(self, clock: Clock) -> bool:
        """Whether the clock exists for the unit as it now is."""
        what, rule = cast(tuple[str, UnitClock], clock.value)
        if self.due if what is FALLS_DUE else self.fault:
            return False
        return self.admitted_by(rule)

    def admitted_by(self, rule: UnitClock) -> bool:
        return (rule.stages is None or self.stage in rule.stages) and rule.warranty in (None, self.covered)

    def order(self) -> tuple[int, ...]:
        """The unit's place in line, where one event takes several."""
        if self.place is not OPERATING:
            return TAKING_ORDER[self.place], self.since
        fault = self.group.plan.failures.index(self.fault) if self.fault else -1
        return TAKING_ORDER[OPERATING], -self.stage, self.covered, fault, self.since

    @property
    def state(self) -> str:
        """In the words of the log."""
        if self.place is AWAY or self.place is SCRAPPED:
            return "waiting" if self.place is AWAY else SCRAPPED
        return "hidden failure" if self.fault else self.place
