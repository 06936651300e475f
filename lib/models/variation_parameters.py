"""The growth-variation model's parameters, with starting values from its data."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lib.biology.recruitment import compensation_from_steepness
from lib.estimation.parameters import Parameter
from lib.models import observed_index
from lib.models.age_parameters import DEFAULT_STEEPNESS
from lib.models.protocol import configure, values_at

if TYPE_CHECKING:
    from lib.models.growth_variation import GrowthVariation

GROWTH = {
    "k_per_year": "the growth rate K",
    "length_age0_cm": "mean length at age zero",
    "length_oldest_cm": "mean length at the oldest age",
    "sd_age0_cm": "the SD of length at age zero",
    "sd_asymptote_cm": "the SD of asymptotic length",
}
# As shares of the length of the largest fish. Far outside these, no fish is vulnerable and a search loses its way.
BOUNDS = {
    "length_age0_cm": (0.002, 1),
    "length_oldest_cm": (0.3, 3),
    "sd_age0_cm": (0.002, 0.5),
    "sd_asymptote_cm": (0.005, 0.5),
    "middle_cm": (0.05, 1.2),
    "spread_cm": (0.005, 1),
}
START_SIZE_IN_CATCHES = 5  # unfished landable biomass, over the greatest catch


def _length_quantile_cm(model: "GrowthVariation", share: float, curve: str | None = None) -> float:
    """Of the measured fish, or of those that one curve took. Without any, the settings must supply every length."""
    if model.lengths is None:
        return 1.0
    own = (model.lengths.samples["fleet"].map(model.fleets.curve_of) == curve).to_numpy()
    counts = model.lengths.counts[own if own.any() else slice(None)].sum(axis=0)
    return float(model.edges_cm[np.searchsorted(counts.cumsum(), share * counts.sum())])


def parameters(model: "GrowthVariation") -> list[Parameter]:
    """Settings may name deviations that a final year has cut off."""
    configured = configure(from_data(model), model.settings)
    return [p for p in configured if p.name != "log_deviation" or int(p.label or 0) <= model.years[-1]]


def from_data(model: "GrowthVariation") -> list[Parameter]:
    def length(name: str, start_cm: float, title: str, label: str | None = None) -> Parameter:
        lower, upper = (share * large_cm for share in BOUNDS[name]) if model.lengths else (1e-3, 1e3)
        return Parameter(name, float(np.clip(start_cm, lower, upper)), lower, upper, True, label, title=title)

    oldest, large_cm = model.pairs.oldest_age, _length_quantile_cm(model, 0.995)
    compensation = compensation_from_steepness(DEFAULT_STEEPNESS)
    listed = [
        Parameter("unfished_recruits", 1.0, 1, 1e15, True, title="unfished recruitment"),
        Parameter("natural_mortality", 4.3 / (oldest + 1), 0.01, 5, True, title="natural mortality"),
        Parameter("compensation", compensation, 1.01, 1000, True, fixed=True, title="recruitment compensation"),
        Parameter("k_per_year", 2.5 / oldest, 0.01, 5, True, title=GROWTH["k_per_year"]),
    ]
    shares = {"length_age0_cm": 0.2, "length_oldest_cm": 1, "sd_age0_cm": 0.1, "sd_asymptote_cm": 0.1}
    listed += [length(name, share * large_cm, GROWTH[name]) for name, share in shares.items()]
    for curve in model.fleets.curves:
        dome = curve in model.fleets.dome_shaped
        middle_cm = _length_quantile_cm(model, 0.3 if dome else 0.1, curve)
        listed += [
            length("middle_cm", middle_cm, f"the {'peak' if dome else 'midpoint'} of the {curve} curve", curve),
            length("spread_cm", middle_cm / (5 if dome else 10), f"the spread of the {curve} curve", curve),
        ]
    named = [year for year in model.settings.recruitment.deviation_years or [] if year <= model.years[-1] + 50]
    listed += [Parameter("log_deviation", 0.0, -5, 5, label=str(y), title=f"the recruitment of {y}") for y in named]
    listed += observed_index.parameters(
        model.index_settings, model.index.assign(series=observed_index.series_names(model.index))
    )

    # A stock large enough to bear its catch, at the starting values of all else.
    population = model.population(values_at(configure(listed, model.settings), {}))
    landable_t = (
        population.weight_t.kept[model.fleets.gears_in(model.years[-1:])[0], :, 0] @ population.per_recruit()[:, -1]
    )
    catch_t = model.fleets.catch_t
    recruits = START_SIZE_IN_CATCHES * (catch_t / landable_t).sum(axis=1).max()
    listed[0] = replace(listed[0], start=float(np.clip(recruits, listed[0].lower, listed[0].upper)))
    return listed
