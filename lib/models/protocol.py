"""What a population model provides, and all that follows from that in the same way for every model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit, Start, search
from lib.estimation.objective import Evaluation, Objective
from lib.estimation.parameters import Parameter, ParameterSpace, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.models import IndexSettings
from lib.inputs.settings.projections import ProjectedRecruitment
from lib.models.configuration import as_key, configure, retitled
from lib.models.labelled import Labelled, Labels, by
from lib.models.scale import DEPLETION, Scale
from lib.observations.compositions import TITLES, CompositionPrediction, Compositions
from lib.observations.francis import SampleWeights
from lib.observations.index import Index, IndexPrediction
from lib.observations.measurements import TITLES as MEASURED
from lib.observations.measurements import MeasurementPrediction, Measurements
from lib.population.dynamics import Dynamics, Equilibrium, Fishing, State, run_years, whole_stock_rate
from lib.population.fleets import Landings
from lib.population.recruitment import Recruitment
from lib.population.reference_rates import Found, falls_to_zero, peak

YEARS_NAMED_AHEAD = 50  # settings may name the deviations of years that a final year has cut off
FEWEST_TO_CORRELATE = 10  # deviations


@dataclass(frozen=True)
class Run:
    """A population taken through its years at one set of parameter values.

    Attributes:
        values: The parameters, by name.
        dynamics: The population at those values.
        recruitment: The strength of each year class.
        years: What happened in each year, with any warm-up.
        final_state: The state in the year after the last.
    """

    values: Values
    dynamics: Any
    recruitment: Recruitment
    years: dict[int, Any]
    final_state: State

    @cached_property
    def _year_after(self) -> Any:
        last = max(self.years)
        no_catch = Fishing(last + 1, np.zeros(self.years[last].rate.shape))
        return self.dynamics.step(self.final_state, no_catch, 1.0)[0]

    @cached_property
    def found_rates(self) -> dict[tuple[str, float], Found]:
        """The reference rates that have been searched for, since a search makes a long record."""
        return {}

    def year(self, year: int) -> Any:
        """One of the years, or the year after the last as it stands before any catch."""
        return self.years.get(year) or self._year_after

    def through(self, catch_t: dict[int, np.ndarray]) -> "Run":
        """This run with further years, whose catches are in tonnes by fleet and unit."""
        years, final_state = run_years(
            self.dynamics,
            self.final_state,
            catch_t,
            lambda year, _: Fishing(year, catch_t[year]),
            self.recruitment.in_year,
        )
        return replace(self, years=self.years | years, final_state=final_state)

    def stacked(self, quantity: str, years: Iterable[int]) -> Numeric:
        """One attribute of these years, with the year as the first axis."""
        return np.stack([getattr(self.year(year), quantity) for year in years])


@dataclass(kw_only=True)
class Outcome(Evaluation):
    """An evaluation, with the run and the predictions that it rests on."""

    run: Run
    index: IndexPrediction | None = None
    compositions: list[CompositionPrediction] = field(default_factory=list)
    measurements: list[MeasurementPrediction] = field(default_factory=list)


class SettledCatch(NamedTuple):
    """One fleet's fishing in one future year, which the harvest rule does not set.

    Attributes:
        year: The calendar year.
        fleet: The fleet's position.
        amount: What is settled.
        measure: Gives the same measure of that fleet's fishing in a year of the dynamics, by unit.
    """

    year: int
    fleet: int
    amount: float
    measure: Callable[[Any], Numeric]


@dataclass(frozen=True)
class Forecasting:
    """The stock and the fleets that a harvest rule is applied to.

    Attributes:
        dynamics: The population.
        first_state: Gives its state in the first year, for a multiplier of that year's recruits.
        strength: The multiplier of every year's recruits.
        shares: Each fleet's share of the fishing, by fleet and unit.
        recent_rate: The rate of fishing in the years that those shares are from, by unit.
        follows_years: Whether each year has its own gear, and not that of the reference points.
        settled: Whatever fishing is settled already.
        true_strength: The multiplier in the stock that the catches are then taken from, if that is another.
    """

    dynamics: Any
    first_state: Callable[[Numeric], State]
    strength: Numeric
    shares: Numeric
    recent_rate: Numeric
    follows_years: bool = False
    settled: Sequence[SettledCatch] = ()
    true_strength: Numeric = None


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """One case of a population model, with its data. Its methods are plain NumPy, so they can also be recorded.

    A model supplies its parameters, its dynamics, its recruitment, and the numbers that samples are drawn from.

    Attributes:
        settings: The case's settings.
        landings: The catch history.
        index: The index of abundance, if one is fitted.
        compositions: The samples of lengths and ages.
        measurements: Single figures, such as discards.
        faults: Why these data cannot determine the stock, whatever the fit.
        future: How the year classes that the fit has not seen are drawn.
        catch_multiples: By year, multiples of its catch by fleet and unit, in a record that is to take new data.
        spellings: By key or scientific name, what readers call each fleet and species.
    """

    settings: IndexSettings
    landings: Landings
    index: Index | None = None
    compositions: tuple[Compositions, ...] = ()
    measurements: tuple[Measurements, ...] = ()
    faults: tuple[str, ...] = ()
    future: ProjectedRecruitment = field(default_factory=ProjectedRecruitment)
    catch_multiples: dict[int, Numeric] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)

    time_of_year: ClassVar[str]  # when biomass is counted, as in "at the start of"
    scale: ClassVar[Scale] = DEPLETION  # of the stock's `level`
    rate_name: ClassVar[str] = "harvest_rate"  # what the dynamics' rate of fishing is
    reports_year_after: ClassVar[bool] = False  # whether biomass runs on to the start of the year after the last
    size_parameter: ClassVar[str]  # the one that sets each stock's size
    curve_is_mean: ClassVar[bool] = False  # of drawn recruitment, unless `future` says otherwise
    profiled_parameter: ClassVar[str | None] = None  # one that every fit profiles, as a wider search
    untaken_tolerance: ClassVar[float] = 0.0  # the share of a catch that the dynamics may miss through rounding

    # What each model supplies.

    @property
    @abstractmethod
    def measure(self) -> str:
        """What biomass and depletion are of, with the sexes that they count."""

    @abstractmethod
    def own_parameters(self) -> list[Parameter]:
        """Before the settings are applied, and without the index's. The first that is free is profiled by default."""

    @abstractmethod
    def dynamics(self, values: Values) -> Dynamics:
        """The population at these parameter values."""

    @abstractmethod
    def penalties(self, shortfall: Numeric) -> dict[str, Numeric]:
        """The dynamics' penalty by unit, keyed by clauses that say what is wrong."""

    @abstractmethod
    def quantities(self, outcome: Outcome) -> Iterator[Labelled]:
        """What this model reports beside the quantities of every model. One of the same name replaces that."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Sentences on its structure."""

    # What a model may change.

    def unused_parameters(self) -> list[str]:
        """The keys of `own_parameters` that settings may name, but that this case does not have."""
        return []

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        """Further starting values from the data, consistent with whichever of `parameters` are fixed."""
        return []

    def knowing_until(self, year: int) -> Self:
        """The model that takes a fit to the data up to a year on through the later catches."""
        return self

    def after_peel(self, year: int, end_point: Start, whole: Fit) -> Outcome:
        """What a fit to the data up to a year predicts, given the later catches. `whole` is the fit to all the data.

        The year classes that the peel has not seen do not deviate.
        """
        parameters = self.parameters()
        unseen = {parameter.key: 0.0 for parameter in parameters if parameter.name == "log_deviation"}
        return self.knowing_until(year).evaluate(values_at(parameters, {**unseen, **end_point}))

    def describe_future(self, run: Run) -> str:
        """Sentences on what varies in projections, if that is not recruitment about a curve."""
        return ""

    def log_deviations(self, values: Values) -> Numeric:
        """Those of `deviation_years`, as they are reported."""
        return values["log_deviation"]

    def recruitment(self, values: Values) -> Recruitment:
        return Recruitment()

    def recruitment_ahead(self, values: Values) -> Recruitment:
        """The same for a projection, which needs the standard deviation even where the fit has to find it."""
        return self.recruitment(values)

    @property
    def recruitment_varies(self) -> bool:
        return False

    @property
    def beyond_closed_loop(self) -> list[str]:
        """Its features that the closed loop's compiled dynamics do not have."""
        return []

    @property
    def beyond_refitting(self) -> list[str]:
        """Its features that keep it from being refitted in a closed loop, or from playing the true stock for one."""
        return []

    def with_later_catch(self, multiples: np.ndarray) -> Self:
        """With further years of catch. They are multiples of `landings.usual_t`, by year, fleet and unit."""
        return replace(self, landings=self.landings.continued(multiples))

    @property
    def observation_sets(self) -> list[Any]:
        """Its index, its samples and its single figures, in that order."""
        return [*([self.index] if self.index else []), *self.compositions, *self.measurements]

    def with_observations(self, sets: list[Any]) -> Self:
        """With these in place of its `observation_sets`."""
        return replace(
            self,
            index=sets[0] if self.index else None,
            compositions=tuple(own for own in sets if isinstance(own, Compositions)),
            measurements=tuple(own for own in sets if isinstance(own, Measurements)),
        )

    def observable_until(self, observations: Any) -> int:
        """The last year that one of its `observation_sets` could have by now."""
        return int(self.years[-1])

    def with_interim_catch(self, catch_t: float) -> Self:
        """For a model whose advice assumes a catch in the year before it, with that catch."""
        return self

    def later_abundance(self, run: Run, index: Index) -> Numeric:
        """`abundance`, for rows in the years that a run has been taken on through."""
        return self.abundance(run, index)

    def reported_catch_sd(self, values: Values) -> float:
        """The standard deviation of the log of a reported catch about the true one."""
        return 0.0

    @property
    def gear_settles_in(self) -> int:
        """The first year after the catch from which the gear no longer changes."""
        return self.years[-1] + 1

    @property
    def first_open_year(self) -> int:
        """The first year whose catch a projection chooses."""
        return int(self.years[-1]) + 1

    def level(self, run: Run, years: Iterable[int] | None = None) -> Numeric:
        """The whole stock's biomass on the model's `scale`, by year."""
        return self.depletion(run, years)

    def why_no_size(self, fitted: Fit) -> str:
        """Why a converged fit does not determine the stock, for a model that has its own test of that."""
        return ""

    def past_catch_t(self) -> dict[int, np.ndarray]:
        """What the dynamics take in each year, by fleet and unit."""
        return dict(zip(self.years.tolist(), self.landings.tonnes, strict=True))

    def abundance(self, run: Run, index: Index) -> Numeric:
        """What each row of the index follows."""
        return index.select(np.stack([run.year(year).available_t(timing).ravel() for year, timing in index.moments]))

    def predict_index(self, run: Run, index: Index) -> IndexPrediction:
        return index.expected(self.abundance(run, index), run.values)

    def sampled(self, run: Run) -> list[Numeric]:
        """For each of `compositions`, the numbers that its samples are drawn from, by sample and age or length bin."""
        return []

    def predict_samples(self, run: Run) -> list[CompositionPrediction]:
        return [data.expected(numbers) for data, numbers in zip(self.compositions, self.sampled(run), strict=True)]

    def predict_measurements(self, run: Run) -> list[MeasurementPrediction]:
        return []

    @property
    def biomass_unit(self) -> str:
        """That of the biomass that depletion is measured in, which may be a number of eggs."""
        return "t"

    def yield_t(self, happened: Any) -> Numeric:
        """The catch that MSY and the advice count, in a year of the dynamics or in an equilibrium."""
        return happened.landed_t

    def intensity(self, run: Run, steady: Equilibrium | None = None) -> Numeric:
        """The measure of fishing that is set against that at MSY, by year or in one equilibrium. None is the rate."""
        return None

    def forecasting(self, run: Run) -> Forecasting:
        """The fleets keep their present gear, and share the fishing as they did in the last year with a catch."""
        recent_rate, strength = run.years[self.years[-1]].rate.sum(axis=0), run.recruitment.future_strength
        return Forecasting(run.dynamics, lambda _: run.final_state, strength, self.present_shares(run), recent_rate)

    @property
    def units(self) -> Labels:
        """The labels of a quantity that is by unit."""
        return by(region=self.landings.regions)

    @property
    def sizes(self) -> Labels:
        """The labels of the size parameters, in their order."""
        return self.units

    def exploitable_t(self, run: Run, years: Iterable[int] | None = None) -> Numeric:
        """By year and unit. The years are those of the catch, unless they are given."""
        return run.stacked("exploitable_t", self.years if years is None else years).mean(axis=1)

    def harvest_rates(self, run: Run, years: Iterable[int]) -> Numeric:
        """The share of the exploitable biomass that is landed, by year and unit."""
        return run.stacked("rate", years).sum(axis=1)

    def msy_rate(self, run: Run) -> Found:
        """By unit, the steady rate of fishing that MSY is reported at."""
        return self.peak_rate(run)

    def peak_rate(self, run: Run) -> Found:
        """By unit, the steady rate of fishing that yields the most."""
        if ("yield", 1.0) not in run.found_rates:
            dynamics, shares = run.dynamics, self.present_shares(run)
            run.found_rates["yield", 1.0] = peak(
                lambda rates: self.yield_t(dynamics.equilibrium(rates, shares)), dynamics.greatest_rate
            )
        return run.found_rates["yield", 1.0]

    def fleet_rows(self) -> list[dict[str, Any]]:
        """Each fleet's settings, if the model has fleets."""
        return []

    def summaries(self, outcome: Outcome) -> Iterator[Labelled]:
        """Further quantities that need plain numbers, and so a converged fit."""
        return iter(())

    def priors_on_states(self, values: Values) -> list[tuple[Parameter, Numeric]]:
        """Whatever has a prior without being a parameter: a stand-in that holds the prior, and its value."""
        return []

    @property
    def rests_on_priors(self) -> bool:
        """Whether no data measure the stock, so that its status comes from the priors."""
        return False

    def advice(self, fitted: Fit) -> Iterator[Labelled]:
        """Quantities of a rule of the model's own, which may need standard errors. The fit may not have converged."""
        return iter(())

    def cautions(self, outcome: Outcome, limit: float) -> Iterator[str]:
        """Weaknesses of a converged fit that its standard errors hide. `limit` is the limit reference point."""
        return iter(())

    # What follows for every model.

    @property
    def years(self) -> np.ndarray:
        return self.landings.years

    @property
    def biomass_years(self) -> np.ndarray:
        return np.append(self.years, self.years[-1] + 1) if self.reports_year_after else self.years

    @property
    def catch_t(self) -> pd.DataFrame:
        """Landings by year and region."""
        return self.landings.by_region_t

    @property
    def regions(self) -> list[str]:
        return self.landings.region_names

    @cached_property
    def _named_deviation_years(self) -> list[int]:
        recruitment = getattr(self.settings, "recruitment", None)
        named = recruitment and recruitment.deviation_years
        return [year for year in named or [] if year <= self.years[-1] + YEARS_NAMED_AHEAD]

    @cached_property
    def deviation_years(self) -> list[int]:
        return [year for year in self._named_deviation_years if year <= self.years[-1]]

    @property
    def recruitment_is_random(self) -> bool:
        """Whether the deviations are random effects."""
        return bool(self.deviation_years and getattr(getattr(self.settings, "recruitment", None), "random", False))

    def default_parameters(self) -> list[Parameter]:
        """Every parameter that the settings may name, before they are applied."""
        deviation = Parameter("log_deviation", 0.0, -5, 5, random=self.recruitment_is_random)
        deviations = [
            replace(deviation, label=str(year), title=f"the recruitment of {year}")
            for year in self._named_deviation_years
        ]
        of_index = [*self.index.parameters(), *self._catchabilities(self.index)] if self.index else []
        return [*self.own_parameters(), *deviations, *of_index]

    def _catchabilities(self, index: Index) -> Iterator[Parameter]:
        """A search starts from the prior's median, or else from a stock of ten times the greatest catch."""
        entries = {as_key(key): entry for key, entry in self.settings.parameters.items()}
        guess = math.exp(np.log(index.rows["index"]).mean()) / (10 * self.catch_t.sum(axis=1).max())
        for label in index.catchability_labels:
            title = f"the catchability of {label.replace('_', ' ') or 'the index'}"
            parameter = Parameter("catchability", guess, 1e-30, 1e30, log_scale=True, label=label or None, title=title)
            entry = entries.get(parameter.key) or entries.get(parameter.name)
            yield (
                replace(parameter, start=entry.prior.median)
                if entry and entry.prior and entry.prior.median
                else parameter
            )

    def configured(self, parameters: list[Parameter]) -> list[Parameter]:
        """These parameters with the settings applied, less those that this case does not have."""
        unused = [f"log_deviation.{year}" for year in self._named_deviation_years if year > self.years[-1]]
        given = self.index.given_catchability if self.index else ()
        unused += [p.key for p in parameters if p.name == "catchability" and (p.label or "") not in given]
        return retitled(configure(parameters, self.settings, [*unused, *self.unused_parameters()]), self.spellings)

    @cached_property
    def _parameters(self) -> list[Parameter]:
        return self.configured(self.default_parameters())

    def parameters(self) -> list[Parameter]:
        """With the analyst's settings applied."""
        return list(self._parameters)

    def run(self, values: Values, future_t: np.ndarray | None = None, noise: Numeric = ()) -> Run:
        """From the first year through the catch history.

        Args:
            values: The parameters, by name.
            future_t: Further catches to go on through, by year and region.
            noise: `noise_count` standard normal numbers, for the year classes that the fit has not seen.
        """
        if future_t is None:
            return self._through_history(values, self.recruitment(values))
        return self.onward(self.run_with_draws(values, len(future_t), noise), future_t)

    def _through_history(self, values: Values, recruitment: Recruitment) -> Run:
        catch_t, dynamics = self.past_catch_t(), self.dynamics(values)
        catch_t |= {year: catch_t[year] * multiple for year, multiple in self.catch_multiples.items()}
        first_state = dynamics.initial(recruitment.in_year(min(catch_t)))
        return Run(values, dynamics, recruitment, {}, first_state).through(catch_t)

    def rerun(self, run: Run, recruitment: Recruitment) -> Run:
        """A run through the catch history again, with other year classes."""
        return self._through_history(run.values, recruitment)

    def onward(self, run: Run, future_t: np.ndarray) -> Run:
        """A run taken on through further catches, in tonnes by year and region."""
        return run.through(dict(enumerate(self.landings.split(future_t), max(run.years) + 1)))

    def run_with_draws(self, values: Values, future_years: int, noise: Numeric) -> Run:
        """Through the catch history, with every unseen year class drawn up to this many years beyond it."""
        recruitment, future, unseen = self.recruitment_ahead(values), self.future, self._unseen_years(future_years)
        level, last = recruitment.future_strength, None
        curve_is_mean = self.curve_is_mean if future.bias_correction is None else future.bias_correction
        if usual := [year for year in future.mean_of_years or [] if year in self.deviation_years]:
            level, curve_is_mean = np.stack([recruitment.in_year(year) for year in usual]).mean(), True
        if unseen.start - 1 in self.deviation_years:
            # On the scale of the drawn deviations, so that a run of good or poor years goes on without a jump.
            last = np.log(recruitment.in_year(unseen.start - 1) / level)
            if curve_is_mean and recruitment.sd is not None:
                last = last + recruitment.sd**2 / 2
        assert future.autocorrelation != "fitted", "`lib.models.future.settled` gives it a value"
        ahead = replace(
            recruitment,
            future_strength=level,
            curve_is_mean=curve_is_mean,
            autocorrelation=future.autocorrelation,
            last_deviation=last,
        )
        return self._through_history(values, ahead.drawn(unseen, noise))

    def _unseen_years(self, future_years: int) -> range:
        """Every year class after the last that was estimated, unless `future` starts earlier."""
        first = max(self.deviation_years, default=self.years[-1]) + 1
        return range(min(first, self.future.first_year or first), self.years[-1] + future_years + 1)

    def noise_count(self, future_years: int) -> int:
        """How many standard normal numbers a run through this many further years takes."""
        return len(self._unseen_years(future_years)) if self.recruitment_varies else 0

    @property
    def shows_autocorrelation(self) -> bool:
        """Whether enough deviations are estimated to measure theirs."""
        return len(self.deviation_years) >= FEWEST_TO_CORRELATE

    def evaluate(self, values: Values) -> Outcome:
        """Run the population, predict every observation, and add up the negative log-likelihoods."""
        run = self.run(values)
        outcome = Outcome({}, run=run)
        if self.index:
            outcome.index = self.predict_index(run, self.index)
            outcome.components |= self.index.negative_log_likelihood(outcome.index)
        outcome.compositions = self.predict_samples(run) if self.compositions else []
        outcome.measurements = self.predict_measurements(run)
        for data, prediction in self._with_predictions(outcome):
            for name, part in data.negative_log_likelihood(prediction).items():
                outcome.components[name] = outcome.components.get(name, 0.0) + part
        if run.recruitment.negative_log_likelihood is not None:
            outcome.components["recruitment"] = run.recruitment.negative_log_likelihood
        outcome.penalties = self.penalties(run.dynamics.shortfall(list(run.years.values())))
        outcome.penalties |= dict.fromkeys(self.faults, 1.0)
        latest = run.year(self.biomass_years[-1])
        biomass_t, unfished_t = latest.biomass_t.sum(), latest.unfished_t.sum()
        outcome.essential = [biomass_t, unfished_t, biomass_t / unfished_t]  # guided draws follow the last
        return outcome

    def _with_predictions(self, outcome: Outcome) -> Iterator[tuple[Any, Any]]:
        yield from zip(self.compositions, outcome.compositions, strict=True)
        yield from zip(self.measurements, outcome.measurements, strict=True)

    @property
    def data_components(self) -> list[str]:
        """The parts of the objective that the observations produce. Any other part is a prior or a constraint."""
        observed = [(data.samples, data.emphasis) for data in self.compositions]
        observed += [(data.rows, data.emphasis) for data in self.measurements]
        if self.index:
            observed.insert(0, (self.index.rows, self.index.emphasis))
        names = [name for rows, weights in observed for name in rows["component"].unique() if weights.get(name, 1.0)]
        return list(dict.fromkeys(names))

    def biomass_t(self, run: Run) -> Numeric:
        """The whole stock's, in each of `biomass_years`."""
        return run.stacked("biomass_t", self.biomass_years).sum(axis=1)

    def depletion(self, run: Run, years: Iterable[int] | None = None) -> Numeric:
        """The whole stock's biomass as a share of its unfished level, by year."""
        years = list(self.biomass_years if years is None else years)
        return run.stacked("biomass_t", years).sum(axis=1) / run.stacked("unfished_t", years).sum(axis=1)

    def fishing_rate(self, run: Run) -> Numeric:
        """The whole stock's rate of fishing, by year."""
        return whole_stock_rate(run.stacked("rate", self.years).sum(axis=1), self.exploitable_t(run))

    def present_shares(self, run: Run) -> Numeric:
        """Each fleet's share of the rate of fishing in the last year with a catch, by fleet and unit."""
        rate = run.years[self.landings.last_fished].rate
        return np.ones(rate.shape) if len(rate) == 1 else rate / rate.sum(axis=0)

    def rate_at(self, run: Run, measure: str, level: float) -> Found:
        """By unit, the steady rate of fishing at which the `depletion` or the `spawning_ratio` falls to a level."""
        if (measure, level) not in run.found_rates:
            dynamics, shares = run.dynamics, self.present_shares(run)
            run.found_rates[measure, level] = falls_to_zero(
                lambda rates: getattr(dynamics.equilibrium(rates, shares), measure) - level, dynamics.greatest_rate
            )
        return run.found_rates[measure, level]

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        """The same model, with observations drawn at these values."""
        outcome = self.evaluate(values)
        predicted = zip(self.compositions, outcome.compositions, strict=True)
        compositions = tuple(data.simulate(prediction, rng) for data, prediction in predicted)
        index = self.index.simulate(outcome.index, rng) if self.index and outcome.index else None
        measured = zip(self.measurements, outcome.measurements, strict=True)
        measurements = tuple(data.simulate(prediction, rng) for data, prediction in measured)
        return replace(self, index=index, compositions=compositions, measurements=measurements)

    def residuals(self, outcome: Outcome) -> pd.DataFrame:
        """The columns data (its kind), series, year, residual and withheld."""
        frames = [self.index.residuals(outcome.index)] if self.index and outcome.index else []
        for data, prediction in self._with_predictions(outcome):
            frames.append(data.residuals(prediction).drop(columns="fleet", errors="ignore").assign(withheld=False))
        if not frames:
            return pd.DataFrame(columns=["data", "series", "year", "residual", "withheld"])
        rows = pd.concat(frames, ignore_index=True)
        series = rows.groupby(["data", "series"], sort=False).ngroup()
        return rows.iloc[np.lexsort((rows["year"], series))]  # a series may be spread over several sets of classes

    def describe_data(self) -> Iterator[str]:
        """Sentences on its recruitment, and on the data that it is fitted to."""
        if self.deviation_years:
            yield f"Recruitment deviates from the stock-recruit curve in {year_ranges(self.deviation_years)}."
        if self.recruitment_is_random:
            yield "The deviations are random effects, which are integrated out by the Laplace approximation."
        fitted = ["the index"] if self.index else []
        for kind in dict.fromkeys(data.kind for data in self.compositions):
            fish = sum(data.fish.sum() for data in self.compositions if data.kind == kind)
            fitted.append(f"{TITLES[kind].lower()} with a total sample size of {fish:,.0f}")
        fitted += [f"{len(data.rows):,} observations of {MEASURED[data.kind].lower()}" for data in self.measurements]
        if fitted:
            yield f"The model is fitted to {listed(fitted)}."
        if weights := [weight for data in self.compositions for weight in data.weights.values()]:
            sizes = " to ".join(dict.fromkeys(f"{weight:.2g}" for weight in (min(weights), max(weights))))
            effect = (
                "leaves the sample sizes as they are" if sizes == "1" else f"multiplies the sample sizes by {sizes}"
            )
            yield f"The weighting of Francis (2011) {effect}."
        if self.index:
            yield self.index.describe()
            if self.settings.exclude_index_years:
                yield f"The index for {year_ranges(self.settings.exclude_index_years)} is left out."
        for host, names in getattr(self.settings, "merge_regions", {}).items():
            yield f"The catch of {listed(names)} is added to that of {host}, which keeps its own index."

    def weighted(self, weights: SampleWeights) -> Self:
        """The same model, with these multipliers of its sample sizes."""
        compositions = tuple(
            replace(data, weights={fleet: weights.get((data.kind, fleet), 1.0) for fleet in data.samples["fleet"]})
            for data in self.compositions
        )
        return replace(self, compositions=compositions)


def values_at(parameters: list[Parameter], start: Start) -> dict[str, Numeric]:
    """What `evaluate` takes, at the given values of the free parameters."""
    space = ParameterSpace(parameters)
    return space.values(np.append(space.point(start), space.states(start)))


def fit_model(
    model: Model, parameters: list[Parameter] | None = None, starts: Iterable[Start] = (), near: Start | None = None
) -> Fit:
    """Search from the parameters' own starts, from the model's, and from any others. `near` is that of `search`."""
    parameters = parameters or model.parameters()
    return search(Objective(model.evaluate, parameters), [*model.starts(parameters), *starts], near)
