"""The biology that a model is given: its own settings where it has them, and otherwise the `biology` section."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lib.biology import maturity
from lib.biology.life_history import LifeHistory
from lib.estimation.recorded import Numeric
from lib.inputs.basis import Basis
from lib.inputs.settings.life_history import WeightAtLength
from lib.inputs.settings.models import OwnBiology
from lib.inputs.settings.schema import ModelSettings
from lib.models.configuration import SettingError
from lib.models.data.prepared import StockData
from lib.models.data.used import Used

DEFAULT_STEEPNESS = 0.75
SHARE_FEMALE = 0.5  # of a species that does not change sex
Spawners = Literal["females", "both"]


@dataclass(frozen=True)
class Ogive:
    """The share of fish that are mature: either listed by age, or logistic in age or in length."""

    by: str
    at_age: tuple[float, ...] = ()
    intercept: float = 0.0
    slope: float = 0.0  # per year or per millimetre
    first_age_years: float = 0.0

    def share(self, ages: np.ndarray, length_cm: Numeric) -> Numeric:
        """For fish of these ages and lengths, which broadcast against each other."""
        if self.at_age:
            return np.array(self.at_age)[np.minimum(ages, len(self.at_age) - 1).astype(int)]
        size = ages if self.by == "age" else 10 * length_cm
        return maturity.share_mature(size, self.intercept, self.slope) * (ages >= self.first_age_years)


@dataclass(frozen=True)
class Sexes:
    """The share of each age that is female, and the share whose mature weight counts as spawning biomass."""

    female: np.ndarray
    spawning: np.ndarray
    change: bool  # whether fish change sex
    words: str  # whom that biomass counts, for readers

    @property
    def measure(self) -> str:
        return "female spawning biomass" if self.words == "females" else f"spawning biomass ({self.words})"


class BiologyReader:
    """Finds each part of a model's biology, and notes where it came from.

    Args:
        own: The settings that come before the `biology` section, in their order: a species', then the model's.
        data: The assessment's data.
        used: The case's account of its inputs.
        model: The model in words, for errors.
    """

    def __init__(self, own: list[OwnBiology], data: StockData, used: Used, model: str) -> None:
        self.own, self.data, self.used, self.model = own, data, used, model

    @property
    def life(self) -> LifeHistory:
        return self.data.biology

    def _own(self, part: str) -> Numeric:
        return next((found for settings in self.own if (found := getattr(settings, part)) is not None), None)

    def _take_own(self, part: str, title: str) -> Numeric:
        if (found := self._own(part)) is not None:
            self.used.add_biology(title, found.basis)
        return found

    def _take_shared(self, part: str, title: str, region: str) -> dict[str, float]:
        relationship = getattr(self.life, part)
        if relationship is None or (found := relationship.values(region)) is None:
            where = f" for {region}" if region and relationship else ""
            cause = f"{self.model} needs {part}{where}, from data that determine it or from figures given here."
            raise self.data.error(("biology", part), cause)
        self.used.add_biology(title, relationship.basis)
        return found

    def has_growth(self, from_biology: bool) -> bool:
        """Whether the model's own settings give a curve or, with `from_biology`, the `biology` section does."""
        return self._own("growth") is not None or (from_biology and self.life.growth is not None)

    def growth(self, region: str = "") -> dict[str, float]:
        """The von Bertalanffy curve, in millimetres, with any scatter of length at age."""
        own = self._take_own("growth", "Growth")
        return own.in_mm if own else self._take_shared("growth", "Growth", region)

    def weight(self, region: str = "") -> WeightAtLength:
        if own := self._take_own("weight", "Weight at length"):
            return own
        line = self._take_shared("weight", "Weight at length", region)
        return WeightAtLength(a=np.exp(line["log_a"]) * 10 ** line["b"], b=line["b"])

    def maturity(self, oldest_age: int, region: str = "") -> Ogive:
        own = self._take_own("maturity", "Maturity")
        if own and not own.at_age:
            return Ogive("age" if own.age50 else "length", **own.logistic)
        listed = own or self.life.settings.maturity
        if listed.at_age:
            self.used.add_biology("Maturity", listed.basis)
            if len(listed.at_age) > oldest_age + 1:
                cause = f"this lists more ages than the model has. Its oldest is {oldest_age}."
                raise SettingError(("maturity", "at_age"), cause)
            return Ogive("age", tuple(listed.at_age))
        curve = self._take_shared("maturity", "Maturity", region)
        return Ogive(self.life.maturity_by, (), curve["intercept"], curve["slope"], listed.first_age_years)

    def sexes(self, ages: np.ndarray, spawners: Spawners | None, default: Spawners, region: str = "") -> Sexes:
        """Where fish change sex, spawning biomass counts females and a set share of males, unless `spawners` says.

        Otherwise it follows `spawners`, or else the model's `default`.
        """
        female, males_counted = np.full(len(ages), SHARE_FEMALE), float((spawners or default) == "both")
        change = self._take_own("sex_change", "Sex change")
        curve = change and change.model_dump(include=set(maturity.SEX_CHANGE_PARAMETERS))
        if not change and self._takes_shared_rates and self.life.sex_change:
            change, curve = self.life.settings.sex_change, self._take_shared("sex_change", "Sex change", region)
        if change:
            female = maturity.share_female(ages, **curve)
            males_counted = change.male_spawning_share if spawners is None else males_counted
        words = {0: "females", 1: "both sexes"}.get(males_counted, f"females and {males_counted:.0%} of males")  # type: ignore[call-overload]
        return Sexes(female, female + males_counted * (1 - female), bool(change), words)

    @property
    def _takes_shared_rates(self) -> bool:
        """A model that states its own weight at length is taken to state all the biology that it wants."""
        return self._own("weight") is None

    def natural_mortality(self, settings: ModelSettings, from_any_ages: bool = False) -> float | None:
        """Per year, if it is given. With `from_any_ages`, the oldest fish in the tables can set it."""
        if (own := self._own("natural_mortality")) is not None:
            _refuse_twice(settings, "natural_mortality")
            return own
        if not (from_any_ages or self._takes_shared_rates):
            return None
        section, mortality = self.life.settings.natural_mortality, self.life.mortality
        if mortality is None or not (from_any_ages or section.per_year or section.longevity_years):
            return None
        if mortality.basis == Basis.SIMULATED and "natural_mortality" not in settings.parameters:
            self.used.add("Natural mortality from the biology chapter", mortality.basis)
        return mortality.per_year

    def steepness(self, settings: ModelSettings) -> float | None:
        if (own := self._own("steepness")) is not None:
            _refuse_twice(settings, "steepness", "compensation")
            return own
        return self.data.steepness


def _refuse_twice(settings: ModelSettings, *names: str) -> None:
    """Otherwise a case that changed one of the two would seem to have no effect."""
    for name in names:
        entry = settings.parameters.get(name)
        if entry and (entry.fixed is not None or entry.start is not None):
            cause = f"the setting `{names[0]}` gives this value too. Remove one of them, or in a case set it to null."
            raise SettingError(("parameters", name), cause)


def is_given(settings: ModelSettings, *names: str) -> bool:
    """Whether `parameters` fixes one of these, or gives it a start or a prior."""
    entries = [entry for name in names if (entry := settings.parameters.get(name))]
    return any(entry.fixed is not None or entry.start is not None or entry.prior for entry in entries)
