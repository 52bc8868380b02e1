"""A whole system: its groups, crews and events, and how they settle after each round of events."""

import numpy as np

from ...model.plan import SystemPlan
from .calendars import SystemEvent
from .crew import Contractors, Crew
from .group import Group
from .jobs import Job
from .site import Site
from .unit import CALL
from .world import Log


class Plant(Site):
    def __init__(self, plan: SystemPlan, rng: np.random.Generator, log: Log | None = None) -> None:
        super().__init__(plan, rng, log)
        crews: dict[str | None, Crew] = {name: Crew(self, crew) for name, crew in plan.crews.items()}
        if any(job.crew is None for job in plan.jobs.values()):
            crews[None] = Contractors(self)
        jobs: dict[str, Job] = {}
        for name, job in plan.jobs.items():
            jobs[name] = Job(self, job, crews[job.crew], jobs)
        groups = {name: Group(self, group, jobs) for name, group in plan.groups.items()}

        self.crews, self.groups = list(crews.values()), list(groups.values())
        self.system_events = [SystemEvent(self, event, groups, jobs) for event in plan.events]
        self._groups_with_waits = [group for group in self.groups if group.waits]

    def populate(self) -> None:
        self.census[:] = [0] * len(self.census)
        for kind in self.conditional:
            kind.started.clear()
        for group in self.groups:
            group.begin()
        for crew in self.crews:
            crew.begin()
        for event in self.system_events:
            event.begin()

    def settle(self) -> None:
        while True:
            for group in self.groups:
                while group.vacant and group.spares:
                    next(iter(group.spares)).tell(CALL)
            for crew in self.crews:
                if crew.queue or crew.callout:
                    crew.take_up_jobs()
            for group in self._groups_with_waits:
                if group.release_for_maintenance():
                    break
            else:
                break
        for kind in self.conditional:
            kind.follow_condition()
        self.round += 1
