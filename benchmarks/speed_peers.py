"""What the engines are measured against in speed.py. Each peer returns (state changes, long-run availability)."""

import math
import random

import numba
import numpy as np
import simpy

SIGMA = math.sqrt(math.log(1.25))  # the pump pair's repair: lognormal, mean 10, cv 0.5
MU = math.log(10) - SIGMA**2 / 2
PUMP_RATE = 0.05
LAMBDA, ALPHA0, BETA, GAMMA, ALPHA, SERVER_RATE = 0.1, 2.2, 3.1, 2.1, 2.1, 0.2


class Post:
    """The one place where a unit operates, and the time for which it was filled."""

    def __init__(self, env):
        self.env, self.resource, self.uptime, self.events = env, simpy.Resource(env), 0.0, 0

    def operate(self, life):
        with self.resource.request() as request:
            yield request
            yield self.env.timeout(life)
            self.uptime += life
            self.events += 1


def simpy_pumps(horizon=300_000):
    env, rng = simpy.Environment(), random.Random(1)
    post, fitter = Post(env), simpy.Resource(env)

    def pump():
        while True:
            yield from post.operate(rng.expovariate(PUMP_RATE))
            with fitter.request() as request:
                yield request
                yield env.timeout(rng.lognormvariate(MU, SIGMA))
                post.events += 1

    env.process(pump())
    env.process(pump())
    env.run(horizon)
    return post.events, post.uptime / horizon


def simpy_server(horizon=10_000):
    env, rng = simpy.Environment(), random.Random(1)
    post, server = Post(env), simpy.PreemptiveResource(env)

    def job(rank, rate, breakdown_rate):
        """One attempt. True if the job got done."""
        with server.request(priority=rank) as request:
            yield request
            work, sound = rng.expovariate(rate), rng.expovariate(breakdown_rate) if breakdown_rate else math.inf
            try:
                yield env.timeout(min(work, sound))
            except simpy.Interrupt:
                return False
            post.events += 1
            if sound < work:
                env.process(treatment(server.request(priority=0, preempt=False)))
            return work <= sound

    def treatment(request):
        with request:
            yield request
            yield env.timeout(rng.expovariate(ALPHA))
            post.events += 1

    def unit():
        while True:
            life, service = rng.expovariate(LAMBDA), rng.expovariate(ALPHA0)
            yield from post.operate(min(life, service))
            while not (yield from job(2, BETA, SERVER_RATE) if life < service else job(1, GAMMA, 0)):
                pass

    env.process(unit())
    env.process(unit())
    env.run(horizon)
    return post.events, post.uptime / horizon


def repyability_pumps(horizon=10_000.0, runs=600):
    """Of horizons of 1,000, 10,000 and 100,000, this is its fastest."""
    import surpyval
    from repyability import RepairableRBD

    pumps = {
        "reliability": surpyval.Exponential.from_params([PUMP_RATE]),
        "repairability": surpyval.LogNormal.from_params([MU, SIGMA]),
        "standby": {"units": 2},
    }
    pair = RepairableRBD([("in", "pumps"), ("pumps", "out")], {"pumps": pumps}, repair_crews=1)
    result = pair.availability(
        horizon, mc_samples=runs, seed=1, engine="numba", control_variate=False, conditional=False, n_jobs=1
    )
    uptime = float(result.system_uptime)
    return round(2 * PUMP_RATE * uptime), uptime / horizon / runs  # a failure and a repair for each life


@numba.njit
def _pumps(rng, events):
    now = down = busy = 0.0
    failed = failures = repairs = 0
    fails, repaired = rng.exponential(1 / PUMP_RATE), np.inf
    for _ in range(events):
        then = min(fails, repaired)
        down += (then - now) * (failed == 2)
        busy += (then - now) * (failed > 0)
        now = then
        if fails < repaired:
            failed += 1
            if failed == 1:
                fails, repaired = now + rng.exponential(1 / PUMP_RATE), now + rng.lognormal(MU, SIGMA)
            else:
                fails, failures = np.inf, failures + 1
        else:
            failed, repairs = failed - 1, repairs + 1
            if failed == 1:
                fails, repaired = now + rng.exponential(1 / PUMP_RATE), now + rng.lognormal(MU, SIGMA)
            else:
                repaired = np.inf
    return 1 - down / now, busy / now, failures / now, repairs / now


@numba.njit
def _server(rng, events):
    now = down = repairing = servicing = 0.0
    failed = serviced = repairs = services = treatments = 0
    treated = False
    for _ in range(events):
        up = failed + serviced < 2
        on_pm, on_repair = serviced > 0 and not treated, failed > 0 and serviced == 0 and not treated
        unit = (LAMBDA + ALPHA0) * up
        total = unit + GAMMA * on_pm + (BETA + SERVER_RATE) * on_repair + ALPHA * treated
        wait, pick = rng.standard_exponential() / total, rng.random() * total
        now += wait
        down += wait * (not up)
        repairing += wait * on_repair
        servicing += wait * on_pm
        if pick < unit:
            failed += pick < LAMBDA
            serviced += pick >= LAMBDA
        elif on_pm:
            serviced, services = serviced - 1, services + 1
        elif treated:
            treated, treatments = False, treatments + 1
        elif pick < unit + BETA:
            failed, repairs = failed - 1, repairs + 1
        else:
            treated = True
    return 1 - down / now, repairing / now, servicing / now, repairs / now, services / now, treatments / now


def numba_pumps(events=30_000_000):
    return events, _pumps(np.random.default_rng(1), events)[0]


def numba_server(events=30_000_000):
    return events, _server(np.random.default_rng(1), events)[0]
