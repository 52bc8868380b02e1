"""The story of a repairman's breakdowns and treatments."""

from ...model.plan import BreakdownPlan
from .clock import Clock, ClockKind
from .repairman import BREAKDOWN, Repairman
from .timeline import Actor, Story


class ServerFailure(Actor):
    def __init__(self, person: Repairman, plan: BreakdownPlan, breakdown: ClockKind, treatment: ClockKind) -> None:
        super().__init__(person.env)
        self.person, self.plan = person, plan
        self.breakdown, self.treatment = Clock(breakdown, self), Clock(treatment, self)
        self.broken = person.site.entry("broken", person.crew.plan.name)
        person.failure = self

    def story(self) -> Story:
        census = self.person.site.census
        self.breakdown.cancel()
        self.treatment.cancel()
        while True:
            yield self.inbox  # the person has been exposed for long enough
            self.person.tell(BREAKDOWN)
            census[self.broken] += 1
            self.treatment.start()
            yield self.inbox
            census[self.broken] -= 1
            self.person.tell(self.treatment.kind.label)

    def expose(self, job: str | None) -> None:
        """The person has taken up `job`, or become free. The breakdown draws nearer only during some activities."""
        if self.plan.idle if job is None else job in self.plan.during:
            self.breakdown.start()
        else:
            self.breakdown.pause()
