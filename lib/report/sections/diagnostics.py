"""The sections of the diagnostics chapter. Each covers every model, and leaves itself out if it was run for none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lib.diagnostics import refits, retrospective, scoring
from lib.diagnostics.checks import CHAIN_CHECKS, FAIL, PASS, TOO_SHORT, Label, Score
from lib.diagnostics.residuals import residual_summary
from lib.diagnostics.scorecard import CHAPTER, Diagnosis, diagnosed_cases, without_withheld
from lib.inputs.basis import Basis
from lib.models.cases import SAME_FIT
from lib.observations.compositions import LENGTHS, MEANS
from lib.observations.index import INDEX
from lib.observations.observation import series_names
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections import _scorecard
from lib.report.sections._chains import earlier_chains
from lib.report.sections.models import earlier_result
from lib.report.wording import (
    capitalised,
    component_title,
    count,
    in_model,
    listed,
    none_or,
    number,
    on_scale,
    p_value,
    percent,
    title,
    with_common_names,
    year_ranges,
)
from lib.report.worked import worked

PEEL_YEARS_SHOWN, TRACE_POINTS = 30, 125
YEARS_BEFORE_HINDCASTS = 3
MOST_PANELS, MOST_PROFILE_LINES = 12, 6
CHAIN_HEADINGS = {"rhat_max": "Largest R-hat", "ess_min": "Least effective sample", "divergences": "Divergences"}
AXES = {data: f"{data} ({'cm' if kind == LENGTHS else 'years'})" for kind, data in MEANS.items()} | {INDEX: INDEX}


def chosen_results(page: Page) -> list[Result]:
    """The one fit of each model that the settings ask to have checked."""
    return [earlier_result(page, model, case) for model, case in diagnosed_cases(page.assessment).items()]


def diagnose(page: Page) -> list[Diagnosis]:
    """A diagnosis of each of those fits, which takes in any MCMC that an earlier chapter ran on it."""
    diagnoses = [result.diagnose() for result in chosen_results(page)]
    return [replace(own, earlier_chains=earlier_chains(page, own.fitted.case)) for own in diagnoses]


def _each(page: Page, diagnoses: Sequence[Diagnosis], setting: str = "") -> Iterator[tuple[str, Diagnosis]]:
    """The diagnoses that a section covers, each with its model's title."""
    covered = [diagnosis for diagnosis in diagnoses if diagnosis.runs(setting)]
    if not covered:
        page.omit_section()
    return ((title(diagnosis.model_name), diagnosis) for diagnosis in covered)


def scorecards(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Every check of every model, and its failures for the summary."""
    for diagnosis in diagnoses:
        for public in _scorecard.audiences(page, diagnosis):
            scores = list(diagnosis.scorecard(public).values())
            _scorecard.record(page, diagnosis, scores)
            with page.for_summary("trust"):
                evidence = page.ref("table", f"scorecard_{diagnosis.model_name}")
                page.say(f"{_scorecard.summary(diagnosis, scores)} The checks are in {evidence}.", diagnosis.basis)
            _scorecard.table(page, diagnosis, scores)


def jitters(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Where the searches from disturbed starts ended."""
    for model, diagnosis in _each(page, diagnoses, "jitters"):
        rise = diagnosis.jitters
        returned = none_or((abs(rise) <= SAME_FIT).sum())
        text = f"{in_model(model)} {returned} of {count(len(rise), 'start')} returned to the same fit."
        ends = {"a better fit": (rise < -SAME_FIT).sum(), "a worse one": (rise > SAME_FIT).sum()}
        if any(ends.values()):
            text += f" Of the others, {listed(f'{none_or(n)} ended at {end}' for end, n in ends.items())}."
        if lost := np.isinf(rise).sum():
            text += f" At {lost} of those worse ends the likelihood could not be computed."
        page.say(text, diagnosis.basis)


def _typed(page: Page, series: str) -> str:
    return page.assessment.for_readers(", ".join(map(page.assessment.names.as_typed, series.split(", "))))


def _in_words(page: Page, label: Label) -> str:
    data, series = label
    return f"the {data.lower()} of “{_typed(page, series)}”"


def _panels(page: Page, rows: pd.DataFrame, worst_first: Sequence[str]) -> tuple[dict[str, str], str]:
    """The titles of the series of these rows that one figure has room for, and a sentence for its caption."""
    series = rows["series"].unique()
    if len(series) <= MOST_PANELS:
        return {name: _typed(page, name) for name in series}, ""
    titles = {name: _typed(page, name) for name in worst_first[:MOST_PANELS]}
    return titles, f" These are the worst {len(titles)} of the {len(series)} series."


def _series_table(page: Page, figures: pd.DataFrame, score: Score, headings: dict[str, str]) -> pd.DataFrame:
    """The figures of each series under their headings, and its verdict."""
    rows = figures[list(headings)].rename(columns=headings).rename_axis(["Data", "Series"]).reset_index()
    rows["Series"] = [_typed(page, name) for name in rows["Series"]]
    return rows.assign(Verdict=[score.parts[label].verdict for label in figures.index])


def residuals(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """The residuals of each series, and its runs test."""
    for model, diagnosis in _each(page, [own for own in diagnoses if own.fit.converged and len(own.residuals)]):
        name, basis = diagnosis.model_name, diagnosis.basis
        for public in _scorecard.audiences(page, diagnosis):
            shown = without_withheld(diagnosis.residuals) if public else diagnosis.residuals
            if shown.empty:
                continue
            figures = residual_summary(shown).sort_values(["runs_p", "rmse"], ascending=[True, False])
            score = diagnosis.scorecard(public)["runs_p"]
            text = f"{in_model(model)} {_runs_in_words(page, score)}"
            if "one_step" in shown:
                text += " The test takes the one-step-ahead residuals, which that model's chapter shows."
            page.say(text, basis)
            for data, rows in shown.groupby("data", sort=False):
                titles, which = _panels(page, rows, list(figures.loc[data].index))
                points = rows.assign(series=rows["series"].map(titles)).dropna(subset="series")
                points = points.rename(columns=str.capitalize)
                chart = charts.curves(None, "Year", "Residual", points, panel="Series", levels={"": 0}, height=150)
                caption = f"Residuals of the {data.lower()} in the {model.lower()} model.{which}"
                page.figure(f"residuals_{name}_{data}", chart, caption, basis)
            frame = _series_table(page, figures, score, {"values": "Values", "rmse": "RMSE", "runs_p": "Runs test p"})
            caption = f"The residuals of each series in the {model.lower()} model, with the worst first."
            page.table(f"residuals_{name}", frame, caption, basis, decimals=3)


def _runs_in_words(page: Page, score: Score) -> str:
    if score.value is None:
        return "every series is too short for the runs test to fail, so none counts as a pass."
    judged, too_short = score.parts_with(PASS, FAIL), score.parts_with(TOO_SHORT)
    if judged == 1:
        text = f"the runs test gives {p_value(score.value)} for {_in_words(page, score.worst)}."
    else:
        text = (
            f"the runs test fails in {none_or(score.parts_with(FAIL))} of {judged} series. By chance alone, up to one "
            f"in twenty would fail. The worst is {_in_words(page, score.worst)}, with {p_value(score.value)}."
        )
    if too_short:
        text += f" A further {too_short} {'is' if too_short == 1 else 'are'} too short for the test to fail."
    return text


def _profile_lines(parts: pd.DataFrame, data: list[str]) -> pd.DataFrame:
    """The parts that a figure has room for. The components of the data that change least are added together."""
    if len(data) <= MOST_PROFILE_LINES:
        return parts
    change = (parts[data].max() - parts[data].min()).sort_values(ascending=False)
    least = change.index[MOST_PROFILE_LINES - 2 :]
    return parts.drop(columns=least).assign(other_data=parts[least].sum(axis=1, skipna=False))


def profiles(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Each profile by component, the points that were dropped from it, and the component that disagrees most."""
    up, named = "Change in negative log-likelihood", partial(component_title, page.assessment)
    for model, diagnosis in _each(page, diagnoses, "profile_points"):
        for key, parts in diagnosis.profiles.items():
            parameter = with_common_names(page.assessment, str(diagnosis.fit.objective.space.by_key[key]))
            dropped = parts.index[parts["total"].isna()]
            if len(parts) - len(dropped) > 1:
                axis, spans_tenfold = capitalised(parameter), 0 < 10 * parts.index[0] < parts.index[-1]
                lines = _profile_lines(parts, diagnosis.model.data_components).rename(columns=named)
                lines = lines.melt(var_name="Part", value_name=up, ignore_index=False).reset_index(names=axis)
                chart = charts.curves(lines, axis, up, colour="Part", y_limit=12, log_x=spans_tenfold, height=160)
                caption = f"The likelihood profile for {parameter} in the {model.lower()} model, by component."
                page.figure(f"profile_{diagnosis.model_name}_{key}", chart, caption, diagnosis.basis)
            if len(dropped):
                text = (
                    f"{in_model(model)} the profile for {parameter} leaves out {len(dropped)} of its {len(parts)} "
                    "points, "
                    f"because the refit did not converge at {listed(map(number, dropped))}."
                )
                page.say(text, diagnosis.basis, "warning")
        if diagnosis.conflict:
            component = named(refits.gains(diagnosis.model, diagnosis.profiles.values()).idxmax())
            gain = number(diagnosis.conflict, 2)
            text = (
                f"{in_model(model)} the component that disagrees most with the best fit is “{component}”. Its negative "
                f"log-likelihood is up to {gain} lower elsewhere on the profile."
            )
            page.say(text, diagnosis.basis)


def peels(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """The biomass of each peel, and why any is left out."""
    for model, diagnosis in _each(page, diagnoses, "peels"):
        years, unit, paths = diagnosis.model.years, diagnosis.model.biomass_unit, {"All years": diagnosis.biomass_t}
        axis = "Biomass (t)" if unit == "t" else f"Output ({unit})"
        paths |= {f"To {peel.final_year}": peel.biomass_t for peel in diagnosis.peels if peel.biomass_t is not None}
        lines = pd.concat(
            pd.DataFrame({"Year": years[0] + np.arange(len(path)), axis: path, "Data": to})
            for to, path in paths.items()
        )
        chart = charts.curves(
            lines[lines["Year"] > years[-1] - PEEL_YEARS_SHOWN], "Year", axis, colour="Data", height=190
        )
        caption = f"{capitalised(diagnosis.model.measure)} in each retrospective peel of the {model.lower()} model."
        page.figure(f"peels_{diagnosis.model_name}", chart, caption, diagnosis.basis)
        _worked_rho(page, diagnosis)
        years_by_problem: dict[str, list[int]] = {}
        for peel in filter(lambda own: own.problem, diagnosis.peels):
            problem = peel.problem.removeprefix(f"up to {peel.final_year}, ")
            years_by_problem.setdefault(problem, []).append(peel.final_year)
        for problem, finals in years_by_problem.items():
            which = f"peel to {finals[0]} is" if len(finals) == 1 else f"peels to {year_ranges(finals)} are"
            text = f"{in_model(model)} the {which} left out, because {with_common_names(page.assessment, problem)}."
            page.say(text, diagnosis.basis, "warning")
        if any(parameter.fixed for parameter in diagnosis.fit.parameters):
            page.say("Some parameters of this model are fixed, which makes the peels agree more closely.")


def _worked_rho(page: Page, diagnosis: Diagnosis) -> None:
    """Mohn's rho from each peel's last biomass, if the scorecard gives it."""
    ends = [peel.biomass_t for peel in diagnosis.peels if peel.biomass_t is not None]
    if not ends or scoring.too_few_peels_converged(diagnosis.peels):
        return
    numbers: dict[str, Any] = {}
    for i, own in enumerate(ends):
        full = diagnosis.biomass_t[len(own) - 1]
        numbers |= {f"d{i}": full * round(own[-1] / full - 1, 8), f"B{i}": full}  # without the search's own error
    terms = " + ".join(f"{{d{i}}} ÷ {{B{i}}}" for i in range(len(ends)))
    subject = "With each peel's difference from the full fit's biomass, the latest first, Mohn's rho"
    rho = retrospective.mohns_rho(diagnosis.biomass_t, diagnosis.peels)
    worked(page, diagnosis.basis, subject, f"({terms}) ÷ {len(ends)}", rho, **numbers)


def hindcasts(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """The predictions of each series a year ahead, and its MASE."""
    headings = {
        "hindcasts": "Hindcasts",
        "error": "Error",
        "naive_error": "Naive error",
        "mase": "MASE",
        "mase_adjusted": "Adjusted",
    }
    for model, diagnosis in _each(page, diagnoses, "peels"):
        name, basis = diagnosis.model_name, diagnosis.basis
        for public in _scorecard.audiences(page, diagnosis):
            scores, predicted = diagnosis.scorecard(public), diagnosis.hindcasts
            observed = retrospective.observed_and_expected(diagnosis.model, diagnosis.fitted.outcome)
            if public:
                observed, predicted = without_withheld(observed), without_withheld(predicted)
            page.say(f"{in_model(model)} {_skill_in_words(page, scores['mase'], scores['mase_adjusted'])}", basis)
            skill = retrospective.hindcast_skill(predicted).sort_values("mase", ascending=False)
            recent = observed[observed["year"] >= diagnosis.hindcasts["year"].min() - YEARS_BEFORE_HINDCASTS]
            for data in diagnosis.hindcasts["data"].unique():  # a prediction gives no observation away
                chart, which = _hindcast_chart(page, data, recent, diagnosis.hindcasts, skill)
                caption = (
                    f"The {data.lower()} (points), and its prediction a year ahead by the {model.lower()} model (open "
                    "circles)."
                )
                figure = f"hindcasts_{name}" if data == INDEX else f"hindcasts_{name}_{data}"
                page.figure(figure, chart, caption + which, basis)
            if len(skill) and not scoring.too_few_peels_converged(diagnosis.peels):
                frame = _series_table(page, skill, scores["mase"], headings)
                caption = f"The {model.lower()} model's mean absolute errors on the log scale, with the worst first."
                page.table(f"hindcasts_{name}", frame, caption, basis, decimals=3)
                worst = skill.iloc[0]
                numbers = {"error": worst["error"], "naive": worst["naive_error"]}
                worked(page, basis, "The first series' MASE", "{error} ÷ {naive}", worst["mase"], **numbers)


def _hindcast_chart(
    page: Page, data: str, observed: pd.DataFrame, predicted: pd.DataFrame, skill: pd.DataFrame
) -> tuple[charts.Chart, str]:
    """The chart of one kind of data, and a sentence for its caption."""
    observed, predicted = (rows[rows["data"] == data].assign(series=series_names) for rows in (observed, predicted))
    ranked = [series for kind, series in skill.index if kind == data]
    titles, which = _panels(page, predicted, ranked or sorted(set(predicted["series"])))

    def drawn(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        columns = {"Year": rows["year"], AXES[data]: rows[column], "Series": rows["series"].map(titles)}
        return pd.DataFrame(columns).dropna(subset="Series")

    lines, points = drawn(predicted, "predicted"), drawn(observed, "observed")
    chart = charts.curves(
        lines, "Year", AXES[data], points, panel="Series", share_y=False, marked=True, height=170, from_zero=False
    )
    return chart, which


def _skill_in_words(page: Page, plain: Score, adjusted: Score) -> str:
    if not plain.is_judged:
        return f"there is no verdict on prediction skill, because {plain.reason}."
    judged, worst = plain.parts_with(PASS, FAIL), _in_words(page, plain.worst)
    figure = "no finite MASE" if plain.value is None else f"a MASE of {number(plain.value)}"
    if judged == 1:
        text = f"{worst} has {figure}."
    else:
        text = (
            f"the predictions are worse than the last observation in {none_or(plain.parts_with(FAIL))} of {judged} "
            f"series. The worst is {worst}, with {figure}."
        )
    failed = [label for label, part in plain.parts.items() if part.verdict == FAIL]
    if accurate := sum(adjusted.parts[label].verdict != FAIL for label in failed):
        text += f" The error is still within 0.1 on the log scale in {accurate} of the {len(failed)} that fail."
    if others := len(plain.parts) - judged:
        text += f" A further {others} had too few hindcasts, or no naive error, and could not be judged."
    return text


def self_tests(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """How well the refits to simulated data recover the stock's latest level."""
    for model, diagnosis in _each(page, diagnoses, "self_tests"):
        outcomes = diagnosis.self_test
        text = f"{in_model(model)} {outcomes['converged'].sum():.0f} of {count(len(outcomes), 'refit')} converged."
        if outcomes["converged"].any():
            text += (
                f" Their median error in the latest {diagnosis.model.scale.name} is "
                f"{number(100 * outcomes['error'].median(), 2)}%, and "
                f"{percent(outcomes['covered'].mean())} of their 95% intervals hold the true value."
            )
        page.say(text, Basis.SIMULATED)


def posteriors(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Every set of chains that was run on each fit, and the traces of this chapter's own."""
    for model, diagnosis in _each(page, [own for own in diagnoses if own.chains]):
        if diagnosis.earlier_chains:
            frame = pd.DataFrame({"Chapter": map(title, diagnosis.chains)})
            for key, heading in CHAIN_HEADINGS.items():
                frame[heading] = [_scorecard.shown_value(float(own[key])) for own in diagnosis.chains.values()]
            caption = f"The chains that were run on this case of the {model.lower()} model, in each chapter."
            page.table(f"chains_{diagnosis.model_name}", frame, caption, diagnosis.basis)
        if CHAPTER in diagnosis.chains:
            _own_posterior(page, model, diagnosis)


def _own_posterior(page: Page, model: str, diagnosis: Diagnosis) -> None:
    """Traces of the latest level and the worst-mixed parameter. A posterior is quoted only if the chains pass."""
    posterior, (rhat, _) = diagnosis.posterior, diagnosis.mixing
    worst = diagnosis.fit.objective.space.free[np.nan_to_num(rhat, nan=np.inf).argmax()]
    latest = diagnosis.model.level(diagnosis.fitted.recorded.run, diagnosis.model.biomass_years[-1:])[0]
    levels, scale = posterior.draws(latest), diagnosis.model.scale
    traces = {f"Latest {scale.name}": levels, "Worst-mixed parameter": posterior.draws(worst.key)}
    kept = np.unique(np.linspace(0, levels.shape[1] - 1, TRACE_POINTS).astype(int))
    lines = pd.concat(
        pd.DataFrame({"Draw": kept + 1, "Value": chain[kept], "Chain": f"Chain {n}", "Of": quantity})
        for quantity, chains in traces.items()
        for n, chain in enumerate(chains, 1)
    )
    chart = charts.curves(
        lines, "Draw", "Value", colour="Chain", panel="Of", share_y=False, from_zero=False, y_title=""
    )
    caption = (
        f"Traces of {len(kept)} evenly spaced draws from the {model.lower()} model. The parameter with the largest "
        f"R-hat is {with_common_names(page.assessment, str(worst))}."
    )
    page.figure(f"traces_{diagnosis.model_name}", chart, caption, diagnosis.basis)
    if not all(check.passes(diagnosis.chains[CHAPTER][check.key]) for check in CHAIN_CHECKS):
        page.say(f"{in_model(model)} the chains fail a check, so no posterior is quoted.", diagnosis.basis, "warning")
        return
    lower, median, upper = map(on_scale(scale), np.quantile(levels, [0.025, 0.5, 0.975]))
    best = on_scale(scale)(diagnosis.fit.value_of(latest))
    text = (
        f"{in_model(model)} the latest {scale.name} has a posterior median of {median} (95% interval "
        f"{lower}–{upper}), against {best} at the best fit."
    )
    page.say(text, diagnosis.basis)
