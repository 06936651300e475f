"""The sections of the diagnostics chapter. Each covers every model, and leaves itself out if it was run for none."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lib.diagnostics import retrospective
from lib.diagnostics.scorecard import CHECKS_BY_KEY, Diagnosis, diagnosed_cases
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.models.cases import SAME_FIT
from lib.observations.index import INDEX
from lib.observations.observation import series_names
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import earlier_result
from lib.report.wording import BLANK, count, number, percent, title

PEEL_YEARS_SHOWN, TRACE_POINTS = 30, 125


def chosen_results(page: Page) -> list[Result]:
    """The one fit of each model that the settings ask to have checked."""
    return [earlier_result(page, model, case) for model, case in diagnosed_cases(page.assessment).items()]


def _each(page: Page, diagnoses: Sequence[Diagnosis], setting: str = "") -> Iterator[tuple[str, Diagnosis]]:
    """The diagnoses that a section covers, each with its model's title."""
    covered = [diagnosis for diagnosis in diagnoses if diagnosis.runs(setting)]
    if not covered:
        page.omit_section()
    return ((title(diagnosis.model_name), diagnosis) for diagnosis in covered)


def _shown_score(value: float) -> str:
    if np.isnan(value):
        return BLANK
    if value.is_integer():
        return f"{value:.0f}"
    return number(value, 4 if 1 < value < 2 else 2)  # an R-hat needs its decimals


def scorecards(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Every check of every model, and a count of the failures for the summary."""
    verdicts = []
    for diagnosis in diagnoses:
        name, case, scores, rows = diagnosis.model_name, diagnosis.fitted.case, diagnosis.frame(), []
        for score in scores.itertuples():
            setting, verdict = CHECKS_BY_KEY[score.check].setting, score.verdict
            basis = Basis.SIMULATED if setting == "self_tests" else case.basis
            page.record((name, score.check), None if score.reason else score.value, basis, reason=score.reason)
            if verdict == "Pass" and setting == "peels" and any(peel.problem for peel in diagnosis.peels):
                verdict += f", on {sum(not peel.problem for peel in diagnosis.peels)} of {len(diagnosis.peels)} peels"
            rows.append((score.title, _shown_score(score.value), score.threshold, verdict, basis.value))
        frame = pd.DataFrame(rows, columns=["Check", "Value", "Threshold", "Verdict", "Basis"])
        page.table(f"scorecard_{name}", frame, f"{title(name)} model, case “{case.title}”.", None)
        failed, run = (scores["verdict"] == "Fail").sum(), (scores["verdict"] != "Not run").sum()
        verdicts.append(
            f"the {title(name).lower()} model ({case.title}) fails {failed or 'none'} of the {run} that were run"
        )
        if not diagnosis.fit.converged:
            page.say(f"The other checks need a converged fit, but {diagnosis.fit.reason}.", case.basis, "warning")
    with page.for_summary():
        page.say(f"Of the diagnostic checks, {listed(verdicts)}.", weakest(*(own.basis for own in diagnoses)))


def jitters(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    for model, diagnosis in _each(page, diagnoses, "jitters"):
        rise = diagnosis.jitters
        page.say(
            f"{model}: of {count(len(rise), 'start')}, {(abs(rise) <= SAME_FIT).sum()} returned to the same fit, "
            f"{(rise < -SAME_FIT).sum()} found a better one, and {(~(rise <= SAME_FIT)).sum()} ended at a worse one.",
            diagnosis.basis,
        )


def residuals(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    typed = page.assessment.names.as_typed
    for model, diagnosis in _each(page, diagnoses):
        name = diagnosis.model_name
        for data, rows in diagnosis.residuals.groupby("data", sort=False):
            for shown in page.row_versions(rows):
                points = shown.assign(series=shown["series"].map(typed)).rename(columns=str.capitalize)
                chart = charts.curves(None, "Year", "Residual", points, panel="Series", levels={"": 0}, height=150)
                page.figure(
                    f"residuals_{name}_{data}", chart, f"{model}: residuals of the {data.lower()}.", diagnosis.basis
                )
        frame = diagnosis.by_series.reset_index().set_axis(["Data", "Series", "Values", "RMSE", "Runs test p"], axis=1)
        frame["Series"] = frame["Series"].map(typed)
        page.table(f"residuals_{name}", frame, f"{model}: residuals by series.", diagnosis.basis, decimals=3)


def profiles(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    up = "Change in negative log-likelihood"
    for model, diagnosis in _each(page, diagnoses, "profile_points"):
        for key, parts in diagnosis.profiles.items():
            parameter = str(diagnosis.fit.objective.space.by_key[key])
            axis, spans_tenfold = parameter[0].upper() + parameter[1:], 0 < 10 * parts.index[0] < parts.index[-1]
            lines = parts.rename(columns=title).melt(var_name="Part", value_name=up, ignore_index=False)
            chart = charts.curves(
                lines.reset_index(names=axis), axis, up, colour="Part", y_limit=12, log_x=spans_tenfold, height=160
            )
            page.figure(
                f"profile_{diagnosis.model_name}_{key}", chart, f"{model}: profile for {parameter}.", diagnosis.basis
            )


def peels(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    for model, diagnosis in _each(page, diagnoses, "peels"):
        years, axis, paths = diagnosis.model.years, "Biomass (t)", {"All years": diagnosis.biomass_t}
        paths |= {f"To {peel.final_year}": peel.biomass_t for peel in diagnosis.peels if peel.biomass_t is not None}
        lines = pd.concat(
            pd.DataFrame({"Year": years[0] + np.arange(len(path)), axis: path, "Data": to})
            for to, path in paths.items()
        )
        chart = charts.curves(
            lines[lines["Year"] > years[-1] - PEEL_YEARS_SHOWN], "Year", axis, colour="Data", height=190
        )
        caption = f"{model}: {diagnosis.model.measure} as estimated from ever fewer years."
        page.figure(f"peels_{diagnosis.model_name}", chart, caption, diagnosis.basis)
        for peel in diagnosis.peels:
            if peel.problem:
                text = f"{model}: the peel to {peel.final_year} is left out of rho and MASE, because {peel.problem}."
                page.say(text, diagnosis.basis, "warning")
        if any(parameter.fixed for parameter in diagnosis.fit.parameters):
            page.say(
                f"{model}: fixed parameters keep their values in every peel, which makes the peels agree more closely."
            )


def hindcasts(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    for model, diagnosis in _each(page, diagnoses, "peels"):
        predicted, index = retrospective.all_hindcasts(diagnosis.peels), diagnosis.model.index
        if predicted.empty or index is None:
            page.say(f"{model}: no peel is followed by a year with an index, so there is nothing to predict.")
            continue
        lines = pd.DataFrame(
            {"Year": predicted["year"], INDEX: predicted["predicted"], "Series": series_names(predicted)}
        )
        for rows in page.row_versions(index.rows[index.rows["year"] >= predicted["year"].min() - 3]):
            points = pd.DataFrame({"Year": rows["year"], INDEX: rows["index"], "Series": series_names(rows)})
            chart = charts.curves(lines, "Year", INDEX, points, panel="Series", share_y=False, marked=True, height=170)
            caption = f"{model}: the index (points), and its prediction a year ahead (open circles)."
            page.figure(f"hindcasts_{diagnosis.model_name}", chart, caption, diagnosis.basis)


def self_tests(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    for model, diagnosis in _each(page, diagnoses, "self_tests"):
        outcomes = diagnosis.self_test
        text = f"{model}: {outcomes['converged'].sum():.0f} of {count(len(outcomes), 'refit')} converged."
        if outcomes["converged"].any():
            text += (
                f" Their median error in the latest depletion is {number(100 * outcomes['error'].median(), 2)}%, and "
                f"{percent(outcomes['covered'].mean())} of their 95% intervals hold the true value."
            )
        page.say(text, Basis.SIMULATED)


def posteriors(page: Page, diagnoses: Sequence[Diagnosis]) -> None:
    """Traces of the latest depletion and the worst-mixed parameter. A posterior is quoted only if the chains pass."""
    for model, diagnosis in _each(page, diagnoses, "mcmc_draws"):
        posterior, (rhat, _) = diagnosis.posterior, diagnosis.mixing
        worst = diagnosis.fit.objective.space.free[np.nan_to_num(rhat, nan=np.inf).argmax()]
        latest = diagnosis.model.depletion(diagnosis.fitted.recorded.run, diagnosis.model.biomass_years[-1:])[0]
        depletion = posterior.draws(latest)
        traces = {"Latest depletion": depletion, f"Worst R-hat: {worst.key}": posterior.draws(worst.key)}
        kept = np.unique(np.linspace(0, depletion.shape[1] - 1, TRACE_POINTS).astype(int))
        lines = pd.concat(
            pd.DataFrame({"Draw": kept + 1, "Value": chain[kept], "Chain": f"Chain {n}", "Of": quantity})
            for quantity, chains in traces.items()
            for n, chain in enumerate(chains, 1)
        )
        chart = charts.curves(lines, "Draw", "Value", colour="Chain", panel="Of", share_y=False)
        caption = f"{model}: traces of {len(kept)} evenly spaced draws."
        page.figure(f"traces_{diagnosis.model_name}", chart, caption, diagnosis.basis)
        scores = [(check, value) for check, value, _ in diagnosis.scores() if check.setting == "mcmc_draws"]
        if not all(value is not None and check.passes(value) for check, value in scores):
            page.say(f"{model}: the chains fail a check, so no posterior is quoted.", diagnosis.basis, "warning")
            continue
        lower, median, upper = map(percent, np.quantile(depletion, [0.025, 0.5, 0.975]))
        best = percent(diagnosis.fit.value_of(latest))
        text = (
            f"{model}: the latest depletion has a median of {median} ({lower}–{upper}), against {best} at the best fit."
        )
        page.say(text, diagnosis.basis)
