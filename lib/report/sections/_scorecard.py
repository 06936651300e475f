"""A model's scorecard: its results, its table, and its sentences for the summary."""

from collections.abc import Iterable, Iterator

import pandas as pd

from lib.diagnostics.checks import CHAIN_CHECKS, FAIL, NOT_RUN, PASS, Label, Score
from lib.diagnostics.scorecard import CHAPTER, Diagnosis
from lib.inputs.basis import Basis
from lib.report.page import Page
from lib.report.wording import BLANK, count, listed, none_or, number, of_case, title

_OF_CONVERGED_PEELS = ("mohns_rho", "forecast_rho")


def audiences(page: Page, diagnosis: Diagnosis) -> Iterator[bool]:
    """Whether what is shown in each turn is the public version. There are two turns if an index is confidential."""
    is_confidential = diagnosis.fit.converged and bool(diagnosis.residuals["withheld"].any())
    for public in page.versions(whole=False, public=is_confidential):
        yield public
        if public:
            page.say("Catch rates that rest on too few fishers are withheld here, and are left out of these figures.")


def shown_value(value: float | None) -> str:
    if value is None:
        return BLANK
    if value.is_integer():
        return f"{value:.0f}"
    return number(value, 4 if 1 < value < 2 else 2)  # an R-hat needs its decimals


def _basis(score: Score, diagnosis: Diagnosis) -> Basis:
    return Basis.SIMULATED if score.check.setting == "self_tests" else diagnosis.basis


def _key_parts(label: Label) -> list[str]:
    """A series' name and its region are separate parts of a key."""
    return [part for name in label for part in name.split(", ")]


def record(page: Page, diagnosis: Diagnosis, scores: list[Score]) -> None:
    """Each check's figure, and that of each series or set of chains where it takes the worst of several."""
    for score in scores:
        key, basis = (diagnosis.model_name, score.check.key), _basis(score, diagnosis)
        page.record(key, score.value, basis, reason=score.reason, caution=score.reason)
        for label, part in score.parts.items():
            page.record((*key, *_key_parts(label)), part.value, basis, reason=part.reason, caution=part.reason)
        if score.check.key in ("runs_p", "mase"):
            prefix = score.check.key.removesuffix("_p")
            failed = score.parts_with(FAIL) if score.is_judged else None
            page.record((diagnosis.model_name, f"{prefix}_series_failed"), failed, basis, reason=score.reason)
            page.record((diagnosis.model_name, f"{prefix}_series_judged"), score.parts_with(PASS, FAIL), basis)


def _note(score: Score, diagnosis: Diagnosis) -> str:
    """What the verdict rests on, in a few words."""
    if not score.is_judged:
        return ""
    if score.check in CHAIN_CHECKS:
        chapter = score.worst[0]
        return "" if list(score.parts) == [(CHAPTER,)] else f"From the chapter “{title(chapter)}”"
    if len(score.parts) > 1:
        judged = score.parts_with(PASS, FAIL)
        note = f"Fails in {none_or(score.parts_with(FAIL))} of {judged} series"
        return note if judged == len(score.parts) else f"{note}; {len(score.parts) - judged} not judged"
    if score.check.key in _OF_CONVERGED_PEELS:
        return f"From {count(sum(not peel.problem for peel in diagnosis.peels), 'peel')}"
    return ""


def _subjects(scores: Iterable[Score], others: Iterable[Score] = ()) -> str:
    """What these checks test, as a list without repeats. One whose subject `others` test too goes by its title."""
    shared = {score.check.name for score in others}
    checks = (score.check for score in scores)
    return listed(dict.fromkeys(f"“{own.title}”" if own.name in shared else own.name for own in checks))


def _value_and_threshold(score: Score) -> dict[str, str]:
    if score.check.key == "converged":
        return {"Value": "Yes" if score.value else "No", "Threshold": BLANK}
    threshold = "must be 0" if score.check.greatest == 0 else score.check.threshold
    return {"Value": shown_value(score.value), "Threshold": threshold}


def table(page: Page, diagnosis: Diagnosis, scores: list[Score]) -> None:
    """The scorecard, and then why any check has no verdict."""
    rows = [
        {
            "Check": score.check.title,
            **_value_and_threshold(score),
            "Verdict": score.verdict,
            "Note": _note(score, diagnosis),
            "Basis": _basis(score, diagnosis).value,
        }
        for score in scores
    ]
    caption = (
        f"The checks on {of_case(diagnosis.fitted.case.title)} of the {title(diagnosis.model_name).lower()} model. "
        "RMSE is root mean square error, MASE is mean absolute scaled error, and MCMC is Markov chain Monte Carlo."
    )
    page.table(f"scorecard_{diagnosis.model_name}", pd.DataFrame(rows), caption, None)
    if problem := diagnosis.fitted.problem:
        page.say(f"The other checks need a fit that determines the stock, but {problem}.", diagnosis.basis, "warning")
        return
    turned_off = [score for score in scores if score.verdict == NOT_RUN and not diagnosis.runs(score.check.setting)]
    sentences = [f"No check was run on {_subjects(turned_off)}."] if turned_off else []
    by_reason: dict[str, list[Score]] = {}
    for score in scores:
        if score.reason and score not in turned_off:
            by_reason.setdefault(score.reason, []).append(score)
    judged = [score for score in scores if score.is_judged]
    sentences += [f"There is no verdict on {_subjects(own, judged)}, because {why}." for why, own in by_reason.items()]
    if sentences:
        page.say(" ".join(sentences))


def summary(diagnosis: Diagnosis, scores: list[Score]) -> str:
    """The checks that failed, by name. A pass on simulated data is not counted, as it says nothing of the stock."""
    failed, case = [score for score in scores if score.verdict == FAIL], diagnosis.fitted.case
    model = f"{title(diagnosis.model_name).lower()} model" + (f" (case “{case.title}”)" if case.name else "")
    if diagnosis.basis == Basis.SIMULATED:
        text = f"The {model} was checked only on simulated data, which gives no assurance about a real stock."
        return f"{text} Even on those data it fails the checks on {_subjects(failed)}." if failed else text
    counted = [own for own in scores if own.verdict == FAIL or _basis(own, diagnosis) != Basis.SIMULATED]
    judged = sum(score.is_judged for score in counted)
    which = f", on {_subjects(failed)}" if failed else ""
    text = f"The {model} fails {none_or(len(failed))} of {count(judged, 'check')}{which}."
    if unjudged := len(counted) - judged:
        text += (
            f" Another {unjudged} were not run or gave no verdict." if unjudged > 1 else " One more gave no verdict."
        )
    return text
