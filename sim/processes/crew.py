"""A crew: its queue of jobs, who takes which, and its coming and going."""

from heapq import heappush

from ...model.plan import CrewPlan, Timer
from .clock import Clock, Turn
from .jobs import Ticket
from .repairman import WANTED, Repairman
from .server_failure import ServerFailure
from .site import Site
from .timeline import Actor, Story


class Crew:
    """`free` holds the people who could take a job, the one who has been free longest first."""

    def __init__(self, site: Site, plan: CrewPlan) -> None:
        self.site, self.plan, self.newest_first = site, plan, plan.newest_first
        self.busy, self.waiting = site.entry("crew_busy", plan.name), site.entry("crew_waiting", plan.name)
        self.queue: list[tuple[tuple[float, int], Ticket]] = []
        self.free: dict[Repairman, None] = {}
        self.people = [Repairman(self, f"{plan.name} {number + 1}") for number in range(plan.size)]
        self.actors: list[Actor] = [*self.people]
        self.callout = Callout(self, plan.callout) if plan.callout else None
        if self.callout:
            self.actors.insert(0, self.callout)
        if plan.breakdown:
            breakdown = site.clocks(plan.breakdown.timer, Turn.BREAKDOWN, plan.breakdown.when)
            treatment = site.clocks(plan.breakdown.treatment, Turn.CREW)
            self.actors[:0] = [ServerFailure(person, plan.breakdown, breakdown, treatment) for person in self.people]

    @property
    def away(self) -> bool:
        return self.callout is not None and not self.callout.here

    def begin(self) -> None:
        self.queue.clear()
        self.free.clear()
        for actor in self.actors:
            actor.begin()

    def enqueue(self, ticket: Ticket) -> None:
        heappush(self.queue, (ticket.rank, ticket))
        census = self.site.census
        census[self.waiting] += 1
        census[ticket.job.waiting] += 1

    def take_up_jobs(self) -> None:
        """Give the best waiting jobs to whoever is free and then, if the crew is preemptive, displace lesser ones."""
        if self.callout and not self.callout.review():
            return
        queue, free = self.queue, self.free
        while queue and (person := next(iter(free)) if free else self.plan.preemptive and self._displaced()):
            person.tell(WANTED)

    def _displaced(self) -> Repairman | None:
        """Whoever has the lowest-ranked job in hand, if the best waiting job ranks higher."""
        lowest, rank = None, self.queue[0][0]
        for person in self.people:
            if person.ticket and person.ticket.rank > rank:
                lowest, rank = person, person.ticket.rank
        return lowest


class Contractors(Crew):
    """Does the jobs that name no crew, by hiring somebody whenever nobody is free."""

    def __init__(self, site: Site) -> None:
        super().__init__(site, CrewPlan("", 0, newest_first=False, preemptive=False, breakdown=None, callout=None))

    def take_up_jobs(self) -> None:
        while len(self.free) < len(self.queue):
            Repairman(self, name=None).begin()
        super().take_up_jobs()


class Callout(Actor):
    """A crew that stays away until there is work."""

    def __init__(self, crew: Crew, delay: Timer) -> None:
        super().__init__(crew.site.env)
        self.crew = crew
        self.journey = Clock(crew.site.clocks(delay, Turn.CREW), self)
        self.called = self.here = False

    def story(self) -> Story:
        self.journey.cancel()
        while True:
            self.called = self.here = False
            yield self.inbox  # a job waits
            self.called = True
            self.journey.start()
            yield self.inbox
            self.here = True
            self._log(self.journey.kind.label, "idle")
            yield self.inbox  # no job is left
            self._log("leaves", "away")

    def review(self) -> bool:
        """Call the crew or send it home, as the work demands, and say whether it is here."""
        crew = self.crew
        has_work = bool(crew.queue) or crew.site.census[crew.busy] > 0
        if has_work != self.called:
            self.tell(None)
        return self.here

    def _log(self, event: str, state: str) -> None:
        if self.crew.site.log:
            for person in self.crew.free:
                person.log(event, state)
