"""Coverage and cost of importance sampling, against analytic values.

    python benchmarks/rare.py [SEEDS]

For each system, 95% intervals for unavailability and MTSF are asked to be within 5%, once per seed (default 2,000).
"""

import sys
import time

import numpy as np
from joblib import Parallel, delayed

import sojourn

MEASURES = ["unavailability", "mtsf"]
# Units, their failure rate, and the repair time. The system is down when all have failed.
SHOPS = [
    (4, 0.0025, "exponential(mean=1)"),
    (4, 0.0056, "fixed(1)"),
    (4, 0.0008, "weibull(shape=0.5, mean=1)"),
    (4, 0.0002, "lognormal(mean=1, cv=3)"),
]


def shop(count, rate, repair):
    wear = sojourn.Failure(after=f"exponential(rate={rate})", job="repair")
    return sojourn.System(
        units={"machine": sojourn.Units(count=count, standby="hot", failures={"wear": wear})},
        crews={"fitter": sojourn.Crew()},
        jobs={"repair": sojourn.Job(crew="fitter", takes=repair)},
    )


def trial(model, truths, seed):
    began = time.process_time()
    rows = sojourn.simulate(model, measures=MEASURES, seed=seed, workers=1, precision=0.05).rows
    covered = [row.low <= truth <= row.high for row, truth in zip(rows, truths, strict=True)]
    return *covered, all(row.precise for row in rows), time.process_time() - began


def main(seeds):
    print("| Repair | Unavailability | Covered | MTSF covered | Within 5% | CPU-seconds |\n|---|---|---|---|---|---|")
    for count, rate, repair in SHOPS:
        model = shop(count, rate, repair)
        truths = [row.value for row in sojourn.solve(model, measures=MEASURES).rows]
        trials = Parallel(-1)(delayed(trial)(model, truths, seed) for seed in range(seeds))
        down, mtsf, precise, seconds = np.mean(trials, axis=0)
        print(f"| `{repair}` | {truths[0]:.1e} | {down:.1%} | {mtsf:.1%} | {precise:.0%} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
