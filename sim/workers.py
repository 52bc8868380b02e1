"""Hands blocks of runs to joblib, when there is enough work to repay it."""

from collections.abc import Callable, Iterator, Sequence

from joblib import Parallel, delayed, effective_n_jobs

from ..support.interrupts import starting_workers
from .engine import Engine
from .estimators.base import Block, BlockPlan

Job = tuple[Callable[[BlockPlan], Block], BlockPlan]

BLOCKS_FOR_THREADS, BLOCKS_FOR_PROCESSES = 1.5, 6  # the least effort in a round for which each is started
WAVE = 32  # blocks per worker whose results are held at once


class Workers:
    """A pool of workers. Threads suit the compiled engine, which releases the GIL; `parallel_config` can overrule."""

    def __init__(self, workers: int | None, engine: Engine) -> None:
        self._count = -1 if workers is None else workers
        self._engine = engine
        self._started = engine.threads

    def map(self, jobs: Sequence[Job], effort: float) -> Iterator[Block]:
        """The blocks, in the order of the jobs."""
        worth = BLOCKS_FOR_THREADS if self._started else BLOCKS_FOR_PROCESSES
        if self._count == 1 or len(jobs) < 2 or effort < worth * self._engine.block:
            yield from (observe(plan) for observe, plan in jobs)
            return
        wave = WAVE * effective_n_jobs(self._count)
        prefer = "threads" if self._engine.threads else "processes"
        with Parallel(self._count, prefer=prefer, batch_size=1, max_nbytes=None) as parallel:
            if not self._started:
                with starting_workers():
                    parallel([delayed(int)()])
                self._started = True
            for start in range(0, len(jobs), wave):
                yield from parallel(delayed(observe)(plan) for observe, plan in jobs[start : start + wave])
