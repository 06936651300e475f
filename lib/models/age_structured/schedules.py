"""The age-structured model's biology: at mid-year, by age and region."""

from dataclasses import dataclass

import numpy as np

from lib.biology.growth import mean_length_mm, share_shorter_than
from lib.inputs.basis import weakest
from lib.inputs.settings.age_structured import AgeStructuredSettings, SizeLimit
from lib.models.data.biology import DEFAULT_STEEPNESS, BiologyReader, Sexes
from lib.population.fishing import MID_YEAR

LEAST_LENGTH_CM = 1e-7
LEAST_LEGAL_SHARE = 0.01


@dataclass(frozen=True)
class Schedules:
    """Arrays are by age and region.

    Attributes:
        ages: From zero to the plus group.
        growth: Each region's curve, in millimetres.
        weight_t: The weight of a fish.
        spawning_t: Each fish's part of the spawning biomass: weight × share mature × share counted as spawners.
        sexes: Whom that biomass counts.
        legal_share: The share of fish that may be kept, by the first year of each size limit.
        natural_mortality: Per year, if it is given.
        steepness: Of the stock-recruit curve.
    """

    ages: np.ndarray
    growth: list[dict[str, float]]
    weight_t: np.ndarray
    spawning_t: np.ndarray
    sexes: Sexes
    legal_share: dict[int, np.ndarray]
    natural_mortality: float | None
    steepness: float

    def limit_since(self, year: int) -> int:
        """The first year of the size limit that holds in this one."""
        return max(since for since in self.legal_share if since <= year)


def read_schedules(
    settings: AgeStructuredSettings, biology: BiologyReader, regions: list[str], oldest_age: int
) -> Schedules:
    ages = np.arange(oldest_age + 1.0)
    curves, weights_t, spawning_t = [biology.growth(region) for region in regions], [], []
    for region, curve in zip(regions, curves, strict=True):
        length_cm = np.maximum(mean_length_mm(ages + MID_YEAR, curve) / 10, LEAST_LENGTH_CM)
        weights_t.append(biology.weight(region).tonnes(length_cm))
        mature = biology.maturity(oldest_age, region).share(ages, length_cm)
        sexes = biology.sexes(ages, settings.spawners, "females", region)
        spawning_t.append(weights_t[-1] * mature * sexes.spawning)

    legal_share = {0: np.ones((len(ages), len(regions)))}
    if limit := settings.size_limit:
        for since, limit_mm in limit.length_mm.items():
            by_region = zip(regions, curves, strict=True)
            shares = [_legal_share(biology, limit, limit_mm, region, curve, ages) for region, curve in by_region]
            legal_share[since] = np.transpose(shares)
    return Schedules(
        ages=ages,
        growth=curves,
        weight_t=np.transpose(weights_t),
        spawning_t=np.transpose(spawning_t),
        sexes=sexes,
        legal_share=legal_share,
        natural_mortality=biology.natural_mortality(settings, from_any_ages=True),
        steepness=biology.steepness(settings) or DEFAULT_STEEPNESS,
    )


def _legal_share(
    biology: BiologyReader, limit: SizeLimit, limit_mm: float, region: str, curve: dict[str, float], ages: np.ndarray
) -> np.ndarray:
    error, life = biology.data.error, biology.life
    if (converted := life.in_own_measure(limit_mm, limit.measure, region)) is None:
        cause = f"the model's size limit needs a conversion from {limit.measure} to {life.length_measure} length."
        raise error(("biology", "conversions"), cause)
    if not {"sd_mm", "sd_log"} & set(curve):
        raise error(("biology", "growth"), "the model's size limit needs the SD of length at age, as sd_cm or sd_mm.")
    own_mm, conversion_basis = converted
    share = 1 - share_shorter_than(own_mm, ages + MID_YEAR, curve)
    if not share.max() > LEAST_LEGAL_SHARE:
        raise error(("biology", "growth"), f"almost no fish grows to the size limit of {limit_mm:g} mm.")
    biology.used.add_biology("The size limit", weakest(limit.basis, conversion_basis))
    return share
