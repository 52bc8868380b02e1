"""True and stated errors of the Markov solvers, against closed forms and 120-digit matrix exponentials.

    python benchmarks/markov_accuracy.py

Errors are relative, and the worst over all states and times. A ratio above 1 would be an error estimate that fails.
"""

import sys
import time
from pathlib import Path

import numpy as np

from sojourn.analytic.markov import squaring, uniformization
from sojourn.analytic.markov.chain import occupancy

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from helpers.chains import arcs, exact_curves, from_first, queue, ring, shop, side_by_side

TINY = 1e-240
LONG_RUN = {
    "4 machines, unavailability 2e-23": lambda: shop(4, 1e-6, 1),
    "a ring": lambda: ring(500_000, 1),
    "6 groups of 6": lambda: side_by_side([shop(6, 0.01 * k, 1) for k in range(1, 7)]),
    "6 groups, probabilities to 1e-182": lambda: side_by_side([shop(6, 1e-6 * k, 1) for k in range(1, 7)]),
    "6 groups, speeds 1e14 apart": lambda: side_by_side([shop(6, 0.1 * s, s) for s in (1, 1e-14) * 3]),
    "8 machines queueing in order": lambda: queue(8, np.geomspace(1e-5, 0.5, 8), 1.0),
    "2 groups of 349": lambda: side_by_side([shop(349, 0.005, 1)] * 2),
}


def report(name, value, error, exact, seconds):
    kept = (exact > TINY) & ~np.isnan(value)
    true, stated = np.abs(value - exact)[kept] / exact[kept], error[kept] / exact[kept]
    print(f"{name:48} {true.max():8.0e} {stated.max():8.0e} {(true / stated).max():7.2f} {seconds:7.2f}", flush=True)


def long_run():
    for name, make in LONG_RUN.items():
        rates, exact = make()
        began = time.process_time()
        shares, error = occupancy(arcs(rates), from_first(len(exact)))
        report(f"{name} ({len(exact):,})", shares, error * shares, exact, time.process_time() - began)


def curves(name, solver, slowest, chains=40):
    """Random chains of 3 to 7 states, reducible ones among them, with rates from `slowest` to 1e4."""
    rng, times, tables, seconds = np.random.default_rng(1), np.array([1e-9, 1e-3, 0.3, 50, 7e6, 1e15]), [], 0.0
    for size in rng.integers(3, 8, chains):
        rates = 10 ** rng.uniform(np.log10(slowest), 4, (size, size)) * (rng.random((size, size)) < 0.45)
        rewards = np.eye(size)
        if rng.random() < 0.5:  # reliability
            rates[-1], rewards = 0, rewards[:, :-1]
        began = time.process_time()
        found = solver(arcs(rates).moves(), from_first(size), rewards, times, False)
        seconds += time.process_time() - began
        at, integral = exact_curves(rates, rewards, times)
        tables += [np.reshape([*found[:2], at], (3, -1)), np.reshape([*found[2:4], integral], (3, -1))]
    value, error, exact = np.hstack(tables)
    report(f"{name}, {len(value):,} values, {np.isnan(value).sum()} withheld", value, error, exact, seconds)


if __name__ == "__main__":
    print(f"{'':48} {'true':>8} {'stated':>8} {'ratio':>7} {'CPU s':>7}")
    long_run()
    curves("squaring", squaring.curves, 1e-12)
    curves("uniformization", lambda *chain: uniformization.curves(*chain, 1e9), 10)
