"""Each series of an assessment: its records, its model and its index."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lib.catch_rates.association import associated_species
from lib.catch_rates.bootstrap import resampled_log_rates
from lib.catch_rates.design import Design, DesignError
from lib.catch_rates.index import OVERALL, fishing_power, relative_index
from lib.catch_rates.interaction import MeanDeviance, interaction_deviance
from lib.catch_rates.model import CatchRateModel, designs, fit_model, log_catch_rates
from lib.catch_rates.positive_catches import scored_catches
from lib.catch_rates.preparation import Cell, Records, among_cells, prepare
from lib.catch_rates.stepwise import Selection, select_terms
from lib.estimation.replicates import generators
from lib.estimation.straight_line import Line, fit_line
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.standardisation import FishingPower, SeriesSettings
from lib.inputs.tables.table import Table

NOT_CONVERGED = "the catch-rate model did not converge"
MOST_REMEMBERED = 8
LEAST_REFITTED_SHARE = 0.9  # of the bootstrap's replicates, for the rest not to bias its intervals
DAMPED = (
    "The index is that of the catch plus one, which changes less than the catch does, and least where catches are "
    "small. It understates any rise or fall of the stock, so the quasi-poisson family suits a population model better."
)


@dataclass(frozen=True, repr=False)
class Standardised:
    """One series of catch rates. Nothing is fitted until the model, or a frame that rests on it, is asked for.

    The frames hold every year and region, however few fishers lie behind it. `public` is the same series without the
    confidential ones. The region is blank for the whole stock.
    """

    name: str
    settings: SeriesSettings
    table: Table
    whole: "Standardised | None" = None  # the series that this one is the public version of
    seed: int = 1  # of the bootstrap
    prepared: Records | None = None  # another series' records, where two models of them are compared

    @property
    def basis(self) -> Basis:
        power = self.settings.fishing_power
        return weakest(self.table.basis, power.basis if power else Basis.OBSERVED)

    def error(self, cause: str) -> InputError:
        """An error that names the logbook and this series."""
        where = f"in the series {self.name}, " if self.name else ""
        return InputError(self.table.problem(where + cause))

    @cached_property
    def records(self) -> Records:
        """The records that the model fits, and what was dropped on the way to them."""
        if self.whole:
            return self.whole.records.public()
        return self.prepared or prepare(self.table, self.settings)

    @cached_property
    def withheld(self) -> frozenset[Cell]:
        """The regions and years that are not published. With the other regions, the overall index would reveal one."""
        thin = self.records.thin_cells
        return thin | {(OVERALL, year) for _, year in thin}

    @cached_property
    def public(self) -> "Standardised":
        """The series as it may be published: the same fit, summarised without the cells that have too few fishers.

        Its indices have a mean of 1 over the years that remain, since the mean of all would give away a missing one.
        """
        return replace(self, whole=self) if self.withheld and not self.whole else self

    def _shown(self, rows: pd.DataFrame) -> np.ndarray:
        """Which of these rows, each with a region and a year, belong in this version of the series."""
        return ~among_cells(rows, self.withheld) if self.whole else np.ones(len(rows), bool)

    @cached_property
    def _design_notes(self) -> list[str]:
        if self.whole:
            return self.whole._design_notes
        with self._as_input_errors():
            parts = list(filter(None, designs(self.records.rows, self.settings)))
        notes = [DAMPED] if self.settings.family == "log-plus-one" else []
        if self.all_species:
            self._trend_rows(self.all_species.nominal)
        if redundant := dict.fromkeys(name for design in parts for name in design.redundant):
            notes.append(f"Other terms already explain part or all of {listed(redundant)}. The index is unaffected.")
        for name in _random_terms_within_years(parts[0]):
            notes.append(f"No level of {name} spans two years, so any trend in it is read as abundance.")
        if self.settings.family == "two-part" and len(parts) == 1:
            notes.append(f"No catch is zero, so the two-part model has only its {self.settings.positive_family} part.")
        return notes

    @property
    def notes(self) -> list[str]:
        """What a reader should know of the records. Raises InputError if they cannot support the model."""
        notes = [*self.records.notes, *self._design_notes]
        if self.records.thin_cells:
            notes.append(self.records.withholding_note(self.settings))
        return [f"Series {self.name}: {note}" if self.name else note for note in notes]

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except DesignError as error:
            raise self.error(str(error)) from None
        except np.linalg.LinAlgError:
            raise self.error("the records do not determine the model's effects. Use fewer terms.") from None

    def _fit(self, terms: int) -> CatchRateModel:
        with self._as_input_errors():
            return fit_model(self.records.rows, self.selection.settings, terms)

    @cached_property
    def selection(self) -> Selection:
        """The terms that are kept, which are all of them unless the settings ask for a stepwise choice."""
        if self.whole:
            return self.whole.selection
        with self._as_input_errors():
            return select_terms(self.records.rows, self.settings, fit_model(self.records.rows, self.settings))

    @property
    def model(self) -> CatchRateModel:
        """The fit to all the records, confidential or not."""
        return self.selection.model

    @cached_property
    def interaction(self) -> MeanDeviance | None:
        """The mean deviance of the interaction that the CVs come from, if the settings name one."""
        if self.whole or not self.settings.cv_from_interaction:
            return self.whole.interaction if self.whole else None
        with self._as_input_errors():
            return interaction_deviance(self.records.rows, self.selection.settings, self.model)

    @cached_property
    def other_positive_family(self) -> "Standardised":
        """The same two-part model, with gamma catches in place of lognormal ones or the reverse."""
        if self.whole:
            return self.whole.other_positive_family.public
        other = "gamma" if self.settings.positive_family == "lognormal" else "lognormal"
        # Fishing power is held, so that the two indices differ only by the family of the target's catches.
        years = np.unique(self.records.rows["year"])
        power = FishingPower(by_year=dict(zip(years.tolist(), self.fishing_power(years).tolist(), strict=True)))
        changes = {"positive_family": other, "stepwise": None, "bootstrap": None, "fishing_power": power}
        return replace(self, settings=self.selection.settings.model_copy(update=changes), prepared=self.records)

    @cached_property
    def all_species(self) -> "Standardised | None":
        """The same model of the catch of all species, as it may be published, if fishing power follows its trend."""
        if self.whole or not (trend := self.settings.all_species):
            return self.whole.all_species if self.whole else None
        changes = {"response": trend.response or self.settings.response, "fishing_power": None, "bootstrap": None}
        if not trend.response:
            changes["species"] = None
        return replace(self, settings=self.settings.model_copy(update=changes)).public

    def _trend_rows(self, index: pd.DataFrame) -> pd.DataFrame:
        assert self.settings.all_species
        years = self.settings.all_species.years
        rows = index[(index["region"] == OVERALL) & index["year"].isin(years)]
        if len(rows) < 3:
            raise self.error(f"fishing power needs a catch rate of all species in three years of {year_ranges(years)}.")
        return rows

    @cached_property
    def power_trend(self) -> Line | None:
        """The straight line through the log catch rate of all species, by year, if fishing power follows it."""
        if self.all_species is None:
            return None
        rows = self._trend_rows(self.all_species.index)
        return fit_line(rows["year"], np.log(rows["index"]))

    def fishing_power(self, years: np.ndarray) -> np.ndarray:
        """What a unit of effort is worth in each of these years."""
        return fishing_power(self.settings.fishing_power, years, self.power_trend)

    def associations(self) -> pd.DataFrame:
        """For each species, the fisher-days that caught it and their catch of the target. See `associated_species`."""
        hidden = self.records.thin_cells if self.whole else frozenset()
        return associated_species(self.table, self.settings, self.records.rows, hidden)

    def _relative(self, cells: pd.DataFrame, logs: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
        shown, catch = self._shown(cells), None
        # An overall index needs every region.
        if self.settings.by_region and cells["region"][shown].nunique() == cells["region"].nunique():
            rows = self.records.rows
            catch = rows[self.settings.response].where(self._shown(rows), 0).groupby(rows["region"]).sum()
        return relative_index(cells[shown], logs[shown], covariance[np.ix_(shown, shown)], catch)

    @cached_property
    def nominal(self) -> pd.DataFrame:
        """Total catch over total effort, scaled like the index: the columns region, year and index."""
        grouped = self.records.rows.groupby(["region", "year"])
        effort = grouped[self.settings.effort].sum() if self.settings.effort else grouped.size()
        logs = np.log(grouped[self.settings.response].sum() / effort).to_numpy()
        exact = np.zeros((len(logs), len(logs)))
        return self._relative(effort.index.to_frame(index=False), logs, exact).drop(columns="cv")

    @cached_property
    def index(self) -> pd.DataFrame:
        """The columns region, year, index and cv; and the records and the catch_rate, before fishing power."""
        if not self.model.converged:
            raise self.error(f"{NOT_CONVERGED}, so there is no index. Use fewer terms, or another family.")
        cells = (self.model.presence or self.model.size).design.cells
        logs, covariance = log_catch_rates(self.model)
        if self.interaction:
            covariance = covariance * self.interaction.variance_factor
        index = self._relative(cells, logs - np.log(self.fishing_power(cells["year"].to_numpy())), covariance)
        return index.merge(cells.assign(catch_rate=np.exp(logs)), how="left")

    @cached_property
    def resampled(self) -> list[np.ndarray]:
        """The log catch rates from each replicate of the bootstrap that could be refitted."""
        if self.whole or not self.settings.bootstrap:
            return self.whole.resampled if self.whole else []
        rngs = generators(self.seed, f"bootstrap {self.name}", self.settings.bootstrap.replicates)
        return resampled_log_rates(self.records.rows, self.selection.settings, self.model.size.design.cells, rngs)

    def bootstrap(self) -> pd.DataFrame | None:
        """The columns region and year, the index's 95% percentile interval as lower and upper, and its cv.

        It is None if the settings ask for no bootstrap, or if too many of its replicates could not be refitted.
        """
        asked = self.settings.bootstrap
        if asked is None or len(self.resampled) < LEAST_REFITTED_SHARE * asked.replicates:
            return None
        cells = self.model.size.design.cells
        log_power, exact = np.log(self.fishing_power(cells["year"].to_numpy())), np.zeros((len(cells), len(cells)))
        indices = np.array([self._relative(cells, logs - log_power, exact)["index"] for logs in self.resampled])
        lower, upper = np.quantile(indices, [0.025, 0.975], axis=0)
        cv = indices.std(axis=0, ddof=1) / indices.mean(axis=0)
        return self.index[["region", "year"]].assign(lower=lower, upper=upper, cv=cv)

    @property
    def gaps(self) -> dict[Cell, str]:
        """Why a region and year has no index."""
        overall = {(OVERALL, year): f"{region} has no index" for region, year in self.records.gaps if region}
        return self.records.gaps | overall

    @property
    def _added_terms(self) -> list[str]:
        """The terms besides year, in order. The share of a later day is part of the effort, and so is always in."""
        names = [term.name for term in self.model.size.design.terms[1:-1]]
        return names[:-1] if self.settings.later_days == "share" else names

    @cached_property
    def _stepwise_rates(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By step, the log catch rates and their covariance."""
        if self.whole:
            return self.whole._stepwise_rates
        rates = {}
        for count, step in enumerate(["Year alone", *(f"+ {name}" for name in self._added_terms)]):
            model = self.model if count == len(self._added_terms) else self._fit(count)
            if model.converged:
                rates[step] = log_catch_rates(model)
        return rates

    def steps(self) -> pd.DataFrame:
        """The whole stock's index as the terms are added in turn: the columns step, year and index.

        A step that does not converge is left out.
        """
        cells = self.model.size.design.cells
        frames = [self._relative(cells, *rates).assign(step=step) for step, rates in self._stepwise_rates.items()]
        if self.settings.fishing_power:
            frames.append(self.index.assign(step="+ fishing power"))
        rows = pd.concat(frames)
        return rows.loc[rows["region"] == OVERALL, ["step", "year", "index"]]

    def _by_record(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """Values for the records of the model of catch size, indexed by year."""
        design = self.model.size.design
        years = pd.Index(design.cells["year"].to_numpy()[design.cell], name="year")
        return pd.DataFrame(columns, index=years)[self._shown(design.cells)[design.cell]]

    def influence(self) -> pd.DataFrame:
        """exp(a term's mean effect in a year − its mean in all): what it did to that year's nominal catch rate.

        Years run down and terms across.
        """
        fit = self.model.size
        effects = self._by_record({name: fit.contribution(i) for i, name in enumerate(self._added_terms, 1)})
        return np.exp(effects.groupby("year").mean() - effects.mean())

    def residuals(self) -> pd.DataFrame:
        """For each record: its year, its linear predictor as `fitted`, and its standardised Pearson `residual`."""
        return self._by_record({"fitted": self.model.size.eta, "residual": self.model.size.residuals}).reset_index()

    def positive_fit(self) -> pd.DataFrame:
        """For each catch above zero in a two-part model: its year, `log_density` and quantile `residual`."""
        return self._by_record(scored_catches(self.model.size)._asdict()).reset_index()


def _random_terms_within_years(design: Design) -> list[str]:
    """The random terms of which no level has records in two years."""
    years = pd.Series(design.cells["year"].to_numpy()[design.cell])
    names = []
    for term in design.terms:
        # The count of level and year pairs is quick, and nearly always settles it.
        may_be_nested = term.random and (term.matrix.T @ design.terms[-1].matrix).nnz <= term.size
        if may_be_nested and years.groupby(term.matrix.indices).nunique().max() == 1:
            names.append(term.name)
    return names


_remembered: dict[object, Standardised] = {}


def standardised_series(assessment: Assessment) -> dict[str, Standardised]:
    """An assessment's series of catch rates, by name. The name is blank unless the settings list `series`.

    They are remembered, because every case of every model asks for the same index.
    """
    found = {}
    for name, settings in assessment.settings.standardisation.each.items():
        table = assessment.table(settings.table, "the standardisation chapter")
        # The rows are kept alive by the entry, so their identity cannot be reused.
        key = (name, id(table.rows), repr(settings), assessment.settings.seed)
        found[name] = _remembered.setdefault(key, Standardised(name, settings, table, seed=assessment.settings.seed))
    while len(_remembered) > max(MOST_REMEMBERED, len(found)):
        del _remembered[next(iter(_remembered))]
    return found


def logbook_notes(assessment: Assessment) -> list[str]:
    """Check every series as far as is possible without fitting it."""
    if any(
        re.search(r"(filters|associated_where).*\b(keep|drop)\b", override, re.DOTALL)
        for override in assessment.overrides
    ):
        raise InputError("--set is published with the results, so write a filter's keep or drop in assessment.yml.")
    if "standardisation" not in assessment.chapters:
        return []
    return [note for series in standardised_series(assessment).values() for note in series.notes]
