"""Random choices within an effect. A simulation draws lots; an exploration reruns the effect for each outcome."""

from ...support.compilable import called, inlined
from .layout import ENDLESS, TOO_MANY_LOTS, Runtime

MOST_LOTS = 500  # drawn at once for tokens that are alike; a binomial coefficient must fit a float


@inlined
def draw(m: Runtime, stream: int, token: int) -> float:
    """The next number of a stream. In a replay each owner has its own."""
    row = _replayed(m, stream, token) if len(m.replayed) else stream
    buffer = m.streams[row]
    buffer.position += 1
    if buffer.position > buffer.low:
        status = m.status[0]
        if not status.needs_draws:
            status.needs_draws, status.culprit, status.culprit_token = True, stream, token
    return m.draws[buffer.position - 1]


@inlined
def _replayed(m: Runtime, stream: int, token: int) -> int:
    key = int(stream) * 2**32 + int(m.tokens[token].owner)
    low, high = 0, len(m.replayed)
    while high - low > 1:
        middle = (low + high) >> 1
        if m.replayed[middle] <= key:
            low = middle
        else:
            high = middle
    return low if m.replayed[low] == key else 0


@inlined
def note(m: Runtime, what: int, detail: int) -> None:
    """Note an event with its token or, in an exploration, a factor of the probability with its power."""
    status = m.status[0]
    if status.notes == len(m.notes):
        status.failure = ENDLESS
    else:
        m.notes[status.notes], m.details[status.notes] = what, detail
        status.notes += 1


@called
def decide(m: Runtime, options: int) -> int:
    """The option that the script takes here. Past its end that is the first, and the script grows."""
    status = m.status[0]
    if options == 1:
        return 0
    if status.decided == len(m.script):
        status.failure = ENDLESS
        return 0
    decision = m.script[status.decided]
    if status.decided == status.scripted:
        decision.taken, decision.options = 0, options
        status.scripted += 1
    status.decided += 1
    return decision.taken


@called
def choose(m: Runtime, first: int, options: int, stream: int, token: int) -> int:
    """Choose one of these outcomes, and return the instruction at which it begins."""
    row = first
    if m.status[0].exploring:
        row += decide(m, options)
        note(m, m.outcomes[row].factor, 1)
    elif options > 1:
        lot = draw(m, stream, token)
        while lot >= m.outcomes[row].bound:
            row += 1
    return m.outcomes[row].next


@called
def thin(m: Runtime, chance: float, stream: int, factor: int, complement: int) -> None:
    """Keep each token of the batch with some chance. Of tokens that are alike, an exploration decides only how many."""
    status = m.status[0]
    start = kept = 0
    while start < status.batch:
        end = start + 1
        if status.exploring:
            while end < status.batch and alike(m, m.batch[end - 1], m.batch[end]):
                end += 1
            successes = binomial(m, end - start, chance, factor, complement)
        else:
            successes = int(chance == 1 or draw(m, stream, m.batch[start]) < chance)
        for i in range(successes):
            m.batch[kept + i] = m.batch[start + i]
        start, kept = end, kept + successes
    status.batch = kept


@called
def binomial(m: Runtime, trials: int, chance: float, factor: int, complement: int) -> int:
    """Decide the number of successes in an exploration, and note its probability."""
    status = m.status[0]
    if trials > MOST_LOTS and chance < 1:
        status.failure = TOO_MANY_LOTS
    successes = trials if chance == 1 else decide(m, trials + 1)
    ways = 1.0
    for i in range(min(successes, trials - successes)):
        ways = ways * (trials - i) / (i + 1)
    status.weight *= ways
    note(m, factor, successes)
    note(m, complement, trials - successes)
    return successes


@called
def alike(m: Runtime, first: int, second: int) -> bool:
    """Whether two tokens stand next to each other and differ in nothing, not even in an age."""
    a, b, link = m.tokens[first], m.tokens[second], m.links[first]
    if (link.next != second and link.previous != second) or a.location != b.location or a.population != b.population:
        return False
    if a.load or b.load or a.carrier != first or b.carrier != second:
        return False
    for attribute in range(len(m.weights)):
        if m.attributes[a.attributes + attribute] != m.attributes[b.attributes + attribute]:
            return False
    for slot in range(a.clocks_end - a.clocks):
        one, other = m.clocks[a.clocks + slot], m.clocks[b.clocks + slot]
        if m.kinds[one.kind].general or m.kinds[other.kind].general or one.due != other.due or one.begun != other.begun:
            return False
    return True
