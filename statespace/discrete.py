"""Unfolds a discrete-time model into a Markov chain, with the ages of its general clocks in the state."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement, compress, product
from math import comb

import numpy as np

from ..model.distributions.base import Distribution
from ..model.distributions.unsaved import Unsaved
from .ages import Ages, Arrival
from .graph import Graph
from .rules import CERTAIN, Address, Clock, Rules, Twins, times
from .space import Monomial, StateSpace

Way = tuple[Monomial, list[Clock]]  # some clocks being due, and the chance of it


def unfold_discrete(rules: Rules, graph: Graph) -> StateSpace:
    ages = Ages(rules, fresh=0)
    hazards = cache(_Hazards)
    for arrival in ages.start():
        graph.starts.append((graph.number(_state(arrival)), graph.kind(arrival.weight, arrival.labels)))
    for code, live in graph.states:
        older: dict[Address, int] = dict(live)
        choices = [list(_memoryless_ways(ages, twins, code)) for twins in ages.twins(code)]
        for clock, runs in ages.general(code):
            if runs:
                law, age = hazards(ages.timer(clock).law), older[clock[:3]]
                choices.append([((p, ()), due) for p, due in zip(law.at(age), ([clock], []), strict=True) if p > 0])
                older[clock[:3]] = min(age + 1, law.last)
        for ways in product(*choices):
            weight = CERTAIN
            for chance, _ in ways:
                weight = times(weight, chance)
            for arrival in ages.fire(Arrival(code, older, weight), [clock for _, due in ways for clock in due]):
                graph.add(_state(arrival), arrival.weight, arrival.labels)
        graph.end_state()
    return graph.space([code for code, _ in graph.states])


def _state(arrival: Arrival) -> tuple[int, tuple[tuple[Address, int], ...]]:
    return arrival.code, tuple(sorted(arrival.ages.items()))


def _memoryless_ways(ages: Ages, twins: Twins, code: int) -> Iterator[Way]:
    """The multinomial law of how many interchangeable holders have each set of their geometric clocks due."""
    rules = ages.rules
    running = [rules.entries[clock.entry].timer is None and ages.runs(clock, code) for clock in twins[0]]
    places = [rules.entries[clock.entry].place for clock in compress(twins[0], running)]
    rules.spend(2 ** len(places))
    patterns = list(product(*[[True] if p is None or rules.plan.numbers[p] == 1 else [True, False] for p in places]))
    rules.spend(len(twins) * comb(len(twins) + len(patterns) - 1, len(twins)))
    for dealt in combinations_with_replacement(patterns, len(twins)):
        orders, left = 1, len(twins)
        for pattern in set(dealt):
            orders *= comb(left, dealt.count(pattern))
            left -= dealt.count(pattern)
        factors = tuple((p, not due) for pattern in dealt for p, due in zip(places, pattern, strict=True) if p)
        held = zip(twins, dealt, strict=True)
        yield (float(orders), factors), [c for clocks, due in held for c in compress(compress(clocks, running), due)]


class _Hazards:
    """The chance that a delay which has lasted some steps ends at the next."""

    def __init__(self, law: Distribution) -> None:
        if isinstance(law, Unsaved):
            law.refuse()
        values, masses = law.atoms
        tails = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
        finite = [i for i, value in enumerate(values) if np.isfinite(value)]
        self._chances = {int(values[i]): (masses[i] / tails[i], tails[i + 1] / tails[i]) for i in finite}
        self.last = max(self._chances)  # a delay that outlasts this never ends, so greater ages need not be told apart

    def at(self, age: int) -> tuple[float, float]:
        """The chances of ending and of going on."""
        return self._chances.get(age + 1, (0.0, 1.0))
