"""Error messages for the faults of a model that show only when it runs."""

from ...support.compilable import as_records
from ...support.errors import ModelError
from ..elements import Label
from .assembly import Assembly
from .layout import BAD_SPEED, ENDLESS, Runtime


def fault_in_model(assembly: Assembly, m: Runtime) -> ModelError | None:
    """The error for a bad speed or an endless loop. None if the interpreter has stopped for another reason."""
    status, gsmp = as_records(m.status)[0], assembly.gsmp
    if status.failure == BAD_SPEED:
        problem = "it is negative, infinite or undefined in a state that the model reaches"
        cure = "a speed is a finite number, 0 or more, so bound it with max() or min(), or pause the clock with when"
        return ModelError(f"{problem}; {cure}", assembly.kinds[status.culprit].speed_place)
    if status.failure != ENDLESS:
        return None

    latest = (assembly.notes[note] for note in m.notes[status.notes // 2 : status.notes])
    names = {name for label in latest if isinstance(label, Label) for name in label.counted}
    instant = [clock.timer for clock in gsmp.clocks if clock.timer.law.zero_chance or clock.ages_on]
    if places := sorted((timer.place for timer in instant if timer.name in names), key=list(gsmp.plan.laws).index):
        problem = f"a loop of events can take no time at all ({' -> '.join([*places, places[0]])})"
        return ModelError(f"{problem}; give one of these delays a length that is always above 0", places[0])
    changing = {f"modes.{name.partition('.')[0]}.changes" for name in names}
    rule = next((rule for rule in gsmp.rules if rule.place in changing), gsmp.rules[status.rule - 1])
    problem = "the system never settles, since rules undo each other without time passing"
    return ModelError(f"{problem}; give one of them a delay, or conditions that cannot hold in turn", rule.place)
