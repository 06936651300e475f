"""Any fitted population model in results.json, and in a table."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.management.status import Finding, Stock, has_msy
from lib.models import observed_index
from lib.models.cases import Case, FittedCase
from lib.report import wording
from lib.report.page import Page

NO_MSY = "the yield goes on rising up to the greatest harvest rate that the model allows"
STALE_AFTER_YEARS = 3
_REST_ON_MSY = ("msy", "harvest_ratio", "biomass_ratio")
_SOLVED_FOR = ("index_sd", "recruitment_sd")  # not searched for, so the Hessian says nothing of their errors


class Reported(NamedTuple):
    key: tuple[object, ...]  # empty keeps it out of results.json
    heading: str | None  # None keeps it out of the table
    unit: str
    quantity: str  # its name in the fit
    position: Any = ()


def basis_of(cases: Iterable[Case[Any]]) -> Basis:
    return weakest(*(case.basis for case in cases))


def estimates(case: FittedCase[Any], items: Iterable[Reported]) -> Iterator[tuple[Reported, Any, Any, str]]:
    """Each quantity with its value and standard error, or with None for both and the reason."""
    fit, known = case.fit, {}
    for item in items:
        if not fit.converged or (item.quantity.startswith(_REST_ON_MSY) and not has_msy(fit)):
            yield item, None, None, fit.reason or NO_MSY
            continue
        if item.quantity not in known:
            known[item.quantity] = fit.value(item.quantity), fit.se(item.quantity)
        value, se = known[item.quantity]
        yield item, value[item.position], None if item.quantity in _SOLVED_FOR else se[item.position], ""


def record(page: Page, case: FittedCase[Any], items: Iterable[Reported], cautions: Iterable[str]) -> None:
    """Store a case's results, and pass its finding on to later chapters."""
    fit = case.fit

    def put(key: tuple[object, ...], value: Any, unit: str = "", se: Any = None, reason: str = "") -> None:
        page.record((case.name, *key), value, case.basis, unit, se, fit.reason or reason)

    put(("converged",), fit.converged)
    put(("negative_log_likelihood",), fit.negative_log_likelihood if fit.converged else None)
    for item, value, se, reason in estimates(case, (item for item in items if item.key)):
        put(item.key, value, item.unit, se, reason)
    stock = Stock.of(fit, case.model) if fit.converged else None
    msy = stock.msy if stock else None
    for side, limit in zip(("lower", "upper"), (msy and msy.msy_t.interval) or (None, None), strict=True):
        put((f"msy_{side}_t",), limit, "t", reason="the parameters that MSY rests on are fixed" if msy else NO_MSY)
    page.conclude(
        Finding(
            model=page.chapter,
            case=case.name,
            title=case.title,
            rests_on=list(case.rests_on.items()),
            stock=stock,
            problem=fit.reason,
            cautions=[*cautions, *_stale_data(case)],
            end_point=fit.end_point,
        )
    )


def _stale_data(case: FittedCase[Any]) -> list[str]:
    last = case.model.residuals(case.fit)["year"].max() if case.fit.converged else None
    if last is None or not last < case.model.catch_t.index[-1] - STALE_AFTER_YEARS:
        return []
    return [f"The stock was last measured in {last:.0f}. Its path since then follows from the catch alone."]


def estimates_table(
    cases: Sequence[FittedCase[Any]], reported: Callable[[Any], Iterable[Reported]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table to show, with a column for each case, and the same unrounded."""
    rows = [
        (case.name, case.title, item.heading, value, se, case.basis.value)
        for case in cases
        for item, value, se, _ in estimates(case, (item for item in reported(case.model) if item.heading))
        if value is not None
    ]
    unrounded = pd.DataFrame(rows, columns=["Case", "Title", "Quantity", "Estimate", "SE", "Basis"])
    columns: dict[str, dict[str, str]] = {}
    for name, _, heading, value, se, _ in rows:
        columns.setdefault(name, {})[heading or ""] = wording.with_se(value, se, 3)
    shown = pd.DataFrame(columns).set_axis([case.title for case in cases], axis=1)
    return shown.reset_index(names="Quantity", allow_duplicates=True), unrounded


def index_scatter(model: Any) -> Iterator[Reported]:
    if not observed_index.sd_mode(model.settings, model.index).startswith("cv"):
        series = model.index["series"].reset_index(drop=True).drop_duplicates()
        for row, name in series.items():
            label = name if len(series) > 1 else ""
            yield Reported(("index_sd", label), f"Scatter of the index{label and f', {label}'}", "", "index_sd", row)


def describe_data(model: Any) -> Iterator[str]:
    """Sentences on the settings that every model of a catch and an index has."""
    settings = model.settings
    if len(model.index):
        scatter = {
            "by-series": "is estimated" + " for each series" * (model.index["series"].nunique() > 1),
            "shared": "is estimated, and is the same for every series",
            "cv": "comes from its CVs",
            "cv-plus-extra": "comes from its CVs, plus an estimated extra variance",
        }[observed_index.sd_mode(settings, model.index)]
        yield f"The scatter of the index {scatter}."
        if settings.exclude_index_years:
            yield f"The index for {year_ranges(settings.exclude_index_years)} is left out."
    for host, names in settings.merge_regions.items():
        yield f"The catch of {listed(names)} is added to that of {host}, which keeps its own index."
