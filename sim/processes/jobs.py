"""Jobs, and the tickets that carry units from one job to the next."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...model.plan import JobPlan
from .clock import Clock, Turn
from .site import Site
from .timeline import Actor

if TYPE_CHECKING:
    from .crew import Crew
    from .unit import Unit

COMPLETED, GIVEN_UP = "completed", "given up"  # news for the repairman
BACK = "back"  # news for a unit


class Job:
    """One kind of job. `jobs` holds every kind, so that it can pass units on to the next."""

    def __init__(self, site: Site, plan: JobPlan, crew: "Crew", jobs: dict[str, "Job"]) -> None:
        self.site, self.plan, self.crew, self.jobs = site, plan, crew, jobs
        self.work = site.clocks(plan.timer, Turn.JOB)
        self.limit = site.clocks(plan.limit, Turn.LIMIT) if plan.limit else None
        self.outcome = site.draws.choices(f"jobs.{plan.name}.then", [(job, p.value) for job, p in plan.then])
        self.spare_clocks: list[Clock] = []  # of finished jobs; using them again is quicker than making new ones
        self.completed = (BACK, (self.work.label, plan.leaves))
        self.busy, self.waiting = site.entry("busy", plan.name), site.entry("waiting", plan.name)


class Ticket:
    """A request for one job on one or more units. It joins the crew's queue as it is made."""

    __slots__ = ("job", "limit", "number", "rank", "units", "work")

    def __init__(self, job: Job, units: list["Unit"]) -> None:
        self.job, self.units = job, units
        self.number = number = job.site.serial = job.site.serial + 1
        self.rank = (-job.plan.priority, -number if job.crew.newest_first else number)  # the least goes first
        self.work: Clock | None = None
        self.limit: Clock | None = None
        job.crew.enqueue(self)

    def start_work(self, person: Actor) -> None:
        """`person` will hear when the job is completed or reaches its limit."""
        job = self.job
        work = self.work or (job.spare_clocks.pop() if job.spare_clocks else Clock(job.work, person, COMPLETED))
        self.work, work.owner, work.order = work, person, self.number
        work.start()
        if job.limit:
            limit = self.limit = self.limit or Clock(job.limit, person, GIVEN_UP, self.number)
            limit.owner = person
            limit.start()

    def interrupt(self) -> None:
        """Go back to the old place in the queue, with or without the work done so far."""
        self._stop_clocks(Clock.pause if self.job.plan.resume else Clock.cancel)
        self.job.crew.enqueue(self)
        self.log("interrupted", "waiting")

    def _stop_clocks(self, stop: Callable[[Clock], None]) -> None:
        for clock in (self.work, self.limit):
            if clock:
                stop(clock)

    def close(self, completed: bool) -> None:
        """Pass the units on to the next job, or send them back."""
        job = self.job
        if job.limit:
            self._stop_clocks(Clock.cancel)
        job.spare_clocks.append(self.work)  # type: ignore[arg-type]
        following = job.outcome() if completed else job.plan.after_limit
        if following is None:
            for unit in self.units:
                unit.tell(job.completed)
        else:
            event = job.limit if job.limit and not completed else job.work
            Ticket(job.jobs[following], self.units).log(event.label, "waiting")

    def log(self, event: str, state: str) -> None:
        if log := self.job.site.log:
            for unit in self.units:
                log(unit.name, event, state)
