"""A stock's biology as an age-structured model needs it: at mid-year, by age and region."""

from dataclasses import dataclass

import numpy as np

from lib.biology import growth, maturity, size
from lib.biology.life_history import LifeHistory
from lib.biology.relationship import Relationship
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.inputs.settings.age_structured import SizeLimit

MID_YEAR = 0.5
SHARE_FEMALE = 0.5  # of a species that does not change sex


@dataclass(frozen=True)
class AtAge:
    ages: np.ndarray
    growth: list[dict[str, float]]  # by region
    weight_t: np.ndarray
    eggs: np.ndarray  # in proportion to the weight of mature females, for each fish of either sex
    legal_share: dict[int, np.ndarray]  # by the first year of each size limit
    natural_mortality: float | None
    rests_on: dict[str, Basis]

    def limit_since(self, year: int) -> int:
        return max(since for since in self.legal_share if since <= year)


def at_age(life: LifeHistory, regions: list[str], oldest_age: int, limit: SizeLimit | None) -> AtAge:
    ages, used = np.arange(oldest_age + 1.0), {}

    def values(part: str, region: str) -> dict[str, float]:
        relationship: Relationship | None = getattr(life, part)
        if relationship is None or (found := relationship.values(region)) is None:
            where = f" for {region}" if region and relationship else ""
            cause = f"the age-structured model needs {part}{where}, from data that determine it or from `given`."
            raise life.assessment.error(("biology", part), cause)
        used[part.replace("_", " ")] = relationship.basis
        return found

    curves, weights_t, eggs = [values("growth", region) for region in regions], [], []
    for region, curve in zip(regions, curves, strict=True):
        length_mm = np.maximum(growth.mean_length_mm(ages + MID_YEAR, curve), 1e-6)
        weights_t.append(size.weight_kg(length_mm, **values("weight", region)) / 1000)
        ogive = values("maturity", region)
        mature = maturity.share_mature(
            ages if life.maturity_by == "age" else length_mm, ogive["intercept"], ogive["slope"]
        )
        mature *= ages >= life.settings.maturity.first_age_years
        female = maturity.share_female(ages, **values("sex_change", region)) if life.sex_change else SHARE_FEMALE
        eggs.append(weights_t[-1] * female * mature)

    legal_share = {0: np.ones((len(ages), len(regions)))}
    for since, limit_mm in limit.length_mm.items() if limit else ():
        assert limit
        shares = []
        for region, curve in zip(regions, curves, strict=True):
            if (converted := life.in_own_measure(limit_mm, limit.measure, region)) is None:
                cause = (
                    f"the model's size limit needs a conversion from {limit.measure} to {life.length_measure} length."
                )
                raise life.assessment.error(("biology", "conversions"), cause)
            if not {"sd_mm", "sd_log"} & set(curve):
                raise life.assessment.error(("biology", "growth"), "the model's size limit needs sd_mm here.")
            shares.append(1 - growth.share_shorter_than(converted[0], ages + MID_YEAR, curve))
            used["the size limit"] = weakest(limit.basis, converted[1], used.get("the size limit", Basis.OBSERVED))
        legal_share[since] = np.transpose(shares)
        if not (legal_share[since].max(axis=0) > 0.01).all():
            raise life.assessment.error(
                ("biology", "growth"), f"almost no fish grows to the size limit of {limit_mm:g} mm."
            )
    mortality = life.mortality.per_year if life.mortality else None
    rests_on = {listed(used).capitalize(): weakest(*used.values())}
    return AtAge(ages, curves, np.transpose(weights_t), np.transpose(eggs), legal_share, mortality, rests_on)
