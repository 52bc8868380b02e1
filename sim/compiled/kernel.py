"""The event loop. It knows states, clocks and arcs, and nothing of units, crews or distributions.

Random numbers come from buffers that Python fills, so every law is sampled exactly as it is elsewhere. When one runs
low the loop returns HUNGRY, and is called again to go on where it was. The tables are described in `tables`.
"""

import math
from typing import Any

from ...model.jit import kernel

DONE, HUNGRY, CUT = 0, 1, 2

ON_TIME = 1 + 2.0**-46  # an event that misses a mark by this factor is on time
LATEST = 1e308

# Nothing here allocates, so numba need not count references, which would cost more than the work itself.
_inlined = kernel(inline="always", _nrt=False)
_called = kernel(_nrt=False)


@_called
def walk(
    cursor: Any, states: Any, slots: Any, races: Any, arcs: Any, carry: Any, left: Any, aged: Any,
    streams: Any, draws: Any, pools: Any, members: Any, joined: Any, due: Any, cause: Any,
    spent: Any, taken: Any, share_rows: Any, count_rows: Any, totals: Any, marks: Any, sums: Any, first_failure: Any,
) -> int:  # fmt: skip
    """Play runs until all are done, a buffer is low, or the cap on events is reached."""
    at = cursor[0]
    origin = len(states) - 1
    state, now, lost, events = at.state, at.now, at.lost, at.events
    deadline, watching = at.deadline, at.watching
    discrete, to_failure, slack, cap = at.discrete, at.to_failure, at.slack, at.cap
    outcome = HUNGRY
    while not at.hungry:
        here = states[state]
        wait, race = math.inf, -1
        if state == origin:
            if at.run == len(first_failure):
                outcome = DONE
                break
            if at.aligned and _align(at, streams):
                break
            _begin(at, streams, draws, pools, totals)
            now = lost = wait = 0.0
            race, watching = here.races, True
            deadline = _deadline(at, marks)
        else:
            for r in range(here.races, here.races + here.hazards):
                time = streams[races[r].hazard].hazard * races[r].mean
                if time < wait:
                    wait, race = time, r
            if discrete:
                wait = max(1.0, wait + (-wait) % 1.0) if race >= 0 else math.inf
            for k in range(here.slots):
                if slots[state, k].running and left[k] < wait:
                    wait, race = left[k], slots[state, k].race
            if here.ties and race >= 0:
                race = _tie(here, slots, state, races, race, left, wait + slack)
            if len(pools):
                wait, race = _pools_race(here, races, pools, members, state, due, cause, wait, race)

            if now + wait > deadline:
                if not to_failure:
                    _read(at, here, now, wait, spent, taken, share_rows, count_rows, totals, marks, sums)
                if to_failure or at.mark == marks.shape[1]:
                    at.stopped += race < 0
                    at.run += 1
                    state = origin
                    continue
                deadline = _deadline(at, marks)
            if events >= cap:
                outcome = CUT
                break
            events += 1
            spent[here.shares] += wait
            step = wait - lost  # Kahan's sum, so that the millionth tick of 0.1 still meets its mark
            lost = (now + step - now) - step
            now += step

            for r in range(here.races, here.races + here.hazards):
                stream = races[r].hazard
                if r == race:
                    streams[stream].hazard = _draw(at, streams, draws, stream)
                else:
                    streams[stream].hazard = max(streams[stream].hazard - wait * races[r].rate, 0.0)
            for k in range(here.slots):
                aged[k] = left[k] - wait * slots[state, k].running

        arc = races[race].first
        if arc < races[race].last:
            chance = _draw(at, streams, draws, races[race].dice)
            while chance >= arcs[arc].bound:
                arc += 1
        target = arcs[arc].target
        taken[arcs[arc].counts] += 1
        there = states[target]
        for k in range(there.slots):
            source = carry[arc, k]
            left[k] = aged[source] if source >= 0 else _draw(at, streams, draws, slots[target, k].stream)
        if len(pools):
            trigger = races[race].trigger
            _move_pools(at, streams, draws, pools, members, joined, due, cause, state, target, arc, trigger, wait)
        state = target

        if watching and (there.down or there.safe):
            watching = False
            if there.down:
                first_failure[at.run] = now
            if to_failure:
                at.run += 1
                state = origin

    at.state, at.now, at.lost, at.events = state, now, lost, events
    at.deadline, at.watching = deadline, watching
    return outcome


@_inlined
def _draw(at: Any, streams: Any, draws: Any, stream: int) -> float:
    position = streams[stream].position
    streams[stream].position = position + 1
    if position >= streams[stream].low:
        at.hungry = True
    return draws[position]


@_inlined
def _deadline(at: Any, marks: Any) -> float:
    return min(marks[min(at.run, len(marks) - 1), at.mark] * ON_TIME, LATEST)


@_inlined
def _begin(at: Any, streams: Any, draws: Any, pools: Any, totals: Any) -> None:
    at.mark = 0
    for stream in range(at.hazards):
        streams[stream].hazard = _draw(at, streams, draws, stream)
    for p in range(len(pools)):
        pools[p].size, pools[p].now = 0, 0.0
    if not at.to_failure:
        for j in range(len(totals)):
            totals[j] = 0.0


@_called
def _align(at: Any, streams: Any) -> bool:
    """Skip to this run's place in each stream, never backwards. True if that is past what a buffer holds."""
    for s in range(len(streams)):
        stream = streams[s]
        skip = max(stream.origin + at.run * stream.stride - stream.position, 0)
        stream.position += skip
        stream.skipped += skip
        if stream.position > stream.low:
            at.hungry = True
    return at.hungry


@_called
def _find(here: Any, races: Any, trigger: int, otherwise: int) -> int:
    low, high = here.races + here.hazards, here.end
    while low < high:
        middle = (low + high) // 2
        if races[middle].trigger < trigger:
            low = middle + 1
        else:
            high = middle
    return low if low < here.end and races[low].trigger == trigger else otherwise


@_called
def _tie(here: Any, slots: Any, state: int, races: Any, race: int, left: Any, instant: float) -> int:
    """The race of all the clocks that are due at the same instant as the earliest."""
    first = races[race].trigger
    mask = 0
    for k in range(here.slots):
        if (here.ties >> k) & 1 and left[k] <= instant:
            mask |= 1 << k
    return _find(here, races, mask, race) if mask & first and mask != first else race


@_called
def _read(
    at: Any, here: Any, now: float, wait: float,
    spent: Any, taken: Any, share_rows: Any, count_rows: Any, totals: Any, marks: Any, sums: Any,
) -> None:  # fmt: skip
    """Add the readings at every mark that comes before the next event to the sums of this run's group."""
    width = share_rows.shape[1]
    for row in range(len(spent)):
        if spent[row]:
            for j in range(width):
                totals[j] += spent[row] * share_rows[row, j]
            spent[row] = 0.0
    for row in range(len(taken)):
        if taken[row]:
            for j in range(count_rows.shape[1]):
                totals[width + j] += taken[row] * count_rows[row, j]
            taken[row] = 0
    group = at.run * len(sums) // at.runs
    while at.mark < marks.shape[1] and now + wait > _deadline(at, marks):
        stay = max(marks[min(at.run, len(marks) - 1), at.mark] - now, 0.0)
        for j in range(width):
            sums[group, at.mark, j] += share_rows[here.shares, j]
            sums[group, at.mark, width + j] += totals[j] + stay * share_rows[here.shares, j]
        for j in range(width, len(totals)):
            sums[group, at.mark, width + j] += totals[j]
        at.mark += 1


@_called
def _pools_race(
    here: Any, races: Any, pools: Any, members: Any, state: int, due: Any, cause: Any, wait: float, race: int
) -> tuple[float, int]:
    """The wait and the race so far, or those of a pool's unit that is due sooner."""
    for p in range(len(pools)):
        if members[state, p].running and pools[p].size and due[p, 0] - pools[p].now < wait:
            wait = max(due[p, 0] - pools[p].now, 0.0)
            race = _find(here, races, -1 - (pools[p].first + cause[p, 0]), -1)
    return wait, race


@_called
def _move_pools(
    at: Any, streams: Any, draws: Any, pools: Any, members: Any, joined: Any, due: Any, cause: Any,
    state: int, target: int, arc: int, trigger: int, wait: float,
) -> None:  # fmt: skip
    """Age each pool, and let units leave and join. A pool is a heap of times on a clock that stops when it does."""
    for p in range(len(pools)):
        pool = pools[p]
        pool.now += wait * members[state, p].running
        if 0 <= -1 - trigger - pool.first < pool.timers:
            pool.size -= 1
            _place(due, cause, p, pool.size, 0, due[p, pool.size], cause[p, pool.size])
        staying = members[target, p].size - joined[arc, p]
        while pool.size > staying > 0:
            leaver = int(_draw(at, streams, draws, pool.dice) * pool.size)
            pool.size -= 1
            if leaver < pool.size:
                _place(due, cause, p, pool.size, leaver, due[p, pool.size], cause[p, pool.size])
        pool.size = staying
        for _ in range(joined[arc, p]):
            life, timer = math.inf, 0
            for i in range(pool.timers):
                drawn = _draw(at, streams, draws, pool.stream + i)
                if drawn < life:
                    life, timer = drawn, i
            pool.size += 1
            _place(due, cause, p, pool.size, pool.size - 1, pool.now + life, timer)


@_called
def _place(due: Any, cause: Any, p: int, size: int, hole: int, time: float, timer: int) -> None:
    """Fill a hole in heap p: sink the hole to a leaf, which takes no unpredictable branch, and let the entry rise."""
    child = 2 * hole + 1
    while child < size:
        child += due[p, min(child + 1, size - 1)] < due[p, child]
        due[p, hole], cause[p, hole] = due[p, child], cause[p, child]
        hole, child = child, 2 * child + 1
    while hole and time < due[p, (hole - 1) >> 1]:
        parent = (hole - 1) >> 1
        due[p, hole], cause[p, hole] = due[p, parent], cause[p, parent]
        hole = parent
    due[p, hole], cause[p, hole] = time, timer
