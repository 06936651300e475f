"""The integrated model's parameters, and starting values from its data."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lib.estimation.fitting import Start
from lib.estimation.parameters import Parameter
from lib.models.compositions import AGES, LENGTHS
from lib.models.protocol import configure, values_at

if TYPE_CHECKING:
    from lib.models.integrated import Integrated

GROWTH = ("reference_length_cm", "linf_cm", "k_per_year", "cv_young", "cv_old")
SELECTIVITY = ("length50_cm", "length50_to_95_cm")
START_SIZE_IN_CATCHES = 6  # unfished exploitable biomass over the greatest catch, at a natural mortality of 0.3


def parameters(model: "Integrated") -> list[Parameter]:
    settings, top_cm = model.settings, 2 * model.edges_cm[-1]
    assert settings.natural_mortality and settings.steepness
    first_cm, linf_cm, k = _growth_start(model)
    shape = [
        Parameter(
            "natural_mortality", settings.natural_mortality, 0.01, 3, True, fixed=True, title="natural mortality"
        ),
        Parameter("steepness", settings.steepness, 0.21, 0.999, fixed=True, title="steepness"),
        Parameter("reference_length_cm", first_cm, top_cm / 200, top_cm, True, title="the reference length"),
        Parameter("linf_cm", linf_cm, top_cm / 20, 2 * top_cm, True, title="the asymptotic length"),
        Parameter("k_per_year", k, 0.005, 5, True, title="the growth rate"),
        Parameter("cv_young", 0.1, 0.005, 0.6, True, title="the CV of young fish's length"),
        Parameter("cv_old", 0.1, 0.005, 0.6, True, title="the CV of old fish's length"),
    ]
    for curve in dict.fromkeys(
        [*model.fleets.curves, *(own.selectivity or name for name, own in settings.fleets.items())]
    ):
        mean_cm, sd_cm = _sampled_lengths_cm(model, curve)
        shape += [
            Parameter(name, start, top_cm / 2000, top_cm, True, curve, title=f"the {title} ({curve})")
            for name, start, title in zip(
                SELECTIVITY, (mean_cm, sd_cm), ("length at 50% selectivity", "spread of selectivity"), strict=True
            )
        ]
    named_years = [year for year in settings.recruitment.deviation_years or [] if year <= model.years[-1] + 50]
    deviations = [
        Parameter("log_deviation", 0.0, -5, 5, label=str(year), title=f"the recruitment of {year}")
        for year in named_years
    ]
    indexed = list(model.index["series"].unique())
    least = 0 if model.index["cv"].all() else 1e-3
    extra = [
        Parameter(
            "extra_sd", 0.1, least, 3, label=name, may_rest_on_lower_bound=not least, title=f"the extra SD ({name})"
        )
        for name in dict.fromkeys([*indexed, *model.fleets.settings, *settings.fleets])
    ]
    # The bounds run from a stock smaller than its catch to one that fishing cannot dent.
    scale = model.catch_t.max(axis=None) / model.weight_t[-1]
    size = Parameter("unfished_recruits", scale, scale / 1000, scale * 1e9, True, title="unfished recruitment")
    configured = configure([size, *shape, *deviations, *extra], settings)
    # Settings may name parameters that a final year has cut off, or that this case's data cannot reach.
    unused = {f"log_deviation.{year}" for year in named_years if year not in model.deviation_years}
    unused |= {p.key for p in extra if p.label not in indexed}
    unused |= {p.key for p in shape if p.label and p.label not in model.fleets.curves}
    configured = [p for p in configured if p.key not in unused]
    entry = settings.parameters.get(size.name)
    if configured[0].free and not (entry and entry.start):
        start = float(np.clip(_recruits_start(model, configured), configured[0].lower, configured[0].upper))
        configured[0] = replace(configured[0], start=start)
    return configured


def starts(model: "Integrated", parameters: list[Parameter]) -> list[Start]:
    """The data's own start. It is no further search unless the parameters have been moved from there."""
    own = {parameter.key: parameter.start for parameter in model.parameters()}
    restored = [replace(p, start=own[p.key]) if p.free else p for p in parameters]
    return [own | {"unfished_recruits": _recruits_start(model, restored)}]


def _recruits_start(model: "Integrated", parameters: list[Parameter]) -> float:
    """A stock large enough to bear its catch, at the starting growth and selectivity."""
    schedules = model.schedules(values_at(parameters, {}))[0]
    per_recruit_t = schedules.selected_weight_t @ schedules.per_recruit(np.zeros(len(model.ages)))
    needed = (model.fleets.killed_t() / np.maximum(per_recruit_t, 1e-30)).sum(axis=1).max()
    return START_SIZE_IN_CATCHES * max(1, 0.3 / schedules.natural_mortality) * needed


def _growth_start(model: "Integrated") -> tuple[float, float, float]:
    """The von Bertalanffy curve through the aged fish, ignoring selectivity. Without any, one that spans the bins."""
    edges_cm, age = model.edges_cm, model.ages + 0.5 - model.settings.reference_age
    data = model.compositions.get(AGES)
    if data is None or np.count_nonzero(fish := data.counts.sum(axis=0) * (age > 0)) < 3:
        return edges_cm[0] + (edges_cm[-1] - edges_cm[0]) / 4, 0.85 * edges_cm[-1], 3 / model.ages[-1]
    mean_cm = model.lengths_cm[data.first_bins[data.samples["bin"]]] @ data.counts / np.maximum(fish, 1e-9)
    trials = []
    for k in np.geomspace(0.03, 1.5, 20):
        design = np.sqrt(fish)[:, None] * np.column_stack([np.exp(-k * age), 1 - np.exp(-k * age)])
        lengths_cm, miss, *_ = np.linalg.lstsq(design, np.sqrt(fish) * mean_cm)
        trials.append((miss.sum(), *np.clip(lengths_cm, edges_cm[0], edges_cm[-1]), k))
    return min(trials)[1:]


def _sampled_lengths_cm(model: "Integrated", curve: str) -> tuple[float, float]:
    """The mean and standard deviation of the lengths that a curve's fleets measured."""
    data, width_cm = model.compositions.get(LENGTHS), model.edges_cm[1] - model.edges_cm[0]
    own = np.array(model.fleets.curves)[model.fleets.curve_of(data.samples["fleet"] if data else [])] == curve
    if data is None or not own.any():
        return model.edges_cm.mean(), np.ptp(model.edges_cm) / 8
    fish = data.counts[own].sum(axis=0)
    mean_cm = np.average(data.classes, weights=fish)
    return mean_cm, max(width_cm, np.sqrt(np.average((data.classes - mean_cm) ** 2, weights=fish)))
