"""The story of a repairman."""

from heapq import heappop
from typing import TYPE_CHECKING

from .jobs import COMPLETED, GIVEN_UP, Ticket
from .timeline import Actor, Story

if TYPE_CHECKING:
    from .crew import Crew
    from .server_failure import ServerFailure

BREAKDOWN, WANTED = "breakdown", "wanted"


class Repairman(Actor):
    """One person of a crew. Contractors have no name, and stay out of the log."""

    def __init__(self, crew: "Crew", name: str | None) -> None:
        super().__init__(crew.site.env)
        self.crew, self.site, self.name = crew, crew.site, name
        self.ticket: Ticket | None = None
        self.failure: ServerFailure | None = None

    def story(self) -> Story:
        """Wait for a job, and work until it ends, a more urgent one is handed over, or a breakdown comes."""
        crew, inbox, census = self.crew, self.inbox, self.site.census
        self.ticket, event = None, "start"
        while True:
            crew.free[self] = None
            if self.failure:
                self.failure.expose(None)
            if self.site.log:
                self.log(event, "away" if crew.away else "idle")
            news = yield inbox
            del crew.free[self]

            while news is WANTED:
                self.ticket = ticket = heappop(crew.queue)[1]
                job = ticket.job
                census[job.waiting] -= 1
                census[crew.waiting] -= 1
                census[job.busy] += 1
                census[crew.busy] += 1
                ticket.start_work(self)
                if self.failure:
                    self.failure.expose(job.plan.name)
                if self.site.log:
                    ticket.log("begun", job.plan.name)
                    self.log("begun", job.plan.name)

                news = yield inbox
                self.ticket = None
                census[job.busy] -= 1
                census[crew.busy] -= 1
                if news is COMPLETED or news is GIVEN_UP:
                    ticket.close(news is COMPLETED)
                else:
                    ticket.interrupt()

            if news is BREAKDOWN:
                self.log(f"{crew.plan.name}.breakdown", "treatment")
                news = yield inbox  # the treatment has ended
            event = news

    def log(self, event: str, state: str) -> None:
        if self.site.log and self.name:
            self.site.log(self.name, event, state)
