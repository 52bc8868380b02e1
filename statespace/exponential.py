"""Unfolds a continuous-time model whose clocks are all exponential."""

from .graph import Graph
from .rules import BITS, CERTAIN, FIELD, NEVER, Rules, times
from .space import StateSpace

Move = tuple[int, int, int]  # the guard, the change of code, and the kind of arc


def unfold_exponential(rules: Rules, graph: Graph) -> StateSpace:
    """The moves that a part's clocks cause are worked out once for each value of the parts that they read.

    This is the local transition cache of Blom, van de Pol and Weber's LTSmin, with the reads found by watching.
    """
    graph.starts.append((graph.number(rules.start()), graph.kind(CERTAIN, ())))
    caches: list[dict[int, dict[int, list[Move]]]] = [{} for _ in rules.values]
    # This loop runs once per arc, so it does without method calls.
    states, numbers, add_target, add_kind = graph.states, graph.numbers, graph.targets.append, graph.kinds.append
    for code in states:
        verdicts: dict[int, bool] = {}
        for part, by_mask in enumerate(caches):
            for mask, known in by_mask.items():
                if (moves := known.get(code & mask)) is not None:
                    break
            else:
                mask, moves = _moves(rules, graph, code, part)
                by_mask.setdefault(mask, {})[code & mask] = moves
            for guard, change, kind in moves:
                if guard:
                    if guard not in verdicts:
                        verdicts[guard] = rules.holds(guard, code)
                    if not verdicts[guard]:
                        continue
                target = numbers.setdefault(code + change, len(states))
                if target == len(states):
                    states.append(code + change)
                add_target(target)
                add_kind(kind)
        graph.end_state()
    return graph.space(states)


def _moves(rules: Rules, graph: Graph, code: int, part: int) -> tuple[int, list[Move]]:
    mask, moves = FIELD << BITS * part, []
    for twins in rules.clocks(code, part):
        for clock in twins[0]:
            place = rules.entries[clock.entry].place
            if clock.guard != NEVER and place:
                for outcome in rules.fire(code, [clock]):
                    weight = times((float(len(twins)), ((place, False),)), outcome.weight)
                    moves.append((clock.guard, outcome.code - code, graph.kind(weight, outcome.labels)))
                    mask |= outcome.read
    return mask, moves
