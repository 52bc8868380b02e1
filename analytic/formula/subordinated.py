"""The Markov chain that runs while one general delay does, in terms of that delay's Laplace transform.

With generator Q, the chain is at exp(Q x) after a time x. Putzer's (1966) formula writes that as a sum of terms
c x^k exp(-s x) / k!, where each -s is an eigenvalue. Against the delay's distribution, such a term integrates to
c (-1)^k / k! times the kth derivative of g* at s.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy
from sympy.polys.fields import sfield
from sympy.polys.matrices import DomainMatrix

from ...support.digraph import Digraph
from ...support.errors import Refusal
from .elimination import Work
from .transforms import Transforms

Vector = dict[int, Any]  # rational functions, by state
Fractions = dict[tuple[Any, int], Any]  # the c of each c / (z + s)^(k + 1), by (s, k)


class Subordinated:
    """The chain that runs during the delay at `place`. `generator` holds Q by row and column, diagonal included."""

    def __init__(
        self, generator: Mapping[int, Mapping[int, sympy.Expr]], place: str, transforms: Transforms, work: Work
    ) -> None:
        self._place, self._transforms, self._work = place, transforms, work
        self._graph = Digraph.of_pairs(max(generator) + 1, [(i, j) for i, row in generator.items() for j in row])
        classes = defaultdict(list)
        for state in generator:
            classes[self._graph.components[state]].append(state)
        decays = {number: list(self._decay_rates(generator, states)) for number, states in classes.items()}
        rates = [rate for row in generator.values() for rate in row.values()]
        self._field = sfield(rates + [s for each in decays.values() for s in each])[0]
        self._decays = {number: list(map(self._field.from_expr, each)) for number, each in decays.items()}
        self._generator = {i: {j: self._field.from_expr(q) for j, q in row.items()} for i, row in generator.items()}
        self._integrals = cache(self._integrate)

    def period(self, entry: int) -> Iterator[tuple[int, sympy.Expr, sympy.Expr]]:
        """From `entry`: each state, the probability that the delay ends there, and the mean time there until then."""
        terms: dict[int, Fractions] = defaultdict(lambda: defaultdict(lambda: self._field.zero))
        vector, fractions = {entry: self._field.one}, None
        for decay in self._in_order(entry):
            fractions = {(decay, 0): self._field.one} if fractions is None else self._divided(fractions, decay)
            for state, amount in vector.items():
                for key, coefficient in fractions.items():
                    terms[state][key] += self._product(amount, coefficient)
            vector = self._shifted(vector, decay)
        for state, found in terms.items():
            parts = [(c.as_expr(), *self._integrals(*key)) for key, c in found.items() if c]
            yield state, sympy.Add(*(c * end for c, end, _ in parts)), sympy.Add(*(c * time for c, _, time in parts))

    def _in_order(self, entry: int) -> list[Any]:
        """The decay rates of the classes that `entry` leads to, those upstream first, which keeps the vectors short.

        A generator's eigenvalue 0 brings no powers of x, so once is enough for it.
        """
        components = self._graph.components
        reached = {components[state]: state for state in np.flatnonzero(self._graph.reachable([entry])).tolist()}
        order = sorted(reached, key=lambda number: -self._graph.reachable([reached[number]]).sum())
        decays = [decay for number in order for decay in self._decays[number]]
        return [decay for decay in decays if decay] + [decay for decay in decays if not decay][:1]

    def _decay_rates(self, generator: Mapping[int, Mapping[int, sympy.Expr]], states: list[int]) -> Iterator[Any]:
        """Minus the eigenvalues of one communicating class."""
        self._work.spend(10 * len(states) ** 6)
        block = DomainMatrix.from_Matrix(sympy.Matrix([[-generator[i].get(j, 0) for j in states] for i in states]))
        s = sympy.Dummy()
        polynomial = sympy.Poly([block.domain.to_sympy(c) for c in block.charpoly()], s).as_expr()
        for factor, power in sympy.factor_list(sympy.numer(sympy.together(polynomial)))[1]:
            match sympy.Poly(factor, s).all_coeffs():
                case [a, b]:
                    yield from [-b / a] * power
                case [a, b, c]:
                    middle, half = sympy.factor(-b / a / 2), sympy.sqrt(sympy.factor(b**2 - 4 * a * c)) / (2 * a)
                    yield from [self._transforms.short_for(middle + sign * half) for sign in (-1, 1)] * power
                case [_, _, _, *_]:
                    raise Refusal(
                        f"while {self._place} runs, the model can go to and fro among {len(states)} states, so a "
                        "formula would need the roots of a cubic or worse; use 'sojourn solve'"
                    )

    def _divided(self, fractions: Fractions, decay: Any) -> Fractions:
        """The partial fractions of these over (z + decay)."""
        found: Fractions = defaultdict(lambda: self._field.zero)
        for (s, k), c in fractions.items():
            if not s - decay:
                found[s, k + 1] += c
                continue
            for lower in range(k, -1, -1):
                c = self._product(c, 1 / (s - decay))
                found[s, lower] -= c
            found[decay, 0] += c
        return found

    def _shifted(self, vector: Vector, decay: Any) -> Vector:
        """The vector times (Q + decay)."""
        found = defaultdict(lambda: self._field.zero, {state: amount * decay for state, amount in vector.items()})
        for state, amount in vector.items():
            for target, rate in self._generator[state].items():
                found[target] += self._product(amount, rate)
        return {state: amount for state, amount in found.items() if amount}

    def _integrate(self, decay: Any, k: int) -> tuple[sympy.Expr, sympy.Expr]:
        """The integrals of x^k exp(-decay x) / k! against the delay's distribution, and against its survival."""
        if not decay:
            return sympy.S.One, self._transforms.mean(self._place)
        s = decay.as_expr()
        end = (-1) ** k * self._transforms.at(self._place, sympy.expand(s), k) / math.factorial(k)
        return end, ((self._integrals(decay, k - 1)[1] if k else 1) - end) / s

    def _product(self, a: Any, b: Any) -> Any:
        self._work.spend_on_gcd([a.numer, a.denom, b.numer, b.denom])
        return a * b
