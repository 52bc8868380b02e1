"""Markov chains whose answers are known in closed form, as (rates, stationary distribution)."""

from functools import reduce

import mpmath
import numpy as np
from scipy import sparse

from sojourn.analytic.markov.arcs import Arcs


def shop(machines, failure, repair):
    """Machines that all run, with one fitter. The state is the number failed."""
    failing = failure * np.arange(machines, 0, -1.0)
    logs = np.r_[0, np.cumsum(np.log(failing / repair, dtype=np.longdouble))]
    shares = np.exp(logs - logs.max())
    rates = sparse.diags_array([failing, np.full(machines, float(repair))], offsets=[1, -1], format="csr")
    return rates, (shares / shares.sum()).astype(float)


def ring(size, speed):
    """States visited in turn, which makes the chain of jumps periodic."""
    rates, states = speed * np.linspace(1, 2, size), np.arange(size)
    return sparse.csr_array((rates, (states, (states + 1) % size))), (1 / rates) / (1 / rates).sum()


def queue(kinds, failures, repair):
    """One machine of each kind and one fitter, oldest job first. The state is the queue; its law has product form."""
    states, arcs = {(): 0}, []
    for state in (pending := [()]):
        for kind in set(range(kinds)) - set(state):
            states[(*state, kind)] = len(states)
            pending.append((*state, kind))
    for state, number in states.items():
        if state:
            arcs += [(states[state[:-1]], number, failures[state[-1]]), (number, states[state[1:]], repair)]
    source, target, rate = zip(*arcs, strict=True)
    shares = np.array([np.prod([failures[kind] / repair for kind in state]) for state in states])
    return sparse.csr_array((rate, (source, target))), shares / shares.sum()


def side_by_side(chains):
    """Independent chains as one."""
    rates, shares = zip(*chains, strict=True)
    return reduce(lambda a, b: sparse.kronsum(b, a, format="csr"), rates), reduce(np.kron, shares)


def exact_curves(rates, rewards, times):
    """From state 0. A further column for each reward accumulates it."""
    size, columns = rewards.shape
    with mpmath.workdps(120):
        generator = mpmath.zeros(size + columns)
        generator[:size, :size] = mpmath.matrix(rates.tolist()) - mpmath.diag([mpmath.fsum(r) for r in rates.tolist()])
        generator[:size, size:] = mpmath.matrix(rewards.tolist())
        rows = np.array([[float(x) for x in mpmath.expm(generator * t)[0, :]] for t in times])
    return rows[:, :size] @ rewards, rows[:, size:]


def arcs(rates):
    """A square matrix, sparse or dense, as the solvers take it."""
    matrix = sparse.coo_array(rates)
    return Arcs(matrix.shape[0], matrix.row, matrix.col, matrix.data.astype(float))


def from_first(size):
    return np.eye(1, size)[0]
