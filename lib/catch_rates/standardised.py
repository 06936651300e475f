"""Each series of an assessment: its records, its model and its index."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib.catch_rates.design import DesignError
from lib.catch_rates.model import CatchRateModel, designs, fit_model, log_catch_rates
from lib.catch_rates.preparation import Records, prepare
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError
from lib.inputs.names import listed
from lib.inputs.settings.standardisation import FishingPower, SeriesSettings
from lib.inputs.tables.table import Table

NOT_CONVERGED = "the catch-rate model did not converge"
MOST_REMEMBERED = 8


def fishing_power(power: FishingPower | None, years: np.ndarray) -> np.ndarray:
    if power and power.by_year:
        known = sorted(power.by_year)
        return np.interp(years, known, [power.by_year[year] for year in known])
    return (1 + ((power and power.yearly_increase) or 0.0)) ** (years - years.min())


def relative_index(
    cells: pd.DataFrame, logs: np.ndarray, covariance: np.ndarray, catch: pd.Series | None = None
) -> pd.DataFrame:
    """Scale each region to a mean of 1, and carry the covariance through to a CV for every year.

    Given each region's `catch`, add the overall index: the regions' mean, weighted by catch, in the years they share.
    """

    def scaled(chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        region = cells["region"].to_numpy()[chosen]
        same, rate = region[:, None] == region, np.exp(logs[chosen])
        shares = same * rate / (same @ rate)[:, None]
        return shares.diagonal() * same.sum(axis=1), (np.eye(len(rate)) - shares) @ np.eye(len(logs))[chosen]

    def cv(gradients: np.ndarray) -> np.ndarray:
        return np.sqrt(np.expm1(np.clip(((gradients @ covariance) * gradients).sum(axis=1), 0, 100)))

    index, gradients = scaled(np.ones(len(cells), bool))
    frame = cells[["region", "year"]].assign(index=index, cv=cv(gradients))
    shared = (cells.groupby("year")["region"].transform("size") == cells["region"].nunique()).to_numpy()
    if catch is None or not shared.any():
        return frame
    index, gradients = scaled(shared)
    years = np.unique(cells["year"][shared])
    weights = cells["region"][shared].map(catch / catch.sum()).to_numpy()
    parts = (years[:, None] == cells["year"].to_numpy()[shared]) * weights * index
    total = parts.sum(axis=1)
    overall = pd.DataFrame({"region": "", "year": years, "index": total, "cv": cv(parts / total[:, None] @ gradients)})
    return pd.concat([frame, overall], ignore_index=True)


@dataclass(frozen=True, repr=False)
class Standardised:
    """Nothing is fitted until `model` or `index` is asked for."""

    name: str
    settings: SeriesSettings
    table: Table

    @property
    def basis(self) -> Basis:
        power = self.settings.fishing_power
        return weakest(self.table.basis, power.basis if power else Basis.OBSERVED)

    def error(self, cause: str) -> InputError:
        return InputError(self.table.problem(f"{f'in the series {self.name}, ' if self.name else ''}{cause}"))

    @cached_property
    def records(self) -> Records:
        return prepare(self.table, self.settings)

    @cached_property
    def notes(self) -> list[str]:
        """What a reader should know of the records. Raises InputError if they cannot support the model."""
        try:
            parts = list(filter(None, designs(self.records.rows, self.settings)))
        except DesignError as error:
            raise self.error(str(error)) from None
        notes = self.records.notes
        if redundant := dict.fromkeys(name for design in parts for name in design.redundant):
            notes.append(f"Other terms already explain part or all of {listed(redundant)}. The index is unaffected.")
        for term in parts[0].terms:
            if term.random and (term.matrix.T @ parts[0].terms[-1].matrix).nnz <= term.size:
                by_level = pd.Series(parts[0].cells["year"].to_numpy()[parts[0].cell]).groupby(term.matrix.indices)
                if by_level.nunique().max() == 1:
                    notes.append(f"No level of {term.name} spans two years, so any trend in it is read as abundance.")
        if self.settings.family == "two-part" and len(parts) == 1:
            notes.append("No catch is zero, so the two-part model has only its lognormal part.")
        return [f"Series {self.name}: {note}" if self.name else note for note in notes]

    def _fit(self, terms: int | None = None) -> CatchRateModel:
        try:
            return fit_model(self.records.rows, self.settings, terms)
        except DesignError as error:
            raise self.error(str(error)) from None
        except np.linalg.LinAlgError:
            raise self.error("the records do not determine the model's effects. Use fewer terms.") from None

    @cached_property
    def model(self) -> CatchRateModel:
        return self._fit()

    def _relative(self, cells: pd.DataFrame, logs: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
        catch = self.records.rows.groupby("region")[self.settings.response].sum() if self.settings.by_region else None
        return relative_index(cells, logs, covariance, catch)

    @cached_property
    def nominal(self) -> pd.DataFrame:
        """Total catch over total effort, scaled like the index."""
        grouped = self.records.rows.groupby(["region", "year"])
        effort = grouped[self.settings.effort].sum() if self.settings.effort else grouped.size()
        logs = np.log(grouped[self.settings.response].sum() / effort).to_numpy()
        return self._relative(effort.index.to_frame(index=False), logs, np.zeros((len(logs),) * 2)).drop(columns="cv")

    @cached_property
    def index(self) -> pd.DataFrame:
        """Region, year, index, cv; and the records and catch rate, before fishing power, that lie behind them."""
        if not self.model.converged:
            raise self.error(f"{NOT_CONVERGED}, so there is no index. Use fewer terms, or another family.")
        cells, (logs, covariance) = (self.model.presence or self.model.size).design.cells, log_catch_rates(self.model)
        power = fishing_power(self.settings.fishing_power, cells["year"].to_numpy())
        index = self._relative(cells, logs - np.log(power), covariance)
        return index.merge(cells.assign(catch_rate=np.exp(logs)), how="left")

    @property
    def gaps(self) -> dict[tuple[str, int], str]:
        overall = {("", year): f"{region} has no index" for region, year in self.records.gaps if region}
        return self.records.gaps | overall

    def steps(self) -> pd.DataFrame:
        """The whole stock's index as the terms are added in turn. A step that does not converge is left out."""
        names = [term.name for term in self.model.size.design.terms[1:-1]]
        names = names[:-1] if self.settings.later_days == "share" else names
        frames = []
        for count, step in enumerate(["Year alone", *(f"+ {name}" for name in names)]):
            if (model := self.model if count == len(names) else self._fit(count)).converged:
                frames.append(self._relative(model.size.design.cells, *log_catch_rates(model)).assign(step=step))
        if self.settings.fishing_power:
            frames.append(self.index.assign(step="+ fishing power"))
        return pd.concat(frames).query("region == ''")[["step", "year", "index"]]

    def influence(self) -> pd.DataFrame:
        """exp(a term's mean effect in a year − its mean in all): what it did to that year's nominal catch rate."""
        fit = self.model.size
        years = fit.design.cells["year"].to_numpy()[fit.design.cell]
        names = {i: term.name for i, term in enumerate(fit.design.terms[1:-1], 1)}
        if self.settings.later_days == "share":
            names.popitem()
        effects = pd.DataFrame({name: fit.contribution(i) for i, name in names.items()}, index=range(len(years)))
        return np.exp(effects.groupby(years).mean() - effects.mean())


_remembered: dict[object, Standardised] = {}


def standardised_series(assessment: Assessment) -> dict[str, Standardised]:
    """Remembered, because every case of every model asks for the same index."""
    found = {}
    for name, settings in assessment.settings.standardisation.each.items():
        table = assessment.table(settings.table, "the standardisation chapter")
        # The rows are kept alive by the entry, so their identity cannot be reused.
        key = (name, id(table.rows), repr(settings))
        found[name] = _remembered.setdefault(key, Standardised(name, settings, table))
    while len(_remembered) > max(MOST_REMEMBERED, len(found)):
        del _remembered[next(iter(_remembered))]
    return found


def logbook_notes(assessment: Assessment) -> list[str]:
    """Check every series as far as is possible without fitting it."""
    if any(re.search(r"filters.*\b(keep|drop)\b", override, re.DOTALL) for override in assessment.overrides):
        raise InputError("--set is published with the results, so write a filter's keep or drop in assessment.yml.")
    wanted = "standardisation" in assessment.chapters
    return [note for series in standardised_series(assessment).values() for note in series.notes] if wanted else []
