"""The age-structured model's parameters, and starting values from its data."""

from typing import TYPE_CHECKING

import numpy as np

from lib.estimation.fitting import Start
from lib.estimation.parameters import Parameter, Values
from lib.inputs.names import slug
from lib.models import observed_index
from lib.models.age_dynamics import over_ages
from lib.models.protocol import configure, values_at

if TYPE_CHECKING:
    from lib.models.age_structured import AgeStructured

DEFAULT_STEEPNESS = 0.75
START_SIZES_IN_CATCHES = (6, 25)  # unfished exploitable biomass, over the greatest catch
SHIFT_PARAMETERS = ("shifted_age50", "shifted_age05_to_50")


def parameters(model: "AgeStructured") -> list[Parameter]:
    settings, oldest = model.settings, model.biology.ages[-1]
    mortality = model.biology.natural_mortality or 4.3 / oldest
    # Bounds wide enough for any vulnerability: from a stock smaller than its catch to one that fishing cannot dent.
    lifetime_t = np.exp(-mortality * model.biology.ages) @ model.biology.weight_t
    sizes, curves = [], []
    for i, (region, peak_t) in enumerate(model.catch_t.max().items()):
        label, where, scale = slug(region) or None, f" in {region}" * bool(region), peak_t / lifetime_t[i]
        title = f"unfished recruitment{where}"
        sizes.append(Parameter("unfished_recruits", 100 * scale, scale / 100, scale * 1e6, True, label, title=title))
        curves += _curve("", _commonest_age(model, region), oldest, label, where)
    shared = [
        Parameter("natural_mortality", mortality, 0.01, 3, log_scale=True, fixed=True, title="natural mortality"),
        Parameter("asymmetry", 1.0, 0.05, 1e5, log_scale=True, fixed=True, title="the asymmetry of vulnerability"),
    ]
    if not settings.recruitment.yearly_replacement:
        shared.append(Parameter("steepness", DEFAULT_STEEPNESS, 0.21, 0.999, fixed=True, title="steepness"))
    if settings.grounds:
        title = "fishing on closed ground"
        shared.append(
            Parameter("closed_fishing_ratio", 0.0, 0, 1, fixed=True, may_rest_on_lower_bound=True, title=title)
        )
    if shift := settings.vulnerability_shift:
        region = model.regions[model.shifted_region or 0]
        shared += _curve("shifted_", _commonest_age(model, region), oldest, None, f" in {shift.year}")
    named_years = [year for year in settings.recruitment.deviation_years or [] if year <= model.years[-1] + 50]
    deviations = [
        Parameter("log_deviation", 0.0, -5, 5, label=str(year), title=f"the recruitment of {year}")
        for year in named_years
    ]
    extra = observed_index.parameters(settings, model.index)
    # Settings may name parameters that a final year has cut off, or that this case's data cannot reach.
    unused = {f"log_deviation.{year}" for year in named_years if year not in model.deviation_years}
    unused |= set(SHIFT_PARAMETERS if model.shifted_region is None else ()) | (
        {"closed_fishing_ratio"} if not model.ages else set()
    )
    return [p for p in configure([*sizes, *curves, *shared, *deviations, *extra], settings) if p.key not in unused]


def _curve(prefix: str, age: float, oldest: float, label: str | None, where: str) -> list[Parameter]:
    return [
        Parameter(f"{prefix}age50", age, 0.05, 2 * oldest, True, label, title=f"the age at 50% vulnerability{where}"),
        Parameter(
            f"{prefix}age05_to_50", age / 2, 0.05, 2 * oldest, True, label, title=f"the spread of vulnerability{where}"
        ),
    ]


def _commonest_age(model: "AgeStructured", region: str) -> float:
    if model.ages is None or not (own := (model.ages.samples["region"] == region).to_numpy()).any():
        return model.biology.ages[-1] / 4
    return max(1.0, float(model.ages.counts[own].sum(axis=0).argmax()))


def _recruits_for(model: "AgeStructured", values: Values, size_in_catches: float) -> np.ndarray:
    legal = model.biology.legal_share[model.biology.limit_since(model.years[-1])]
    exploitable_t = model.usual_vulnerability(values) * legal * model.biology.weight_t
    return (
        size_in_catches
        * model.catch_t.max().to_numpy()
        / over_ages(model.population(values).per_recruit(), exploitable_t)
    )


def starts(model: "AgeStructured", parameters: list[Parameter]) -> list[Start]:
    """Stocks large enough to bear their catch at the starting vulnerability and mortality."""
    keys, values = [p.key for p in parameters if p.name == "unfished_recruits"], values_at(parameters, {})
    return [dict(zip(keys, _recruits_for(model, values, size), strict=True)) for size in START_SIZES_IN_CATCHES]
