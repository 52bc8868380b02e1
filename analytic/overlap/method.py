"""The method's entry: sort the quantities into four problems, and share the work limit between them."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ...model.errors import Refusal
from ...model.query import Quantity, Query
from ...statespace.space import StateSpace
from ..answer import Answer
from .curves import curves, reliability
from .long_run import long_run, mtsf
from .refine import METHOD

WORK = 9e9  # operations, for all that is asked at once

_PROBLEMS = {
    "mean": long_run,
    "rate": long_run,
    "mtsf": mtsf,
    "at": curves,
    "integral": curves,
    "count": curves,
    "reliability": reliability,
}


def answer(space: StateSpace, query: Query, wanted: Sequence[Quantity]) -> dict[Quantity, Answer]:
    """A value, or a note on why there is none, for each quantity. Raises `Refusal` if the method does not apply."""
    _check(space)
    problems = defaultdict(list)
    for quantity in wanted:
        problems[_PROBLEMS[quantity.kind]].append(quantity)
    found = {}
    for solve, quantities in problems.items():
        try:
            found |= solve(space, query, quantities, WORK / len(problems))
        except Refusal as refusal:
            found |= dict.fromkeys(quantities, Answer(math.nan, math.nan, METHOD, str(refusal)))
    return found


def _check(space: StateSpace) -> None:
    if space.pools:
        pool = space.pools[0]
        state, names = int(pool.size.argmax()), ", ".join(timer.name for timer in pool.timers)
        raise Refusal(
            f"the state '{space.name(state)}' has the general clocks {names} of {pool.size[state]} units, "
            "past the size limit for overlapping clocks; use simulation"
        )
    if space.markov:
        raise Refusal("the model has no general clocks")
