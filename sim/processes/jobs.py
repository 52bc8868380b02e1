"""Jobs, and the tickets that carry units from one job to the next."""

from typing import TYPE_CHECKING

from ...model.plan import JobPlan
from .clock import Clock, Turn
from .site import Site
from .timeline import Inbox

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
        self.busy, self.waiting = site.entry("busy", plan.name), site.entry("waiting", plan.name)


class Ticket:
    """A request for one job on one or more units. It joins the crew's queue as it is made."""

    __slots__ = ("clocks", "job", "number", "rank", "units")

    def __init__(self, job: Job, units: list["Unit"]) -> None:
        self.job, self.units = job, units
        self.number = number = job.site.next_number()
        self.rank = (-job.plan.priority, -number if job.crew.newest_first else number)  # the least goes first
        self.clocks: list[Clock] = []
        job.crew.enqueue(self)

    def start_work(self, inbox: Inbox) -> None:
        """`inbox` will hear when the job is completed or reaches its limit."""
        job = self.job
        if not self.clocks:
            self.clocks.append(Clock(job.work, inbox, COMPLETED, self.number.__index__))
            if job.limit:
                self.clocks.append(Clock(job.limit, inbox, GIVEN_UP, self.number.__index__))
        for clock in self.clocks:
            clock.inbox = inbox
            clock.start()
        if job.site.log:
            self.log("begun", job.plan.name)

    def interrupt(self) -> None:
        """Go back to the old place in the queue, with or without the work done so far."""
        for clock in self.clocks:
            if self.job.plan.resume:
                clock.pause()
            else:
                clock.cancel()
        self.job.crew.enqueue(self)
        self.log("interrupted", "waiting")

    def close(self, completed: bool) -> None:
        """Pass the units on to the next job, or send them back."""
        job = self.job
        if job.limit:
            for clock in self.clocks:
                clock.cancel()
        following = job.outcome() if completed else job.plan.after_limit
        label = job.limit.label if job.limit and not completed else job.work.label
        if following is None:
            for unit in self.units:
                unit.tell((BACK, (label, job.plan.leaves)))
        else:
            Ticket(job.jobs[following], self.units).log(label, "waiting")

    def log(self, event: str, state: str) -> None:
        if log := self.job.site.log:
            for unit in self.units:
                log(unit.name, event, state)
