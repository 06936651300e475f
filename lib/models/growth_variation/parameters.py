"""The growth-variation model's parameters, with starting values from its samples of lengths."""

from dataclasses import dataclass, replace

import numpy as np

from lib.biology.growth import mean_length_mm
from lib.biology.mortality import rough_mortality
from lib.biology.recruitment import compensation_from_steepness
from lib.estimation.parameters import Parameter
from lib.inputs.settings.life_history import WeightAtLength
from lib.models.data.biology import Ogive, Sexes
from lib.models.growth_variation.gears import Gears
from lib.observations.compositions import Compositions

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
START_SHARES = {"length_age0_cm": 0.2, "length_oldest_cm": 1, "sd_age0_cm": 0.1, "sd_asymptote_cm": 0.1}


@dataclass(frozen=True)
class GivenBiology:
    """What the model takes as known. Natural mortality, per year, and growth are estimated unless they are given."""

    weight: WeightAtLength
    maturity: Ogive
    sexes: Sexes
    natural_mortality: float | None
    steepness: float
    growth: dict[str, float] | None


def own_parameters(
    given: GivenBiology, gears: Gears, lengths: list[Compositions], edges_cm: np.ndarray, oldest_age: int
) -> list[Parameter]:
    """R₀ comes first, without a start of its own."""

    def quantile_cm(share: float, curve: str | None = None) -> float:
        """Of the fish that one curve took, or else of all. Without any, the settings must supply every length."""
        if not lengths:
            return 1.0
        own_fish, all_fish = np.zeros((2, len(edges_cm)))
        for data in lengths:
            all_fish[data.first_cells] += data.counts.sum(axis=0)
            is_own = data.samples["fleet"].map(gears.fleets.curve_of) == curve
            own_fish[data.first_cells] += data.counts[is_own].sum(axis=0)
        fish = own_fish if own_fish.any() else all_fish
        return float(edges_cm[np.searchsorted(fish.cumsum(), share * fish.sum())])

    large_cm = quantile_cm(0.995)

    def length(name: str, start_cm: float, title: str, label: str | None = None) -> Parameter:
        lower, upper = (share * large_cm for share in BOUNDS[name]) if lengths else (1e-3, 1e3)
        return Parameter(name, float(np.clip(start_cm, lower, upper)), lower, upper, True, label, title=title)

    mortality = Parameter(
        "natural_mortality", rough_mortality(oldest_age + 1), 0.01, 5, True, title="natural mortality"
    )
    if given.natural_mortality:
        mortality = replace(mortality, start=given.natural_mortality, fixed=True)
    compensation = compensation_from_steepness(given.steepness)
    growth = [Parameter("k_per_year", 2.5 / oldest_age, 0.01, 5, True, title=GROWTH["k_per_year"])]
    growth += [length(name, share * large_cm, GROWTH[name]) for name, share in START_SHARES.items()]
    if given.growth:
        known = _mean_growth(given.growth, oldest_age)
        growth = [replace(p, start=known[p.name], fixed=True) if p.name in known else p for p in growth]

    parameters = [
        Parameter("unfished_recruits", 1.0, 1, 1e15, True, title="unfished recruitment"),
        mortality,
        Parameter("compensation", compensation, 1.01, 1000, True, fixed=True, title="recruitment compensation"),
        *growth,
    ]
    for curve in gears.fleets.curves:
        dome = curve in gears.dome_shaped
        middle_cm = quantile_cm(0.3 if dome else 0.1, curve)
        parameters += [
            length("middle_cm", middle_cm, f"the {'peak' if dome else 'midpoint'} of the {curve} curve", curve),
            length("spread_cm", middle_cm / (5 if dome else 10), f"the spread of the {curve} curve", curve),
        ]
    return parameters


def _mean_growth(curve: dict[str, float], oldest_age: int) -> dict[str, float]:
    """A von Bertalanffy curve in this model's parameters. Fish are measured at mid-year."""
    first_cm, oldest_cm = mean_length_mm(np.array([0.5, oldest_age + 0.5]), curve) / 10
    return {"k_per_year": curve["k_per_year"], "length_age0_cm": first_cm, "length_oldest_cm": oldest_cm}
