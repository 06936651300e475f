"""The assessment inside the loop: a refit to all the data so far, and the advice of the harvest rule."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lib.estimation.fitting import Fit, search
from lib.estimation.objective import Objective
from lib.estimation.recorded import Numeric, Recorded, RecordingError
from lib.estimation.tape import Program
from lib.estimation.warm_start import WarmStart
from lib.management.mse.refitting.advice import ESTIMATES, FIRST_HARVEST, IS_POSSIBLE, LANDINGS, Advice, Rule, outputs
from lib.management.mse.refitting.design import Design, LaterData
from lib.models.cases import Case
from lib.models.protocol import Model, values_at
from lib.models.result import fit_case, problem_of
from lib.models.state_space import StateSpaceModel

SAME_RECORD = 1e-9  # the relative difference between a record and its model that is only rounding


@dataclass(frozen=True)
class Record:
    """A model with its advice, recorded for one number of later years.

    Attributes:
        model: The model that was recorded.
        objective: Its record.
        outputs: Its estimates and its advice.
        data: The arrays that its replays read their later data from, if it takes new data.
    """

    model: Model
    objective: Objective
    outputs: Numeric
    data: LaterData | None = None

    @classmethod
    def of(cls, model: Model, rule: Rule) -> Self:
        objective = Objective(model.evaluate, model.parameters())
        return cls(model, objective, outputs(model, objective.evaluation, rule))

    @classmethod
    def taking_data(cls, design: Design, usual: LaterData, rule: Rule) -> Self | None:
        """None for a model whose steps depend on its data, as when the sparse classes of a sample are pooled."""
        if isinstance(design.model, StateSpaceModel):
            return None
        plain, first = design.model_with(usual), int(design.model.years[-1]) + 1
        parameters = plain.parameters()
        inputs = Recorded.inputs(sum(own.free for own in parameters))
        with suppress(RecordingError):
            model = design.observing(plain, [inputs.data(own) for own in usual.figures])
            model = replace(model, catch_multiples=dict(enumerate(inputs.data(usual.catch), first)))
            objective = Objective(model.evaluate, parameters, inputs)
            record = cls(plain, objective, outputs(model, objective.evaluation, rule), usual)
            return record if record._follows_its_data(design, rule) else None
        return None

    @cached_property
    def program(self) -> Program:
        return self.objective.inputs.program(self.outputs)

    def take(self, data: LaterData) -> None:
        assert self.data
        for held, new in zip((self.data.catch, *self.data.figures), (data.catch, *data.figures), strict=True):
            held[...] = new

    def _follows_its_data(self, design: Design, rule: Rule) -> bool:
        """Whether it agrees with the plain model on other data, and so has kept none of the stand-ins as constants."""
        assert self.data
        rng = np.random.default_rng(0)
        catch, *figures = (own * rng.uniform(0.5, 1, own.shape) for own in (self.data.catch, *self.data.figures))
        self.take(LaterData(catch, figures))
        plain, space = design.model_with(LaterData(catch, figures)), self.objective.space
        inputs = np.append(space.point({}), space.states({}))
        with np.errstate(all="ignore"):
            outcome = plain.evaluate(values_at(space.parameters, {}))
            expected = np.append(sum(outcome.components.values()), outputs(plain, outcome, rule))
        parts = self.objective.inputs.program(sum(self.objective.components[name] for name in outcome.components))
        found = np.append(parts.value(inputs), self.program.value(inputs))
        return bool(np.allclose(found, expected, rtol=SAME_RECORD, atol=SAME_RECORD))


class Assessor:
    """Each assessment's model is recorded once, and that record then takes every replicate's data.

    Args:
        case: The case that is refitted.
        design: Its model, with any Francis weights, and the data that it is to be given.
        rule: The harvest rule, whose `years` are those that one assessment advises on.
        elapsed_years: Those of the loop that have passed at each assessment after the first.
    """

    def __init__(self, case: Case, design: Design, rule: Rule, elapsed_years: range) -> None:
        self.case, self.design, self.rule = case, design, rule
        self.records = {years: Record.taking_data(design, design.usual_data(years), rule) for years in elapsed_years}
        # The first assessment has only the real data, so it is the same in every replicate.
        fitted = fit_case(case).fit
        record = Record(case.model, fitted.objective, outputs(case.model, fitted.objective.evaluation, rule))
        self.first = self._advice(record, fitted)

    def assess(self, data: LaterData, start: WarmStart | None, quota_t: np.ndarray) -> Advice:
        """Refit from the last estimates. If that gives no advice, search from the model's own starts as well."""
        if not len(data.catch):
            return self.first
        if record := self.records[len(data.catch)]:
            record.take(data)
        else:
            record = Record.of(self.design.model_with(data).with_interim_catch(float(quota_t.sum())), self.rule)
        if start and (advice := self._advice(record, start.refit(record.objective))).landings_t is not None:
            return advice
        model = self.design.model_with(data)
        if laplace := record.objective.laplace:
            laplace.begin_at(record.objective.space.states({}))
        starts = [*model.starts(model.parameters()), *([start.end_point] if start else [])]
        return self._advice(record, search(record.objective, starts))

    def _advice(self, record: Record, fitted: Fit) -> Advice:
        """There is none unless the fit has converged, the rule can be met, and no loose parameter moves the catch."""
        if problem_of(record.model, fitted):
            return Advice(None)
        found, shape = record.program.value(fitted.inputs), (self.rule.years, *record.model.landings.usual_t.shape)
        if found[IS_POSSIBLE] < 1 or not np.isfinite(found).all():
            return Advice(None)
        if fitted.verdict.loose and any(fitted.reasons_of(record.outputs[FIRST_HARVEST]).flat):
            return Advice(None)
        return Advice(np.maximum(found[LANDINGS].reshape(shape), 0.0), found[ESTIMATES], WarmStart.of(fitted))
