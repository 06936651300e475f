"""The growth-variation model's gears: each fleet's vulnerability curve, under each of its size limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.biology.selectivity import logistic
from lib.estimation.parameters import Values
from lib.estimation.recorded import Numeric
from lib.inputs.settings.growth_variation import Discards
from lib.population.fleets import Fate, Fleets, fate


@dataclass(frozen=True)
class Gears:
    """Selectivity and retention by length.

    Attributes:
        fleets: The fleets and their curves.
        dome_shaped: The curves that fall again. The rest are logistic.
        limits_cm: By fleet and first year, in the samples' measure of length. Zero is no limit.
        discards: The fate of undersized fish, if there is any limit.
    """

    fleets: Fleets
    dome_shaped: list[str]
    limits_cm: dict[str, dict[int, float]]
    discards: Discards | None

    @cached_property
    def kinds(self) -> list[tuple[str, float]]:
        """Every curve with every size limit that it is used under."""
        curves = self.fleets.curve_of.items()
        return list(dict.fromkeys((curve, cm) for fleet, curve in curves for cm in self.limits_cm[fleet].values()))

    def in_year(self, year: int | None) -> np.ndarray:
        """Each fleet's gear, by its position in `kinds`. Later years, and None, keep the last limit."""
        positions = []
        for fleet, curve in self.fleets.curve_of.items():
            limits_cm = self.limits_cm[fleet]
            since = max(first for first in limits_cm if year is None or first <= year)
            positions.append(self.kinds.index((curve, limits_cm[since])))
        return np.array(positions)

    def curve(self, name: str, values: Values, length_cm: Numeric) -> Numeric:
        """Logistic, or the dome 4 V (1 − V) of that, which peaks where the logistic is at a half."""
        position = self.fleets.curves.index(name)
        middle_cm = values["middle_cm"][position]
        rising = logistic(length_cm, middle_cm, middle_cm + values["spread_cm"][position])
        return 4 * rising * (1 - rising) if name in self.dome_shaped else rising

    def fates(self, values: Values, length_cm: Numeric) -> list[Fate]:
        """For each gear, the share of fish of these lengths that it keeps, and that share with the dead discards."""
        caught, fates = {name: self.curve(name, values, length_cm) for name in self.fleets.curves}, []
        for name, limit_cm in self.kinds:
            if limit_cm and self.discards:
                retention = logistic(length_cm, limit_cm, limit_cm + self.discards.spread_cm)
                fates.append(fate(caught[name], retention, self.discards.mortality))
            else:
                fates.append(Fate(caught[name], caught[name]))
        return fates
