"""Batch studies: the time and memory of a sweep, and the variance that common random numbers save.

python benchmarks/batches.py [time] [memory] [variance]
"""

import gc
import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc

import numpy as np

import sojourn

MODEL = sojourn.load("server-failure")
SEEDS = 200


def grid(points):
    return {"lambda": f"0.01:1:{points // 100}", "mu": "0.01:1:100"}


def sweep_time():
    print("10,000 analytic points of server-failure, all measures: seconds by the clock, the least of three runs")
    varied = [word for name, values in grid(10_000).items() for word in ("--vary", f"{name}={values}")]
    command = [sys.executable, "-m", "sojourn", "sweep", "server-failure", *varied, "--out", "results.csv"]
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "the call, on one core": lambda: sojourn.sweep(MODEL, grid(10_000), workers=1),
            f"the call, on {os.cpu_count()} cores": lambda: sojourn.sweep(MODEL, grid(10_000)),
            "the command, to CSV": lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True),
        }
        for name, run in runs.items():
            print(f"  {name}: {min(timeit.repeat(run, gc.enable, number=1, repeat=3)):.1f}")


def sweep_memory():
    import pyarrow

    print("Peak memory allocated by a sweep (Python's and Arrow's), beside the size of its result")
    sojourn.sweep(MODEL, grid(200), workers=1)
    for points in (1_000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            tracemalloc.start()
            frame = sojourn.sweep(MODEL, grid(points), workers=1, checkpoint=os.path.join(folder, "saved"))
            peak = tracemalloc.get_traced_memory()[1] + pyarrow.default_memory_pool().max_memory()
            tracemalloc.stop()
        result = frame.memory_usage(deep=True).sum()
        print(
            f"  {points:6,} points: peak {peak / 1e6:5.1f} MB, result {result / 1e6:5.1f} MB, {peak / result:.1f} to 1"
        )
        del frame


def variance_saved():
    """Measured across seeds, and so without relying on the ratio that `compare` works out within one run."""
    slow = {"repair_time": "lognormal(mean=0.4, cv=1)", "lambda": 0.5}
    cases = [
        ("PM 5% faster", {}, {"gamma": 2.205}),
        ("PM 50% faster", {}, {"gamma": 3.15}),
        ("lognormal repair 10% shorter", slow, slow | {"repair_time": "lognormal(mean=0.36, cv=1)"}),
    ]
    print(f"Variance of the difference in availability over {SEEDS} seeds: independent runs over common random numbers")
    for label, first, second in cases:
        a, b = MODEL.with_parameters(first), MODEL.with_parameters(second)
        asked = {"at": [5], "measures": "availability", "workers": 1, "precision": 1e-6, "max_events": 400_000}
        frames = [sojourn.compare(a, b, seed=seed, **asked) for seed in range(SEEDS)]
        for row, horizon in enumerate(("long run", "t = 5")):
            runs = {name: np.array([frame[name][row] for frame in frames]) for name in frames[0]}
            ratio = (runs["estimate_a"].var() + runs["estimate_b"].var()) / runs["estimate"].var()
            covered = np.mean((runs["low"] <= runs["difference"]) & (runs["difference"] <= runs["high"]))
            print(
                f"  {label:30} {horizon:9} measured {ratio:6.1f}, reported {np.median(runs['variance_ratio']):6.1f};"
                f" 95% intervals cover {covered:.1%}"
            )


if __name__ == "__main__":
    studies = {"time": sweep_time, "memory": sweep_memory, "variance": variance_saved}
    for name in sys.argv[1:] or studies:
        studies[name]()
