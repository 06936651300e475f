"""One fit of the growth-variation model with standard errors, and its gradient beside the same code in plain NumPy.

Run: python -m benchmarks.growth_variation
"""

import time
from collections.abc import Callable

import lib
from lib.models.protocol import fit_model, values_at
from lib.models.registry import one_case
from lib.models.result import fit_case

TARGET_S = 10


def cpu_s(task: Callable[[], object], rounds: int = 1) -> float:
    """The quickest round."""
    times = []
    for _ in range(rounds):
        started = time.process_time()
        task()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    assessment = lib.load("tailor-2017")
    case = one_case(assessment, "growth_variation")
    fitted = fit_model(case.model)  # also loads the compiled replay
    print(f"{len(fitted.point)} parameters, largest gradient {fitted.verdict.max_gradient:.0e} {fitted.reason}")

    fit_s = cpu_s(lambda: lib.Result(assessment, fit_case(case)).results)
    print(f"Fit with every standard error: {fit_s:.1f} s on one core, {fit_s / TARGET_S:.2f} of the target")

    values = values_at(fitted.parameters, fitted.end_point)
    replay_s, plain_s = (
        cpu_s(lambda: fitted.objective(fitted.point), 200),
        cpu_s(lambda: case.model.evaluate(values), 20),
    )
    print(
        f"Value and gradient: {1e3 * replay_s:.2f} ms, {replay_s / plain_s:.2f} of the time that NumPy takes for values"
    )


if __name__ == "__main__":
    main()
