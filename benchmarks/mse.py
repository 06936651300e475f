"""The closed loop with its compiled steps, beside the same loop with plain NumPy ones, and at ten times the replicates.

Run: python -m benchmarks.mse [--quick]
"""

import os
import resource
import sys
import time
from dataclasses import replace
from types import ModuleType

import numpy as np

import lib
from benchmarks import mse_numpy
from lib.estimation.replicates import JOBS
from lib.management.mse import kernels as mse_kernels
from lib.management.mse.plan import Plan
from lib.models.protocol import fit_model

REPLICATES, ROUNDS = 1000, 3


def plan_for(replicates: int) -> Plan:
    plan = Plan.of(lib.load("snappers-2011", overrides=[f"mse.replicates={replicates}"]))
    return replace(plan, scenarios={key: own for key, own in plan.scenarios.items() if key.startswith("scenario")})


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    plan = plan_for(REPLICATES)
    fitted = fit_model(plan.case.model)
    truths = plan.operating_models(fitted, plan.draw(fitted))
    plan_for(2).run(truths)  # compiles
    yields_t = {}

    def seconds(own: Plan, kernels: ModuleType, cores: int) -> float:
        os.environ[JOBS], started = str(cores), time.perf_counter()
        outcomes = own.run(truths, kernels=kernels)
        yields_t[kernels] = np.array([outcome.mean("mean_yield_t")[0] for outcome in outcomes.values()])
        return time.perf_counter() - started

    seconds(plan, mse_kernels, 2)
    print(f"Compiled, two cores: peak memory {peak_mb():.0f} MB")
    # In turns, so that a busy spell on the machine slows them alike.
    ways = [(mse_kernels, 2), (mse_kernels, 1), (mse_numpy, 1), (mse_numpy, 2)]
    rounds = [[seconds(plan, *way) for way in ways] for _ in range(ROUNDS)]
    two_s, one_s, plain_s, plain_two_s = np.median(rounds, axis=0)
    print(f"Plain NumPy: {plain_s:.1f} s, or {plain_two_s:.1f} s when it is given two cores")
    print(f"Compiled, one core: {one_s:.1f} s, {plain_s / one_s:.1f} times as fast as plain NumPy")
    print(
        f"Compiled, two cores: {two_s:.1f} s, {plain_s / two_s:.1f} times, or {plain_two_s / two_s:.1f} like for like"
    )
    print(f"Yields are within {abs(yields_t[mse_numpy] / yields_t[mse_kernels] - 1).max():.2%}")
    if "--quick" not in sys.argv:
        longer_s = seconds(plan_for(10 * REPLICATES), mse_kernels, 1)
        print(f"Ten times the replicates, one core: {longer_s / one_s:.1f} times as long. Peak {peak_mb():.0f} MB")


if __name__ == "__main__":
    main()
