"""A Markov model in the PRISM language, which the model checkers PRISM and Storm read."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from .._version import __version__
from ..analytic.applicability import markov_space
from ..model.description import Model
from ..model.errors import ModelError, Refusal
from ..model.query import DOWN, FAILURES, UP, Quantity, Query
from ..model.syntax import Call, Leaf, Node, Number, Op, children
from ..statespace.space import Bools, Floats, StateSpace

FORMAT = 1
MOST_STATES = 20_000  # the file has a command per state, and a checker tries every command in every state

_PROPERTIES = {
    "mean": 'R{{"{reward}"}}=? [ S ]',
    "rate": 'R{{"{reward}"}}=? [ S ]',
    "mtsf": 'R{{"time"}}=? [ F "down" ]',
    "at": 'R{{"{reward}"}}=? [ I={t} ]',
    "integral": 'R{{"{reward}"}}=? [ C<={t} ]',
    "count": 'R{{"{reward}"}}=? [ C<={t} ]',
    "reliability": 'P=? [ F<={t} "down" ]',
}


def prism(model: Model, at: Iterable[float] = (), measures: Iterable[str] | None = None) -> str:
    """The model's chain. Its opening comment lists the properties to check, and each measure in terms of them."""
    query = model.query(at, measures)
    try:
        space = markov_space(model, "the PRISM export", MOST_STATES)
        if len(set(space.start.tolist())) > 1:
            raise Refusal("the state at time 0 is random, which PRISM cannot express; start with a delay that is not 0")
    except Refusal as refusal:
        raise ModelError(str(refusal), source=model.source) from None
    places = dict.fromkeys(place for _, factors in space.monomials for place, _ in factors)
    constants = _constant_names(places)
    sections = [
        _header(model, space, query),
        ["dtmc" if space.discrete else "ctmc"],
        [f"const double {name} = {model.plan.numbers[place]!r};" for place, name in constants.items()],
        _module(space, constants),
        [f'label "up" = {_any_of(space.up)};', f'label "down" = {_any_of(~space.up)};'],
        *_rewards(space, query),
    ]
    return "\n\n".join(filter(None, map("\n".join, sections)))


def _header(model: Model, space: StateSpace, query: Query) -> Iterator[str]:
    yield _comment(model.name or model.source or "A repairable system")
    yield _comment(f"Written by Sojourn {__version__}, export format {FORMAT}.")
    yield from (_comment(f"With {name} = {value}") for name, value in model.overrides.items())
    yield "//\n// Properties:"
    terms, at_start = {}, space.start_weight @ space.start_counters(query)
    for number, quantity in enumerate(query.quantities, 1):
        t = int(quantity.t or 0) if space.discrete else quantity.t
        yield f'//   "q{number}": {_PROPERTIES[quantity.kind].format(reward=_reward_name(quantity), t=t)};'
        terms[quantity] = f"(1 - q{number})" if quantity.kind == "reliability" else f"q{number}"
        if quantity.kind == "count" and at_start[quantity.index]:
            terms[quantity] = f"(q{number} + {_number(at_start[quantity.index])})"
    yield "//\n// Measures:"
    for target in query.targets:
        when = "" if target.t is None else f" at {_number(target.t)}"
        yield "//   " + _comment(f"{target.measure}{when} = {_written(target.tree, terms)}").removeprefix("// ")


def _module(space: StateSpace, constants: Mapping[str, str]) -> Iterator[str]:
    weights = []
    for constant, factors in space.monomials:
        parts = [f"(1-{constants[place]})" if rest else constants[place] for place, rest in factors]
        weights.append("*".join(parts if constant == 1 and parts else [_number(constant), *parts]))
    yield f"module sojourn\n  s : [0..{max(space.size - 1, 1)}] init {space.start[0]};"
    bounds = np.searchsorted(space.source, np.arange(space.size + 1))
    for state in range(space.size):
        arcs = range(bounds[state], bounds[state + 1])
        moves = " + ".join(f"{weights[space.monomial[arc]]} : (s'={space.target[arc]})" for arc in arcs)
        yield f"\n  {_comment(space.name(state))}\n  [] s={state} -> {moves or '1 : true'};"
    yield "endmodule"


def _rewards(space: StateSpace, query: Query) -> Iterator[list[str]]:
    """Events are rewarded at the rate at which each state gives rise to them, which has the same expectation."""
    shares, flows = space.shares(query), space.counters(query) * space.weight[:, None]
    tables: dict[str, Floats] = {"time": np.ones(space.size)}
    for quantity in query.quantities:
        if quantity.kind in ("rate", "count"):
            tables[_reward_name(quantity)] = np.bincount(space.source, flows[:, quantity.index], space.size).astype(
                float
            )
        elif quantity.kind in ("mean", "at", "integral"):
            tables[_reward_name(quantity)] = shares[:, quantity.index]
    for name, table in tables.items():
        lines = [f"  {_any_of(table == amount)} : {_number(amount)};" for amount in np.unique(table) if amount]
        yield [f'rewards "{name}"', *(lines or ["  true : 0;"]), "endrewards"]


def _reward_name(quantity: Quantity) -> str:
    if quantity.kind in ("rate", "count"):
        return "failures" if quantity.index == FAILURES else f"events_{quantity.index}"
    return {UP: "up", DOWN: "down"}.get(quantity.index, f"share_{quantity.index}")


def _constant_names(places: Iterable[str]) -> dict[str, str]:
    """Identifiers for the places of a model file. Each has an underscore, so none is a keyword."""
    names: dict[str, str] = {}
    for place in places:
        name = re.sub(r"[^A-Za-z0-9]+", "_", place).removeprefix("diagram_")
        names[place] = name if name not in names.values() else f"{name}__{len(names)}"
    return names


def _any_of(states: Bools) -> str:
    """A condition on `s`, as runs of consecutive states, nested so that a checker's parser does not go deep."""
    if states.all() or not states.any():
        return "true" if states.any() else "false"
    edges = np.flatnonzero(np.diff(states, prepend=False, append=False)).reshape(-1, 2)
    runs = [f"s={low}" if high == low + 1 else f"(s>={low} & s<{high})" for low, high in edges]
    while len(runs) > 16:
        runs = [f"({' | '.join(runs[first : first + 16])})" for first in range(0, len(runs), 16)]
    return " | ".join(runs)


def _written(tree: Node, terms: Mapping[Quantity, str], outermost: bool = True) -> str:
    if isinstance(tree, Leaf):
        return terms[tree.value]
    if isinstance(tree, Number):
        return _number(tree.value) if tree.value >= 0 else f"({_number(tree.value)})"
    parts = [_written(child, terms, isinstance(tree, Call)) for child in children(tree)]
    if isinstance(tree, Call):
        return f"{tree.name}({', '.join(parts)})"
    assert isinstance(tree, Op)
    text = f" {tree.symbol} ".join(parts) if len(parts) > 1 else ("-" if tree.symbol == "neg" else "not ") + parts[0]
    return text if outermost else f"({text})"


def _number(value: float) -> str:
    """Whole numbers past a checker's 32-bit integers keep their point."""
    return str(int(value)) if value % 1 == 0 and abs(value) < 1e9 else repr(float(value))


def _comment(text: str) -> str:
    """One line of ASCII, whatever the user's text holds."""
    return "// " + " ".join(text.split()).encode("unicode_escape").decode("ascii")
