"""What the age-structured model reports, beside the quantities of every model."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from lib.biology import growth, selectivity
from lib.models.age_structured.schedules import Schedules
from lib.models.labelled import Labelled, by
from lib.models.protocol import Run
from lib.population.fleets import Landings

OPTIONAL_PARAMETERS = {
    "asymmetry": ("Asymmetry of vulnerability", ""),
    "shifted_age50": ("Age at 50% vulnerability in the shift", "years"),
    "shifted_age05_to_50": ("Spread of vulnerability in the shift", "years"),
    "closed_fishing_ratio": ("Fishing on closed ground ÷ that on open ground", ""),
}


def recorded(run: Run, biology: Schedules, landings: Landings) -> Iterator[Labelled]:
    values, stock, years = run.values, run.dynamics, landings.years
    in_each_region, regions = np.ones(len(landings.regions)), by(region=landings.regions)
    yield Labelled("unfished_recruits", "R₀", "fish", stock.unfished_recruits[0], regions, shown=True)

    age50, spread = values["age50"] * in_each_region, values["age05_to_50"] * in_each_region
    age95 = selectivity.richards_age95(age50, spread, values["asymmetry"])
    yield Labelled("age50", "Age at 50% vulnerability", "years", age50, regions, shown=True)
    yield Labelled("age05_to_50", "Age from 5% to 50% vulnerability", "years", spread, regions)
    yield Labelled("age95", "Age at 95% vulnerability", "years", age95, regions)
    for name, (title, unit) in OPTIONAL_PARAMETERS.items():
        if name in values:
            yield Labelled(name, title, unit, values[name])

    exploitable_t = run.stacked("exploitable_t", years).sum(axis=(1, 2))
    exploitable = exploitable_t / run.stacked("unfished_exploitable_t", years).sum(axis=1)
    spawning = run.stacked("spawning_t", years).sum(axis=1) / stock.unfished_spawning_t.sum()
    for name, measure, depletion in (
        ("exploitable", "exploitable biomass (both sexes)", exploitable),
        ("spawning", biology.sexes.measure, spawning),
    ):
        title = f"Share of unfished {measure} at mid-year"
        is_other = name != stock.measure
        yield Labelled(f"{name}_depletion", title, "", depletion, by(year=years), stored="latest", shown=is_other)

    highest = reduce(np.maximum, run.stacked("rate", years)[:, 0].T)
    title = "Highest harvest rate in any region"
    yield Labelled("highest_harvest_rate", title, "per year", highest, by(year=years), has_se=False)

    gear = stock.gear(None)
    at_age = by(to=["To sampling", "To fishing"], age_years=biology.ages, region=landings.regions)
    vulnerability = np.stack([gear.caught[0, :, 0], gear.killed[0, :, 0]])
    yield Labelled("vulnerability", "Vulnerability outside any shift", "", vulnerability, at_age, stored="none")


def length_equivalents(run: Run, biology: Schedules, regions: list[str], sampling_time: float) -> Iterator[Labelled]:
    """The logistic curve in length that matches each region's vulnerability, where the scatter of length is known."""
    matched = {}
    for region, curve, at_age in zip(regions, biology.growth, run.dynamics.gear(None).killed[0, :, 0].T, strict=True):
        mean_mm = growth.mean_length_mm(biology.ages + sampling_time, curve)
        if "sd_mm" in curve:
            matched[region] = selectivity.length_equivalent(at_age, mean_mm, np.full(len(mean_mm), curve["sd_mm"]))
        elif "sd_log" in curve:
            matched[region] = selectivity.length_equivalent(at_age, mean_mm, curve["sd_log"] * (mean_mm + 1))
    if matched:
        length05_mm, length50_mm, misfit = np.transpose(list(matched.values()))
        labels = by(region=matched)
        yield Labelled("length05_mm", "Length at 5% vulnerability", "mm", length05_mm, labels)
        yield Labelled("length50_mm", "Length at 50% vulnerability", "mm", length50_mm, labels)
        yield Labelled("length_misfit", "Root mean square residual of that curve", "", misfit, labels, stored="none")
