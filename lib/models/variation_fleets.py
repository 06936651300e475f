"""The fleets of the growth-variation model: their catch, vulnerability curves and size limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib.biology.life_history import LifeHistory
from lib.biology.selectivity import logistic
from lib.catch.history import CatchHistory
from lib.estimation.parameters import Values
from lib.estimation.recorded import Numeric
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import slug
from lib.inputs.settings.growth_variation import Discards, GrowthVariationSettings, VariationFleet
from lib.inputs.tables.table import Table
from lib.models.protocol import SettingError


@dataclass(frozen=True)
class Fleets:
    catch_t: pd.DataFrame  # by year and fleet; zero for a survey
    curve_of: dict[str, str]
    dome_shaped: list[str]
    limits_cm: dict[str, dict[int, float]]  # by fleet and first year, in the samples' measure; zero is no limit
    discards: Discards | None

    @cached_property
    def curves(self) -> list[str]:
        return list(dict.fromkeys(self.curve_of.values()))

    @cached_property
    def gears(self) -> list[tuple[str, float]]:
        """Every curve with every size limit that it is used under."""
        pairs = ((curve, cm) for fleet, curve in self.curve_of.items() for cm in self.limits_cm[fleet].values())
        return list(dict.fromkeys(pairs))

    def gears_in(self, years: Iterable[int]) -> np.ndarray:
        """By year and fleet. Later years keep the last limit."""

        def gear(fleet: str, year: int) -> int:
            limits_cm = self.limits_cm[fleet]
            return self.gears.index((self.curve_of[fleet], limits_cm[max(y for y in limits_cm if y <= year)]))

        return np.array([[gear(fleet, year) for fleet in self.curve_of] for year in years])

    def curve(self, name: str, values: Values, length_cm: Numeric) -> Numeric:
        """Logistic, or the dome 4 V (1 − V) of that, which peaks where the logistic is at a half."""
        middle_cm, spread_cm = (values[key][self.curves.index(name)] for key in ("middle_cm", "spread_cm"))
        rising = logistic(length_cm, middle_cm, middle_cm + spread_cm)
        return 4 * rising * (1 - rising) if name in self.dome_shaped else rising

    def vulnerability(self, values: Values, length_cm: Numeric) -> tuple[list[Numeric], list[Numeric]]:
        """For each gear, the share of fish that it keeps, and that share with the discards that die."""
        caught, kept, killed = {name: self.curve(name, values, length_cm) for name in self.curves}, [], []
        for name, limit_cm in self.gears:
            if limit_cm and self.discards:
                kept.append(caught[name] * logistic(length_cm, limit_cm, limit_cm + self.discards.spread_cm))
                killed.append(kept[-1] + self.discards.mortality * (caught[name] - kept[-1]))
            else:
                kept.append(caught[name])
                killed.append(caught[name])
        return kept, killed

    def named_in(self, table: Table, rows: pd.DataFrame, column: str) -> pd.Series:
        """Each row's fleet. With only one fleet, a table need not name it."""
        names = list(self.curve_of)
        if len(names) == 1 and (column == "series" or column not in rows):
            return pd.Series(names[0], rows.index)
        if column not in rows or not rows[column].any():
            raise InputError(table.problem(f"there are several fleets, so a column {column} must name each row's."))
        for row, name in rows[column][~rows[column].map(slug).isin(names)].items():
            cause = f"'{name}' is not a fleet. List a survey with `survey: true`. {suggest(name, names)}"
            raise InputError(table.problem(cause, row, column))
        return rows[column].map(slug)


def read_fleets(
    settings: GrowthVariationSettings, assessment: Assessment, history: CatchHistory, total_t: pd.Series
) -> tuple[Fleets, dict[str, Basis]]:
    """The fleets are those of a plain catch table, or else the history's sectors. They share `total_t`."""
    table, catch_t = assessment.tables.get("catch"), history.by_sector_t
    rules = assessment.settings.catch_history.sectors
    if table and "fleet" in table.rows and not rules:
        catch_t = table.rows.groupby(["year", table.rows["fleet"].map(slug)])["catch_t"].sum().unstack()
    catch_t = catch_t.reindex(total_t.index).fillna(0.0)
    catch_t = catch_t.mul(total_t / catch_t.sum(axis=1), axis=0).fillna(0.0)
    for name, own in settings.fleets.items():
        if own.survey and name in catch_t:
            raise SettingError(("fleets", name, "survey"), "a survey has no catch, but this fleet has.")
        if name not in catch_t:
            if not own.survey and assessment.final_year is None:
                cause = f"this fleet has no catch. For a survey, set `survey: true`. {suggest(name, list(catch_t))}"
                raise SettingError(("fleets", name), cause)
            catch_t[name] = 0.0
    fleets = {name: settings.fleets.get(name, VariationFleet()) for name in catch_t}
    curve_of = {name: own.selectivity or name for name, own in fleets.items()}
    for name in sorted(set(settings.dome_shaped) - set(curve_of.values())):
        raise SettingError(("dome_shaped",), f"no fleet has the curve '{name}'. {suggest(name, curve_of.values())}")

    limits_cm, bases, life = {name: {0: 0.0} for name in fleets}, [], LifeHistory(assessment)
    for name, limit in ((name, own.size_limit) for name, own in fleets.items() if own.size_limit):
        if settings.discards is None:
            raise SettingError(("discards",), "a size limit needs the share of released fish that die, as `mortality`.")
        if any(rule.rule == "dead_discards" for rule in rules.get(name, [])) and settings.discards.mortality:
            cause = "a catch_history rule has added this fleet's dead discards, so they would be counted twice."
            raise SettingError(("fleets", name, "size_limit"), cause)
        for year, length_mm in limit.length_mm.items():
            if (converted := life.in_own_measure(length_mm, limit.measure, "")) is None:
                cause = f"give biology.length_measure, and a conversion to it from {limit.measure} length."
                raise SettingError(("fleets", name, "size_limit", "measure"), cause)
            if year <= total_t.index[-1]:  # MSY and projections keep the final year's limits
                limits_cm[name][year] = converted[0] / 10 if length_mm else 0.0
            bases += [limit.basis, converted[1], settings.discards.basis]
    rests_on = {"Size limits, and the survival of released fish": weakest(*bases)} if bases else {}
    return Fleets(catch_t, curve_of, settings.dome_shaped, limits_cm, settings.discards), rests_on
