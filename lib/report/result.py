"""A fitted model as an analyst meets it: estimates by name, as frames and charts, and the analyses that follow."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lib.estimation.fitting import Z_95, Fit, NotDeterminedError, positive_interval
from lib.estimation.replicates import generators
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.settings.projections import OPTION_YEARS
from lib.management.forecast import Forecast, RuleYear, forecast
from lib.management.harvest_rule import HarvestRule
from lib.management.status import Advice, Finding, Quantity, Status, Stock, StockInTonnes
from lib.models import future
from lib.models.cautions import cautions
from lib.models.labelled import Labelled, names_of
from lib.models.protocol import Run, values_at
from lib.models.result import Estimates, FittedCase
from lib.models.scale import TONNES, Scale
from lib.models.state_space import StateSpaceModel
from lib.models.stock_recruit import spawners_and_recruits
from lib.report import charts
from lib.report.stock import stock_of

if TYPE_CHECKING:  # these are imported when they are used, so that a fit starts quickly
    from lib.diagnostics.scorecard import Diagnosis
    from lib.estimation.mcmc import Posterior
    from lib.management.catch_options import Options
    from lib.management.futures import Futures
    from lib.management.mse.plan import Evaluated, Procedures
    from lib.management.projections import Projections
    from lib.management.short_term import MsyRule, ShortTerm

YIELD_CURVE_POINTS = 120
SETTLED = "The catch of this year is fixed in advance, and does not follow from the harvest rule."
NO_MSY_RULE = "the MSY rule needs a target F and a trigger biomass (target_f and trigger_t under reference_points)"


class Result:
    """One fitted case of one population model. `fit_assessment` and `fit_cases` make these.

    Attributes:
        assessment: The folder that it was fitted to.
        model: The model's name, which is that of its chapter.
        case: The case's name. It is empty for the base case.
        title: The case's title.
        basis: The weakest basis of its inputs.
        rule: The harvest rule that gives its advice, or None if it has none in shares of unfished biomass.
        scale: That of the stock's level: depletion, or spawning biomass in tonnes.
    """

    def __init__(self, assessment: Assessment, fitted: FittedCase) -> None:
        self.assessment, self._fitted = assessment, fitted
        self.model: str = fitted.case.chapter
        self.case: str = fitted.case.name
        self.title: str = fitted.case.title
        self.basis: Basis = fitted.case.basis
        self.rule: HarvestRule | None = HarvestRule.for_model(assessment, self.model)
        self.scale: Scale = fitted.model.scale

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else f"not determined, because {self.reason}"
        return f"<Result of {self.model} ({self.title}): {verdict}>"

    @cached_property
    def _estimates(self) -> Estimates:
        fitted = self._fitted
        if self.short_term:
            return Estimates(fitted, self.short_term.quantities())
        return Estimates(fitted, forecast(fitted.model, fitted.recorded.run, self.rule) if self.rule else ())

    @cached_property
    def short_term(self) -> "ShortTerm | None":
        """The short-term forecast of a model that has no unfished level. Its figures are among the `quantities`."""
        if self.scale != TONNES:
            return None
        from lib.management.short_term import ShortTerm

        return ShortTerm(self._fitted, self.assessment.settings.reference_points)

    @property
    def advising_rule(self) -> "HarvestRule | MsyRule | None":
        """Whichever rule gives its recommended harvest."""
        return self.short_term.rule if self.short_term else self.rule

    @property
    def fit(self) -> Fit:
        """The search's own result, with the parameters, the verdict and the parts of the likelihood."""
        return self._fitted.fit

    @property
    def run(self) -> Run:
        """The population in each year at the estimates, in plain numbers."""
        self._require_convergence()
        return self._fitted.outcome.run

    @property
    def settings(self) -> Any:
        """The case's settings."""
        return self._fitted.model.settings

    @property
    def measure(self) -> str:
        """What biomass and depletion are of, with the sexes that they count."""
        return self._fitted.model.measure

    @property
    def biomass_unit(self) -> str:
        """The unit of that measure. It is tonnes unless spawning output is counted in eggs."""
        return self._fitted.model.biomass_unit

    @property
    def converged(self) -> bool:
        return not self.reason

    @property
    def reason(self) -> str:
        """Why the fit has not converged. It is empty if it has."""
        return self._fitted.problem

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in the way that this case reads its data."""
        return list(self._fitted.case.used.warnings)

    @cached_property
    def cautions(self) -> list[str]:
        """Weaknesses of a converged fit that its standard errors hide."""
        return cautions(self._estimates, self.assessment.settings.reference_points.limit)

    @property
    def quantities(self) -> dict[str, Labelled]:
        """Every quantity that `frame` and `chart` take, by name. Each has a `title` and a `unit`."""
        return dict(self._estimates.quantities)

    def _quantity(self, name: str) -> Labelled:
        """By its name, or else by its key in results.json."""
        quantities = self._estimates.quantities
        by_key = {quantity.key: quantity for quantity in quantities.values() if quantity.key}
        if name not in quantities and name not in by_key:
            if not self.converged:
                raise NotDeterminedError(f"{name} is not determined: {self.reason}")
            raise KeyError(f"The {self.model} model has no quantity '{name}'. {suggest(name, [*quantities, *by_key])}")
        return quantities.get(name) or by_key[name]

    def why_not(self, name: str, position: int = -1) -> str:
        """Why a quantity has no value, or empty text if it has one. `position` picks one of several, or the last."""
        return self._estimates.why_not(self._quantity(name).name, position)

    def frame(self, name: str) -> pd.DataFrame:
        """A quantity with a column for each of its dimensions, and the columns value and se.

        A standard error is NaN where nothing that the quantity rests on is estimated. A dimension that has no names,
        such as the region of a stock without regions, is left out. If the data leave some elements undetermined,
        their values are NaN, and a further column gives each one's reason.

        Raises:
            NotDeterminedError: If the fit has not converged, if the quantity does not exist, or if it is one number
                that the data do not determine.
        """
        quantity, estimates = self._quantity(name), self._estimates
        if reason := estimates.reason(quantity.name) if quantity.labels else estimates.why_not(quantity.name):
            raise NotDeterminedError(f"{name} is not determined: {reason}")
        frame = estimates.frame(quantity.name)
        frame = frame.drop(columns=[own for own in (*quantity.labels, "reason") if set(frame[own]) == {""}])
        frame.attrs = {"title": quantity.title, "unit": quantity.unit, "basis": self._basis_of(quantity).value}
        return frame

    def intervals(self, name: str) -> pd.DataFrame:
        """`frame` with each 95% interval as lower and upper. A positive quantity's is symmetric on the log scale."""
        frame = self.frame(name)
        if self._quantity(name).signed:
            return frame.assign(lower=frame["value"] - Z_95 * frame["se"], upper=frame["value"] + Z_95 * frame["se"])
        lower, upper = positive_interval(frame["value"], frame["se"])
        return frame.assign(lower=lower, upper=upper)

    def value(self, name: str) -> float:
        """A quantity that is one number, or the last of one that has several, such as the latest depletion."""
        if reason := self.why_not(name):
            raise NotDeterminedError(f"{name} is not determined: {reason}")
        return float(self.frame(name)["value"].iloc[-1])

    def latest(self, name: str) -> Quantity:
        """The same with its standard error and its 95% interval, for a quantity that cannot be negative."""
        return Quantity.of(self.value(name), self.stored(name)["se"].iloc[-1])

    def chart(self, name: str) -> "charts.Chart":
        """An Altair chart of a quantity, with its 95% intervals."""
        quantity = self._quantity(name)
        rows = self.intervals(name)
        heading = f"{self.title} ({rows.attrs['basis']})"
        return charts.labelled(
            rows, f"{quantity.title} ({quantity.unit})" if quantity.unit else quantity.title, heading
        )

    def _basis_of(self, quantity: Labelled) -> Basis:
        return weakest(self.basis, quantity.basis)

    def stored(self, name: str) -> pd.DataFrame:
        """The elements of a quantity that results.json holds, with their labels. Any that is not determined is NaN."""
        return self._estimates.frame(self._quantity(name).name, stored_only=True).drop(columns="reason")

    def main_estimates(self) -> pd.DataFrame:
        """The table of estimates that the model's chapter shows, with the columns Quantity, Estimate and SE.

        An estimate that the data do not determine is NaN. An index's extra SD is left out if it is fixed at zero.
        """
        rows, as_typed = [], self.assessment.names.as_typed
        estimated = {own.label or "" for own in self.fit.parameters if own.name == "extra_sd" and own.free}
        for quantity in self._estimates.quantities.values():
            if not quantity.shown or self._estimates.reason(quantity.name):
                continue
            unit = f" ({quantity.unit})" if quantity.unit else ""
            for *labels, value, se in self.stored(quantity.name).itertuples(index=False):
                if quantity.name == "extra_sd" and value == 0 and slug(labels[0]) not in estimated:
                    continue
                names = [as_typed(str(own)) for own in labels]
                heading = ", ".join(filter(None, [quantity.title, *names])).replace(" the year, ", " ")
                rows.append((heading + unit, value, se))
        return pd.DataFrame(rows, columns=["Quantity", "Estimate", "SE"])

    @cached_property
    def results(self) -> dict[str, dict[str, Any]]:
        """This case's part of results.json, by key: value, se, unit and basis.

        A value of None has a reason. In a fit with parameters that are not determined, any other has a caution.
        """
        results, key_of, estimates = {}, self.assessment.names.key, self._estimates
        for quantity in estimates.quantities.values():
            if quantity.stored == "none":
                continue
            rows, basis = estimates.frame(quantity.name, stored_only=True), self._basis_of(quantity)
            dimensions = [name for name in quantity.labels if (name, quantity.stored) != ("year", "latest")]
            for *labels, value, se, reason in rows[[*dimensions, "value", "se", "reason"]].itertuples(index=False):
                parts = [self.model, self.case, quantity.key or quantity.name, *map(key_of, labels)]
                entry: dict[str, Any] = {"value": None, "se": None, "unit": quantity.unit, "basis": basis.value}
                if math.isfinite(value):
                    entry |= {"value": float(value), "se": float(se) if math.isfinite(se) else None}
                    if estimates.caution:
                        entry["caution"] = estimates.caution
                    if quantity.name.startswith("recommended_") and self.settled_years.get(labels[0]):
                        entry["caution"] = f"{SETTLED} {estimates.caution}".strip()
                else:
                    entry["reason"] = reason or "it could not be computed at the estimates"
                results[".".join(filter(None, parts))] = entry
        return results

    def parameters(self) -> pd.DataFrame:
        """A row for every parameter, whether it is estimated or not.

        The columns are parameter (its key), value, se, lower and upper (its bounds), estimated, and prior (the name of
        any distribution). A value that the data do not determine is NaN.
        """
        self._require_convergence()
        fit, by_name = self.fit, self._fitted.recorded.run.values
        values = np.concatenate([np.ravel(by_name[name]) for name in dict.fromkeys(own.name for own in fit.parameters)])
        rows = pd.DataFrame(
            {
                "name": own.name,
                "parameter": own.key,
                "lower": float(own.lower),
                "upper": float(own.upper),
                "estimated": own.free,
                "prior": own.prior.distribution if own.prior else "",
            }
            for own in fit.parameters
        )
        rows = rows.iloc[np.argsort(pd.factorize(rows["name"])[0], kind="stable")].drop(columns="name")
        is_determined = fit.reasons_of(values) == ""
        rows.insert(1, "value", np.where(is_determined, fit.value_of(values), np.nan))
        rows.insert(2, "se", np.where(is_determined, fit.se_of(values), np.nan))
        return rows.reset_index(drop=True)

    @property
    def rests_on_priors(self) -> bool:
        """Whether no data measure the stock, so that its status comes from the priors."""
        return self._fitted.model.rests_on_priors

    def priors(self) -> pd.DataFrame:
        """A row for each prior of the settings, with the columns parameter (its key), title, prior, value and se."""
        self._require_convergence()
        fit = self.fit
        pairs = [(own, fit.objective.quantities[own.key]) for own in fit.parameters if own.prior and own.free]
        pairs += self._fitted.model.priors_on_states(self._fitted.recorded.run.values)
        rows = [
            (
                own.key,
                str(own),
                own.prior,
                *((np.nan,) * 2 if fit.reasons_of(at) else (fit.value_of(at), fit.se_of(at))),
            )
            for own, at in pairs
        ]
        return pd.DataFrame(rows, columns=["parameter", "title", "prior", "value", "se"])

    def describe(self) -> str:
        """The case's structure and data, in a paragraph."""
        return " ".join([*self._fitted.model.describe(), *self._fitted.model.describe_data()])

    @property
    def catch_t(self) -> pd.DataFrame:
        """The landings that were fitted, in tonnes by year and region."""
        return self._fitted.model.catch_t.copy()

    @property
    def units(self) -> list[str]:
        """The name of each part of the stock that has its own numbers, such as a region or a species in a region."""
        return list(map(self.assessment.for_readers, names_of(self._fitted.model.units)))

    def fleets(self) -> pd.DataFrame:
        """A row for each fleet and survey, with its settings. It is empty for a model that has one fleet."""
        return pd.DataFrame(self._fitted.model.fleet_rows())

    def index(self) -> pd.DataFrame:
        """The index, with the columns year, series, region, index, fitted and withheld. It is empty if none is fitted.

        A row that is `withheld` rests on too few fishers to publish.
        """
        columns = ["year", "series", "region", "index", "fitted", "withheld"]
        if (index := self._fitted.model.index) is None:
            return pd.DataFrame(columns=columns)
        fitted = self.frame("expected_index")["value"].to_numpy()
        return index.rows.assign(fitted=fitted, withheld=index.rows.get("withheld", False))[columns]

    def index_sd(self) -> np.ndarray:
        """The standard deviation of the log of each row of `index`, with whatever the fit adds to it."""
        prediction = self._fitted.outcome.index
        return np.sqrt(prediction.variance) if prediction else np.empty(0)

    def samples(self) -> pd.DataFrame:
        """The fish observed and expected in each class of each sample of lengths or ages.

        The columns are data (the kind of sample), fleet, series, year, then sex, length_cm, age_years and size (where
        they apply), observed, expected, pearson (the Pearson residual) and pearson_sd (its divisor, in effective fish).
        That residual is from effective_size, observed_share and expected_share, which include any weight and constant.
        """
        self._require_convergence()
        model, frames = self._fitted.model, []
        for data, prediction in zip(model.compositions, self._fitted.outcome.compositions, strict=True):
            frames.append(data.frame(prediction))
        return (
            pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["data", "observed", "expected"])
        )

    def sample_means(self) -> pd.DataFrame:
        """The mean length, age or size of each series' samples in each year.

        The columns are data (the kind of sample), fleet, series, year, observed, expected, and se, which is the
        standard error of the mean of a random sample of the effective size, times any weight on its likelihood.
        """
        self._require_convergence()
        keys, predicted = ["data", "fleet", "series", "year"], self._fitted.outcome.compositions
        pairs = zip(self._fitted.model.compositions, predicted, strict=True)
        if not (totals := [data.totals(prediction).assign(data=data.kind) for data, prediction in pairs]):
            return pd.DataFrame(columns=[*keys, "observed", "expected", "se"])
        sums = pd.concat(totals).groupby(keys, sort=False).sum()
        sums["se"] = np.sqrt(sums["variance"])
        return sums[["observed", "expected", "se"]].div(sums["fish"], axis=0).reset_index()

    def measurements(self) -> pd.DataFrame:
        """The discards, mean sizes and sizes at age, each beside its fit. It is empty if none is fitted.

        The columns are data (the kind), fleet, series, year, sex, age_years (for a size at age), unit, observed, lower
        and upper (its 95% interval), expected, sd (of the log, where `lognormal` is true) and residual (in those sd).
        """
        self._require_convergence()
        pairs = zip(self._fitted.model.measurements, self._fitted.outcome.measurements, strict=True)
        if not (frames := [data.intervals(prediction) for data, prediction in pairs]):
            return pd.DataFrame(columns=["data", "fleet", "series", "year", "unit", "observed", "expected"])
        return pd.concat(frames, ignore_index=True)

    def residuals(self) -> pd.DataFrame:
        """Those of the log index, and of each sample's mean length or age in standard errors.

        A state-space model's are those of the log of each observation, with its one-step-ahead residual as one_step.
        """
        self._require_convergence()
        return self._fitted.residuals.copy()

    def observations(self, one_step: bool = True) -> pd.DataFrame:
        """A state-space model's catches and indices, each with its fit as expected, and its residuals.

        Args:
            one_step: Whether to add the column of one-step-ahead residuals, which take some time.
        """
        self._require_convergence()
        if not isinstance(model := self._fitted.model, StateSpaceModel):
            raise ValueError("Only a state-space model has these. Use `index`, `samples` and `measurements`.")
        rows = model.compared(self._fitted.outcome)
        return rows.assign(one_step=self.fit.one_step_residuals) if one_step else rows

    def yield_curve(self) -> pd.DataFrame:
        """By region, the landings in tonnes a year that would hold the stock at each depletion."""
        if self.scale == TONNES:
            raise NotDeterminedError("This model has no stock-recruit curve, and so no yield curve.")
        self._require_convergence()
        model, run = self._fitted.model, self._fitted.outcome.run
        greatest, in_region = run.dynamics.greatest_rate, model.landings.in_region
        rates = np.append(0, np.geomspace(greatest / 1000, greatest, YIELD_CURVE_POINTS))
        steady = run.dynamics.equilibrium(rates[:, None], model.present_shares(run))
        biomass_t, landed_t = steady.biomass_t @ in_region, steady.landed_t @ in_region
        frames = [
            pd.DataFrame({"region": region, "depletion": biomass_t[:, i] / biomass_t[0, i], "landed_t": landed_t[:, i]})
            for i, region in enumerate(model.regions)
        ]
        return pd.concat(frames).drop_duplicates(ignore_index=True)

    def spawners_and_recruits(self) -> pd.DataFrame:
        """By year class and unit, for the age-structured, growth variation and multi-stock models.

        It is empty if the data do not determine the curve. `lib.models.stock_recruit` describes the columns.
        """
        free = self.fit.objective.space.free
        if any(free[own.position].name in ("compensation", "steepness") for own in self.fit.verdict.loose):
            return pd.DataFrame()
        return spawners_and_recruits(self._fitted.model, self.run)

    def profile(self) -> pd.DataFrame:
        """The rise in negative log-likelihood at each value of the parameter that this model always profiles.

        It is empty if the model has none, or if the case fixes it.
        """
        profiled = self._fitted.profile
        rise = profiled.rise if profiled else {}
        return pd.DataFrame({"value": list(rise), "rise": list(rise.values())})

    def _require_convergence(self) -> None:
        if not self.converged:
            raise NotDeterminedError(self.reason)

    def _stock_in(self, year: int | None) -> Stock | StockInTonnes | None:
        """None without a year, for a year that is not before the latest, and where the data do not determine it."""
        if not (year and self.converged and self._fitted.model.years[0] <= year < self._fitted.model.biomass_years[-1]):
            return None
        return stock_of(self._estimates, year)

    @cached_property
    def finding(self) -> Finding:
        """What the case says about the stock, as a chapter passes it on to the summary."""
        return Finding(
            model=self.model,
            case=self.case,
            title=self.title,
            rests_on=list(self._fitted.case.used.rests_on.items()),
            stock=stock_of(self._estimates) if self.converged else None,
            stock_in_summary_year=self._stock_in(self.assessment.settings.summary.year),
            problem=self.reason,
            cautions=self.cautions,
            rests_on_priors=self.rests_on_priors,
            is_fitted=self.is_fitted,
            advice=self._advice_found(),
            end_point=self.fit.end_point,
        )

    @property
    def is_fitted(self) -> bool:
        """Whether anything was estimated from data. A case may instead run the model at given values."""
        return bool(len(self.fit.inputs) and self._fitted.model.data_components)

    @property
    def recruitment_varies(self) -> bool:
        """Whether the model's year classes vary at random about a stock-recruit curve."""
        return self._fitted.model.recruitment_varies

    def _advice_found(self) -> Advice | None:
        if not self.converged or self.why_no_advice():
            return None
        assert self.advice_year
        harvest_t, rule = self.advice(), self.advising_rule
        landed = self.advice("recommended_landings_t") if self.counts_discards else harvest_t
        basis = weakest(self.basis, rule.basis) if rule else self.basis
        return Advice(year=self.advice_year, harvest_t=harvest_t, landings_t=landed.value, basis=basis)

    @property
    def status(self) -> Status:
        """The limit and the target, as shares of unfished biomass, or else any limit and trigger in tonnes."""
        if self.scale == TONNES:
            return Status.in_tonnes(self.assessment.settings.reference_points)
        has_msy = not (self.why_not("msy_t") or self.why_not("msy_depletion"))
        return Status.at(self.value("msy_depletion") if has_msy else None, self.assessment.settings.reference_points)

    def _futures(self, years: int, purpose: str, scenario: str | None) -> "Futures":
        from lib.management.futures import Futures
        from lib.management.projections import future_recruitment

        self._require_convergence()
        if self.short_term and self.short_term.problem:
            raise NotDeterminedError(self.short_term.problem)
        settings = self.assessment.settings
        model = replace(self._fitted.model, future=future_recruitment(self.assessment, scenario))
        rngs = generators(settings.seed, purpose, settings.projections.replicates)
        return Futures.drawn(model, self.fit, years, rngs)

    def project(self, catches_t: Iterable[float] | None = None, scenario: str | None = None) -> "Projections":
        """Run the stock forward under constant catches, with the `projections` settings.

        Args:
            catches_t: Tonnes a year. By default they are those of the settings.
            scenario: One of `projections.scenarios`, whose recruitment is to be used.

        Raises:
            NotDeterminedError: If the fit has not converged, if too few draws of its parameters are plausible, or if
                the future depends on a parameter that the data do not determine.
        """
        from lib.management import projections

        settings = self.assessment.settings.projections
        futures = self._futures(settings.years, "projections", scenario)
        levels_t = projections.catch_levels_t(settings, self.catch_t) if catches_t is None else catches_t
        shares = projections.catch_shares(self.assessment, self.catch_t)
        recruitment = future.described(futures.model, self._fitted.outcome.run)
        return projections.project_each(futures, levels_t, shares, self.status, settings.years, recruitment)

    @cached_property
    def settled_years(self) -> dict[int, bool]:
        """The forecast's years in which some catch is fixed in advance, each with whether all of it is."""
        if not (self.rule and self.converged):
            return {}
        plan = self._fitted.model.forecasting(self._fitted.outcome.run)
        fishing = set(np.flatnonzero(np.any(plan.shares, axis=-1)).tolist())
        fixed: dict[int, set[int]] = {}
        for catch in plan.settled:
            fixed.setdefault(catch.year, set()).add(catch.fleet)
        return {year: fishing <= fixed[year] for year in self._forecast_years if year in fixed}

    @property
    def first_open_year(self) -> int:
        """The first year of the forecast and the projections: that after the last, or after any interim year."""
        return self._fitted.model.first_open_year

    @property
    def _forecast_years(self) -> range:
        rule = self.advising_rule
        return range(self.first_open_year, self.first_open_year + (rule.years if rule else 0))

    @property
    def _gives_own_advice(self) -> bool:
        """Whether the advice is `advice_t`, from a rule of the model's own, for want of a harvest rule."""
        return self.advising_rule is None and "advice_t" in self.quantities

    @property
    def advice_year(self) -> int | None:
        """The first year of the forecast whose catch is not wholly fixed in advance, if there is one."""
        if self._gives_own_advice:
            return self.first_open_year
        return next((year for year in self._forecast_years if not self.settled_years.get(year)), None)

    def why_no_advice(self) -> str:
        """Why there is no recommended harvest for `advice_year`. It is empty if there is one."""
        if self._gives_own_advice:
            return self.why_not("advice_t")
        if self.advising_rule is None:
            return NO_MSY_RULE if self.short_term else "the assessment has no harvest rule"
        if self.advice_year is None:
            return "the catch of every year of the forecast is fixed in advance"
        return self.why_not("recommended_harvest_t", self._forecast_years.index(self.advice_year))

    def advice(self, name: str = "recommended_harvest_t") -> Quantity:
        """The recommended harvest in `advice_year`, or that year's value of another quantity of the forecast."""
        if reason := self.why_no_advice():
            raise NotDeterminedError(f"No harvest is recommended, because {reason}")
        if self._gives_own_advice and name == "recommended_harvest_t":
            return self.latest("advice_t")
        row = self.frame(name).set_index("year").loc[self.advice_year]
        return Quantity.of(row["value"], row["se"])

    def advice_steps(self) -> RuleYear:
        """The steps from the stock to the recommended harvest, for a fit that a harvest rule gives one for."""
        assert self.rule and self.advice_year
        return Forecast(self._fitted.model, self.run, self.rule).steps_in(self.advice_year)

    @property
    def counts_discards(self) -> bool:
        """Whether MSY, the other yields and the advice include dead discards that are not landed."""
        if "msy_landings_t" not in self.quantities:
            return False
        model, run = self._fitted.model, self._fitted.outcome.run
        steady = run.dynamics.equilibrium(np.full((1, 1), run.dynamics.greatest_rate / 100), model.present_shares(run))
        return not np.allclose(model.yield_t(steady), steady.landed_t, rtol=1e-9, atol=0, equal_nan=True)

    def why_no_rule_option(self) -> str:
        """Why the harvest rule gives no catch for each of the next three years. It is empty if it does."""
        if self.advising_rule is None:
            return NO_MSY_RULE if self.short_term else "the settings give none"
        if self.advising_rule.years < OPTION_YEARS:
            return f"its forecast (harvest_rule.years) covers fewer than {OPTION_YEARS} years"
        return next(filter(None, (self.why_not("recommended_harvest_t", year) for year in range(OPTION_YEARS))), "")

    def usual_options(self) -> "Options":
        """By name, three years of landings in tonnes: none, the present catch, the rule's, and the settings' own."""
        from lib.management.catch_options import usual_options

        name = "recommended_landings_t" if "recommended_landings_t" in self.quantities else "recommended_harvest_t"
        advice_t = [] if self.why_no_rule_option() else self.frame(name)["value"].tolist()
        options_t = usual_options(self.assessment.settings.projections, self.catch_t, advice_t[:OPTION_YEARS])
        if "advice_t" in self.quantities and not self.why_not("advice_t"):
            return {"advised_catch": [self.value("advice_t")] * OPTION_YEARS, **options_t}
        return options_t

    def catch_options(self, options_t: "Options | None" = None, scenario: str | None = None) -> pd.DataFrame:
        """The change in biomass and the risks after each of the next three years, under each choice of catch.

        Args:
            options_t: By name, the three catches in tonnes. By default they are `usual_options`.
            scenario: One of `projections.scenarios`, whose recruitment is to be used.

        Returns:
            A row for each option, year of catch, species and region, where a blank label takes in all of them.

        Raises:
            NotDeterminedError: As `project` does.
        """
        from lib.management.catch_options import try_options
        from lib.management.projections import catch_shares

        futures = self._futures(OPTION_YEARS + 1, "catch options", scenario)
        shares = catch_shares(self.assessment, self.catch_t)
        return try_options(futures, options_t or self.usual_options(), shares, self.status)

    def diagnose(self) -> "Diagnosis":
        """The checks of the `diagnostics` settings. Each is run when first asked for, and `frame()` runs them all."""
        from lib.diagnostics.scorecard import Diagnosis, check_diagnosable

        check_diagnosable(self.assessment, self._fitted.case)
        return Diagnosis(self.assessment, self._fitted)

    def without_each_survey(self) -> "dict[str, Result]":
        """For a catch-at-age model, the fit without each survey in turn, by the name of that survey."""
        from lib.diagnostics.leave_out import without_each_survey

        if self.scale != TONNES:
            raise ValueError("Only the catch-at-age model leaves out its surveys. Use cases with `index_series`.")
        self._require_convergence()
        refits = without_each_survey(self.assessment, self._fitted)
        return {name: Result(self.assessment, fitted) for name, fitted in refits.items()}

    def refit_at(self, parameter: str, values: Iterable[float]) -> pd.DataFrame:
        """Fit again with a parameter held at each of these values, and at its own.

        Returns:
            By value, the change in each kind of data's negative log-likelihood and in their total, and the latest
            depletion. The total is NaN where the refit does not converge.
        """
        from lib.diagnostics.refits import fixed_value_profile

        self._require_convergence()
        if parameter not in self.fit.end_point:
            raise KeyError(f"This model has no parameter '{parameter}'. {suggest(parameter, self.fit.end_point)}")
        return fixed_value_profile(self._fitted.model, self.fit, parameter, values)

    def recover(self, truth: "Result", replicates: int) -> pd.DataFrame:
        """Fit this case afresh to data drawn at another's estimates.

        Returns:
            For each set of data, whether the fit converged, the relative error of its latest depletion, and whether
            its 95% interval covered the true one.
        """
        from lib.diagnostics.self_test import self_test

        model, rngs = self._fitted.model, generators(self.assessment.settings.seed, "recovery", replicates)
        return self_test(model, values_at(model.parameters(), truth.fit.end_point), rngs)

    def sample_posterior(self, draws: int, purpose: str = "posterior") -> "Posterior":
        """MCMC with `diagnostics.mcmc_chains` chains of this many draws. `purpose` picks the random numbers."""
        from lib.estimation import mcmc

        self._require_convergence()
        settings = self.assessment.settings
        return mcmc.sample(self.fit, draws, settings.diagnostics.mcmc_chains, generators(settings.seed, purpose, 1)[0])

    def evaluate_strategies(self, procedures: "Procedures | None" = None) -> "Evaluated":
        """Run the `mse` cases, and any procedures of your own, with this fit as the true stock.

        Raises:
            NotDeterminedError: If the fit has not converged, or if its draws are not those of plausible stocks.
        """
        from lib.management.mse.plan import Plan

        self._require_convergence()
        return Plan.of(self.assessment, procedures, self._fitted.case).evaluate(self.fit)
