"""The integrated model: fleets that select by length and age, among one or two sexes whose growth is estimated."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lib.estimation.parameters import Parameter, Prior, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import listed, year_ranges
from lib.models.integrated import catches, quantities
from lib.models.integrated.predictions import Predictor
from lib.models.integrated.stock import IntegratedStock
from lib.models.labelled import Labelled
from lib.models.protocol import Outcome, Run
from lib.observations.compositions import CompositionPrediction
from lib.observations.index import Index
from lib.observations.measurements import MeasurementPrediction
from lib.population.fishing import GREATEST_F

SOFT_BOUND_SHAPE = 0.001


@dataclass(frozen=True, kw_only=True)
class Integrated(IntegratedStock):
    """The stock, with its observations and what it reports."""

    # Observations

    def abundance(self, run: Run, index: Index) -> Numeric:
        return Predictor(self.settings, self.plan, run).abundance(index)

    def sampled(self, run: Run) -> list[Numeric]:
        predictor = Predictor(self.settings, self.plan, run)
        return [predictor.sampled(data) for data in self.compositions]

    def predict_samples(self, run: Run) -> list[CompositionPrediction]:
        coefficients = run.dynamics.life.coefficients
        return [
            data.expected(numbers, coefficients)
            for data, numbers in zip(self.compositions, self.sampled(run), strict=True)
        ]

    def predict_measurements(self, run: Run) -> list[MeasurementPrediction]:
        predictor = Predictor(self.settings, self.plan, run)
        return [predictor.measured(data) for data in self.measurements]

    def evaluate(self, values: Values) -> Outcome:
        """With the likelihoods of the catches, and the priors that are not on single parameters."""
        outcome = super().evaluate(values)
        outcome.is_badly_scaled = not self.is_plain
        run, settings = outcome.run, self.settings
        coefficients, weights = run.dynamics.life.coefficients, settings.penalty_weights
        outcome.components |= catches.negative_log_likelihood(self.plan, run, self.years)
        outcome.components |= self._deviations(values).other_penalties(run.dynamics.natural_mortality, self.years)
        if (ballpark := settings.fishing.ballpark) and ballpark.year in run.years:
            outcome.components["ballpark"] = weights.ballpark * catches.ballpark_penalty(
                settings, run.years[ballpark.year]
            )
        if (penalty := coefficients.deviation_penalty()) is not None:
            outcome.components["deviations"] = weights.deviations * penalty
        if settings.soft_bounds and (bounded := self._softly_bounded):
            lower, upper = (np.array([getattr(own, side) for own in bounded]) for side in ("lower", "upper"))
            prior = Prior("symmetric-beta", 0.0, SOFT_BOUND_SHAPE, lower, upper)  # type: ignore[arg-type]
            at = np.stack([coefficients.parameter(own.key) for own in bounded])
            outcome.components["soft bounds"] = prior.negative_log_density(at).sum()
        if settings.constant_log_prior:
            outcome.components["constant prior"] = settings.constant_log_prior
        return outcome

    @cached_property
    def _softly_bounded(self) -> list[Parameter]:
        estimated = (own for own in self.parameters() if own.free and own.key in self.catalogue.softly_bounded)
        return [own for own in estimated if np.isfinite(own.upper - own.lower)]

    # What it reports

    def quantities(self, outcome: Outcome) -> Iterator[Labelled]:
        return quantities.recorded(self, outcome.run)

    def fleet_rows(self) -> list[dict[str, Any]]:
        indexed = set(self.index.rows["fleet"]) if self.index else set()
        return [
            {
                "fleet": name,
                "survey": name in self.fleets.surveys,
                "selectivity": self.plan.of(name).selectivity or name,
                "age_selectivity": self.plan.of(name).age_selectivity,
                "index_unit": self.plan.of(name).index_unit if name in indexed else None,
                "dead_discard_ratio": self.plan.of(name).dead_discard_ratio,
                "discards": self.plan.of(name).discards is not None,
            }
            for name in self.fleets.names
        ]

    def cautions(self, outcome: Outcome, limit: float) -> Iterator[str]:
        msy = self.msy_rate(outcome.run)
        if msy.exists[0] and msy.rate[0] > GREATEST_F:
            yield (
                f"MSY needs a fishing mortality of {msy.rate[0]:.2g} a year on fully selected fish, which is too "
                "high to serve as a reference point."
            )
        if self.settings.equilibria.msy == "maximum" and msy.rate[0] < self.peak_rate(outcome.run).rate[0]:
            yield (
                "The figure for MSY is not a maximum. Under Stock Synthesis's conventions the search stops at three "
                "times the fishing of the biomass target, and the yield is still rising there."
            )
        yield from catches.cautions(self.plan, outcome.run, self.years)

    def describe(self) -> list[str]:
        widths_cm, settings = np.diff(self.frame.edges_cm), self.settings
        width = f" of {widths_cm[-1]:g} cm" if np.allclose(widths_cm, widths_cm[-1], atol=0.01) else ""
        start = "in equilibrium with earlier fishing" if self.fleets.fished_before else "unfished"
        sentences = [
            f"The model starts {start} in {self.years[0]}. It has {'two sexes, ' if settings.sexes == 2 else ''}ages "
            f"from 0 to {self.frame.ages[-1]} and over, and {len(widths_cm) + 1} length bins{width}."
        ]
        if settings.empirical_weights:
            sentences.append("Its weights and spawning output at age are taken from a table.")
        if settings.varying:
            sentences.append(f"Of its parameters, {len(settings.varying)} may change from year to year.")
        if years := sorted({year for _, year in self.plan.fishing_parameters}):
            sentences.append(
                f"Fishing mortality is estimated in {year_ranges(years)}, so the catches are not taken as exact."
            )
        if idle := [name for name in settings.fleets if name not in self.fleets.names]:
            sentences.append(f"There is no catch or sample to fit for {listed(idle)}.")
        return sentences
