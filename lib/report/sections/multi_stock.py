"""The sections that only the multi-stock chapter has."""

from collections.abc import Sequence

import pandas as pd

from lib.models.multi_stock.model import BY_SPECIES
from lib.models.multi_stock.species_groups import group_splits
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import SHARE_OF_UNFISHED, basis_of, index_fit
from lib.report.wording import estimate_in_words, percent


def _with_errors(rows: pd.DataFrame) -> list[str]:
    return [estimate_in_words(row.value, row.se, 3) for row in rows.itertuples()]


def _stock_names(result: Result, rows: pd.DataFrame) -> pd.Series:
    return (rows["species"].map(result.assessment.for_readers) + ", " + rows.get("region", "")).str.strip(", ")


def _in_order(result: Result, species: pd.Series) -> pd.Series:
    """Their common names as categories, so that each species keeps its colour from chart to chart."""
    common = result.assessment.for_readers
    species, names = species.map(common), list(dict.fromkeys(map(common, result.settings.species)))
    return species.astype(pd.CategoricalDtype(names if species.isin(names).all() else species.unique()))


def species_table(page: Page, result: Result, name: str = "species") -> None:
    names = [(name, page.assessment.for_readers(name)) for name in result.settings.species]
    columns = {"Species": [name if name == common else f"{common} ({name})" for name, common in names]}
    for quantity, (title, unit) in BY_SPECIES.items():
        columns[f"{title} ({unit})" if unit else title] = _with_errors(result.frame(quantity))
    page.table(name, pd.DataFrame(columns), f"{result.title}: parameters by species.", result.basis)


def species_groups(page: Page) -> None:
    """The regressions that split the catch of each group of species, under the base case's settings."""
    splits, rows = list(group_splits(page.assessment.settings.multi_stock, page.assessment.tables)), []
    if not splits:
        page.omit_section()
        return
    for split in splits:
        fitted, catch_t = split.regression, split.catch_t.sum()
        page.record(("split_r_squared", split.group, split.region), fitted.r_squared, split.basis)
        for species, slope in fitted.lines["slope"].items():
            labels = (split.group, species, split.region)
            page.record(("split_slope", *labels), slope, split.basis)
            page.record(("split_catch_t", *labels), catch_t[species], split.basis, "t")
            where = ", ".join(filter(None, [split.group, split.region]))
            row = {
                "Group": where,
                "Species": page.assessment.for_readers(species),
                "Slope b": slope,
                "Catch given to it (t)": catch_t[species],
            }
            rows.append(row | {"Years fitted": len(fitted.totals_t), "R²": fitted.r_squared})
    caption = "The split of each group's catch, added up over its years, before any correction for under-reporting."
    page.table("species_groups", pd.DataFrame(rows), caption, splits[0].basis, figures=3)


def stocks_through_time(page: Page, result: Result | None) -> None:
    """The catch by region, each stock's depletion, and a sentence for the summary on the most depleted."""
    if result is None:
        page.omit_section()
        return
    chart = charts.stacked_bars(result.catch_t.rename(columns={"": "Whole stock"}), "Catch (t)", "Region")
    page.figure("catch", chart, f"{result.title}: the catch, corrected for any under-reporting.", result.basis)
    rows = result.frame("depletion_by_stock")
    lines = pd.DataFrame({"Year": rows["year"], SHARE_OF_UNFISHED: 100 * rows["value"]})
    lines = lines.assign(Species=_in_order(result, rows["species"]), Region=rows.get("region", "Whole stock"))
    chart = charts.curves(lines, "Year", SHARE_OF_UNFISHED, colour="Species", panel="Region")
    page.figure("depletion", chart, f"{result.title}: each stock's {result.measure} at mid-year.", result.basis)
    rows["stock"] = _stock_names(result, rows)
    latest, lowest = (own.loc[own["value"].idxmin()] for own in (rows[rows["year"] == rows["year"].max()], rows))
    with page.for_summary("state"):
        page.say(
            f"The most depleted stock in {latest['year']} was {latest['stock']}, at "
            f"{percent(latest['value'])} of unfished. The lowest in any year was {lowest['stock']}, at "
            f"{percent(lowest['value'])} in {lowest['year']}.",
            result.basis,
        )


def stock_sizes(page: Page, results: Sequence[Result]) -> None:
    if not results:
        page.omit_section()
        return
    sizes = {result.title: result.frame("unfished_biomass_by_stock_t") for result in results}
    columns = {title: pd.Series(_with_errors(rows), _stock_names(results[0], rows)) for title, rows in sizes.items()}
    caption = (
        f"Unfished {results[0].measure} in tonnes ± standard error, with any inshore ground and before any movement."
    )
    page.table("stocks", pd.DataFrame(columns).reset_index(names="Stock"), caption, basis_of(results))


def fit_to_data(page: Page, results: Sequence[Result]) -> None:
    """The catch rates, effective sample sizes and recruitment of the first case that fits any data."""
    result = next((own for own in results if len(own.index()) or len(own.samples())), None)
    if result is None:
        page.omit_section()
        return
    if len(result.index()):
        index_fit(page, [result])
    if len(samples := result.samples()):
        sizes = pd.DataFrame(
            {
                "Samples": samples.drop_duplicates(["fleet", "series", "year"]).groupby("fleet").size(),
                "Fish aged": samples.groupby("fleet")["observed"].sum(),
                "Effective fish": result.frame("effective_fish").set_index("fleet")["value"],
            }
        )
        caption = f"{result.title}: sizes of the samples of ages."
        page.table(
            "effective",
            sizes.rename(index=page.assessment.for_readers).reset_index(names="Species"),
            caption,
            result.basis,
            decimals=0,
        )
        share = sizes["Effective fish"].sum() / sizes["Fish aged"].sum()
        page.say(f"The effective sample size is {percent(share)} of the fish aged.", result.basis)
    if "log_deviation" in result.quantities:
        lines = result.intervals("log_deviation").rename(columns={"year": "Year", "value": "Log deviation"})
        caption = f"{result.title}: recruitment about the curve, with 95% intervals."
        page.figure("recruitment", charts.curves(lines, "Year", "Log deviation", height=160), caption, result.basis)
