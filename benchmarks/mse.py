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
from lib.management import mse_kernels
from lib.management.mse import Plan
from lib.models.protocol import fit_model

REPLICATES = 1000


def plan_for(replicates: int) -> Plan:
    plan = Plan.of(lib.load("snappers-2011", overrides=[f"mse.replicates={replicates}"]))
    return replace(plan, scenarios={key: own for key, own in plan.scenarios.items() if key.startswith("scenario")})


def main() -> None:
    plan = plan_for(REPLICATES)
    fitted = fit_model(plan.case.model)
    truths = plan.operating_models(fitted, plan.draw(fitted))
    plan_for(2).run(truths)  # compiles

    def timed(name: str, replicates: int, kernels: ModuleType) -> tuple[float, np.ndarray]:
        own = plan_for(replicates)
        cpu, wall = time.process_time(), time.perf_counter()
        outcomes = own.run(truths, kernels=kernels)
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{name}, {replicates:,} replicates: {cpu:.1f} s of CPU, {wall:.1f} s in all, peak {peak_mb:.0f} MB")
        return cpu, np.array([outcome.mean("mean_yield_t")[0] for outcome in outcomes.values()])

    os.environ[JOBS] = "1"
    compiled, yields_t = timed("Compiled", REPLICATES, mse_kernels)
    plain, plain_t = timed("NumPy", REPLICATES, mse_numpy)
    print(f"NumPy ÷ compiled: {plain / compiled:.1f}. Yields are within {abs(plain_t / yields_t - 1).max():.2%}.")
    if "--quick" not in sys.argv:
        longer, _ = timed("Compiled", 10 * REPLICATES, mse_kernels)
        print(f"Ten times the replicates take {longer / compiled:.1f} times as long.")


if __name__ == "__main__":
    main()
