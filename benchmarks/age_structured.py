"""The age-structured model's value and gradient, beside TMB's, and at ten times the regions.

Needs R with TMB (on Debian: r-cran-tmb, r-cran-rcppeigen and r-base-dev). Run: python -m benchmarks.age_structured
"""

import shutil
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import lib
from lib.estimation.objective import Objective
from lib.models.age_structured.model import OPEN, AgeStructured
from lib.models.cases import record_of
from lib.models.protocol import fit_model
from lib.models.registry import one_case
from lib.observations.composition_likelihoods import Cumulative
from lib.population.fleets import Landings

CALLS, ROUNDS = 10, 300  # many short rounds: the quickest of them is the one that nothing interrupted
TEMPLATE = Path(__file__).with_suffix(".cpp")
R_SCRIPT = f"""
library(TMB)
prepared <- system.time({{invisible(compile("{TEMPLATE.name}", flags = "-O2")); dyn.load(dynlib("{TEMPLATE.stem}"))}})
model <- MakeADFun(data, parameters, map, DLL = "{TEMPLATE.stem}", silent = TRUE)
steepness <- sqrt(sum(model$gr(model$par)^2))
cat("\\nRESULT", format(c(model$fn(model$par), prepared[["elapsed"]], steepness), digits = 17), "\\n")
# A gradient call sweeps forwards and backwards, so it alone is timed: TMB is not charged for the value twice.
input <- file("stdin", "r")
while (length(readLines(input, 1))) {{
  started <- Sys.time()
  for (i in 1:{CALLS}) model$env$f(model$par, order = 1)
  cat("RESULT", as.numeric(Sys.time() - started, units = "secs") / {CALLS}, "\\n")
  flush(stdout())
}}
"""


def in_r(value: object) -> str:
    if isinstance(value, dict):
        entries = (f"{name} = {part if isinstance(part, str) else in_r(part)}" for name, part in value.items())
        return f"list({', '.join(entries)})"
    array = np.asarray(value, dtype=float)
    numbers = f"c({', '.join(map(repr, array.ravel('F').tolist()))})".replace("nan", "NA")
    return f"matrix({numbers}, {len(array)})" if array.ndim == 2 else numbers


def tmb_inputs(model: AgeStructured, objective: Objective, point: np.ndarray) -> str:
    settings, biology, space = model.settings, model.biology, objective.space
    (ages,), index = model.compositions, model.index.rows
    years = np.arange(model.years[0] - len(model.warm_up_t), model.years[-1] + 1)
    grounds, values = settings.grounds.values(), space.gather(space.elements(point))

    def places(rows: pd.DataFrame) -> np.ndarray:
        return np.column_stack([rows["year"] - years[0], rows["region"].map(model.regions.index)])

    weights = np.cumsum(ages.counts * ages.likelihood.weight_t, axis=1)
    data = {
        "catch_t": np.concatenate([model.warm_up_t, model.catch_t]),
        "weight_t": biology.weight_t,
        "eggs": biology.spawning_t,
        "legal": biology.legal_share[0],
        "deviation_year": np.array(model.deviation_years) - years[0],
        "closed": [years < 0, *(np.isin(np.maximum(years, model.years[0]), g.closed_years) for g in grounds)],
        "index_at": places(index),
        "log_index": np.log(index["index"]),
        "sample_at": places(ages.samples),
        "sample_grounds": [
            [status == OPEN, *(ground.weight * ground.covers(status, region) for ground in grounds)]
            for region, status in ages.samples[["region", "status"]].itertuples(index=False)
        ],
        "observed_cdf": weights / weights[:, -1:],
        "fish": ages.fish,
        "degrees": ages.likelihood.degrees_of_freedom(ages.counts),
        "asymmetry": values["asymmetry"],
        "replacement": settings.recruitment.yearly_replacement,
        "sd_ratio": settings.recruitment.sd_ratio,
        "shift_year": settings.vulnerability_shift.year - years[0],
        "shift_region": model.shifted_region,
    }
    names = dict.fromkeys(parameter.name for parameter in space.free)
    parameters = {name: values[name] if name == "log_deviation" else np.log(values[name]) for name in names}
    sources = {name: [space.sources[p.key] for p in space.parameters if p.name == name] for name in names}
    ties = {name: [space.free.index(p) if p.free else np.nan for p in own] for name, own in sources.items()}
    factors = {name: f"factor({in_r(levels)})" for name, levels in ties.items()}
    return f"data <- {in_r(data)}\nparameters <- {in_r(parameters)}\nmap <- {in_r(factors)}\n"


def seconds_a_call(objective: Objective, point: np.ndarray) -> float:
    started = time.perf_counter()
    for _ in range(CALLS):
        objective(point)
    return (time.perf_counter() - started) / CALLS


def with_more_regions(model: AgeStructured, copies: int) -> Objective:
    """Each region many times over, with its data and its own parameters."""

    def named(region: str, copy: int) -> str:
        return f"{region} {copy}" if copy else region

    regions = [named(region, copy) for copy in range(copies) for region in model.regions]

    def repeated(rows: pd.DataFrame, position: str) -> pd.DataFrame:
        rows = pd.concat(rows.assign(region=[named(name, i) for name in rows["region"]]) for i in range(copies))
        return rows.assign(**{position: rows["region"].map(regions.index)}).reset_index(drop=True)

    biology, (ages,) = model.biology, model.compositions
    samples = repeated(ages.samples, "unit")
    likelihood = Cumulative(np.tile(ages.likelihood.weight_t, (copies, 1)), samples["unit"].to_numpy())
    larger = replace(
        model,
        landings=Landings.of_regions(pd.DataFrame(np.tile(model.catch_t, copies), model.years, regions)),
        index=replace(model.index, rows=repeated(model.index.rows, "column")),
        compositions=(replace(ages, samples=samples, counts=np.tile(ages.counts, (copies, 1)), likelihood=likelihood),),
        biology=replace(
            biology,
            weight_t=np.tile(biology.weight_t, copies),
            spawning_t=np.tile(biology.spawning_t, copies),
            legal_share={0: np.tile(biology.legal_share[0], copies)},
        ),
        warm_up_t=np.tile(model.warm_up_t, copies),
    )
    return Objective(larger.evaluate, larger.parameters())


def main() -> None:
    model = one_case(lib.load("redthroat-2006"), "age_structured", "simulated_ages").model
    fit_model(model)  # loads the compiled kernels
    started = time.process_time()
    fitted = fit_model(model)
    fitted.se_of(model.depletion(record_of(fitted).run))
    print(f"Fit with standard errors, {len(fitted.point)} parameters: {time.process_time() - started:.2f} s")
    objective, point = fitted.objective, fitted.point + 0.01  # off the minimum, so that the gradients can be compared
    larger = with_more_regions(model, 10)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(TEMPLATE, folder)
        Path(folder, "run.R").write_text(tmb_inputs(model, objective, point) + R_SCRIPT)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(["Rscript", "run.R"], cwd=folder, text=True, bufsize=1, **pipes) as r:
            replies = ([float(word) for word in line.split()[1:]] for line in r.stdout if line.startswith("RESULT"))
            r.stdin.write("\n")
            value, prepared_s, gradient_length = next(replies)
            times = []
            for _ in range(ROUNDS):  # in turns, so that both meet the same load
                (tmb_s,) = next(replies)
                times.append((tmb_s, seconds_a_call(objective, point), seconds_a_call(larger, larger.space.point({}))))
                r.stdin.write("\n")
            r.stdin.close()
            r.stdout.read()
    ours, gradient = objective(point)
    print(f"Objective: {ours:.9f}, TMB {value:.9f}")
    print(f"Gradient length: {np.linalg.norm(gradient):.4f}, TMB {gradient_length:.4f}")
    if not np.allclose([ours, np.linalg.norm(gradient)], [value, gradient_length], rtol=1e-6):
        raise SystemExit("The two are not the same model.")
    tmb_s, ours_s, larger_s = np.min(times, axis=0)
    print(f"Value and gradient: {1e6 * ours_s:.0f} µs, TMB {1e6 * tmb_s:.0f} µs: {tmb_s / ours_s:.1f} times as fast")
    print(f"Ten times the regions: {larger_s / ours_s:.1f} times the cost. TMB took {prepared_s:.0f} s to compile")


if __name__ == "__main__":
    main()
