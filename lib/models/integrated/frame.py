"""The integrated model's ages and length bins, and the biology that it is given."""

from dataclasses import dataclass

import numpy as np

from lib.biology.mortality import rough_mortality
from lib.inputs.names import listed
from lib.inputs.settings.integrated import IntegratedSettings
from lib.models.configuration import SettingError
from lib.models.data.biology import DEFAULT_STEEPNESS, BiologyReader, Ogive, Sexes, is_given

# Weight in grams over the cube of length in cm, which is near 0.01 for most fish. Outside this, a unit is wrong.
PLAUSIBLE_CONDITION = (2e-4, 2.0)


@dataclass(frozen=True)
class Frame:
    """All that the model takes as known.

    Attributes:
        ages: From zero to the plus group.
        edges_cm: The lower edge of each length bin.
        lengths_cm: Their middles.
        weight_t: The weight of a fish in each bin.
        maturity: By age or by length.
        sexes: Whom spawning biomass counts.
        natural_mortality: Per year. It is a starting value if it is estimated.
        steepness: Likewise.
        growth: A curve in millimetres that fixes growth, if one is given.
    """

    ages: np.ndarray
    edges_cm: np.ndarray
    lengths_cm: np.ndarray
    weight_t: np.ndarray
    maturity: Ogive
    sexes: Sexes
    natural_mortality: float
    steepness: float
    growth: dict[str, float] | None


def read_frame(settings: IntegratedSettings, biology: BiologyReader, has_lengths: bool) -> Frame:
    """`has_lengths` says whether the case fits lengths, from which growth is then estimated."""
    mortality, steepness = biology.natural_mortality(settings), biology.steepness(settings)
    needed = {
        "natural_mortality": mortality or is_given(settings, "natural_mortality"),
        "steepness": steepness or is_given(settings, "steepness", "compensation"),
        "oldest_age": settings.oldest_age,
        "length_bins_cm": settings.length_bins_cm,
    }
    if missing := [name for name, given in needed.items() if not given]:
        raise SettingError((), f"the integrated model needs {listed(missing)}.")
    assert settings.oldest_age and settings.length_bins_cm
    if settings.reference_age >= settings.oldest_age:
        raise SettingError(("reference_age",), "this must be below oldest_age.")

    ages, edges_cm = np.arange(settings.oldest_age + 1), settings.length_bins_cm.edges
    lengths_cm = edges_cm + settings.length_bins_cm.width / 2
    weight_t = biology.weight().tonnes(lengths_cm)
    if not PLAUSIBLE_CONDITION[0] < 1e6 * weight_t[-1] / lengths_cm[-1] ** 3 < PLAUSIBLE_CONDITION[1]:
        cause = (
            f"an animal of {lengths_cm[-1]:g} cm would weigh {1e3 * weight_t[-1]:.3g} kg. Give a and b for kg and cm."
        )
        raise SettingError(("weight",), cause)
    maturity = biology.maturity(settings.oldest_age)
    if maturity.by == "length" and -maturity.intercept / maturity.slope / 10 > edges_cm[-1]:
        raise SettingError(("maturity", "length50_cm"), "this is beyond the last length bin. Is it in cm?")
    return Frame(
        ages=ages,
        edges_cm=edges_cm,
        lengths_cm=lengths_cm,
        weight_t=weight_t,
        maturity=maturity,
        sexes=biology.sexes(ages, settings.spawners, "both"),
        natural_mortality=mortality or rough_mortality(settings.oldest_age),
        steepness=steepness or DEFAULT_STEEPNESS,
        growth=biology.growth() if biology.has_growth(from_biology=not has_lengths) else None,
    )
