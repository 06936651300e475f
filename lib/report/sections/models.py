"""The sections that the population models' chapters share. One that has nothing to show leaves itself out."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.estimation.fitting import Z_95
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.management.harvest_rule import HarvestRule
from lib.models.registry import chosen_fit
from lib.observations.compositions import AGE_AT_LENGTH, CLASS_COLUMNS, LENGTHS, SIZES, TITLES
from lib.observations.observation import series_names
from lib.report import charts
from lib.report.fits import resumed
from lib.report.page import Page
from lib.report.printout import advice_in_words, status_in_words
from lib.report.result import Result
from lib.report.sections import advice_steps, case_menu, methods, stock_plots
from lib.report.wording import (
    BLANK,
    count,
    estimate_in_words,
    in_case,
    number,
    of_case,
    percent,
    uncapitalised,
    with_common_names,
    without_remedy,
)

SHARE_OF_UNFISHED = "Share of unfished (%)"
SEX_NAMES = {"female": "Females", "male": "Males", "": "Unsexed"}
RAMP_POINTS = 20
LARGE_RESIDUAL = 3
MILLION = 1e6
MOST_CASES_IN_WORDS = 2
MOST_LIVE_POINTS = 400  # of a chart of samples, beyond which its tooltips would make the page heavy


@dataclass(frozen=True)
class Fits:
    """A model's cases, sorted by the part that they play in its chapter.

    Attributes:
        all: Every case, with the base case first.
        shown: The converged cases to show. Fits to simulated data are among them only if there are no others.
        simulated: The converged fits to simulated data that are kept apart.
        lead: The case that the summary leads with if it is shown, and otherwise the first that is.
    """

    all: list[Result]
    shown: list[Result]
    simulated: list[Result]
    lead: Result | None

    @property
    def converged(self) -> list[Result]:
        return [*self.shown, *self.simulated]


def basis_of(results: Iterable[Result]) -> Basis:
    return weakest(*(result.basis for result in results))


def biomass_axis(result: Result) -> str:
    """What depletion is measured in, with its unit."""
    return f"{result.measure.capitalize()} ({result.biomass_unit})"


def keep(page: Page, results: list[Result], apart_if_simulated: bool = True) -> Fits:
    """Store every case's results, pass their findings on to later chapters, and sort the cases for showing."""
    for result in results:
        page.results |= result.results
        page.conclude(result.finding)
    shown = [result for result in results if result.converged]
    simulated = [result for result in shown if result.basis == Basis.SIMULATED]
    if apart_if_simulated and len(simulated) < len(shown):
        shown = [result for result in shown if result not in simulated]
    else:
        simulated = []
    chosen = page.assessment.settings.summary
    named = (result for result in shown if result.case == chosen.case and chosen.model in (None, page.chapter))
    return Fits(results, shown, simulated, next(named, next(iter(shown), None)))


def earlier_result(page: Page, model: str, case: str) -> Result:
    """A fit that the model's own chapter made."""
    return resumed(page.assessment, page.earlier_finding(model, case))


def convergence(page: Page, results: Sequence[Result]) -> None:
    """The verdicts and the comparison of the cases together, for a chapter that gives them one section."""
    verdicts(page, results)
    case_menu.show(page, results)


def verdicts(page: Page, results: Sequence[Result]) -> None:
    """Each case's verdict, and the reason for any that is not determined."""
    rows = []
    for result in results:
        verdict, free = result.fit.verdict, len(result.fit.point)
        row = {
            "Case": result.title,
            "Parameters estimated": free,
            "Negative log-likelihood": result.fit.negative_log_likelihood,
            "Largest gradient": f"{verdict.max_gradient:.0e}".replace("-", "−"),
            "Positive definite": "Yes" if verdict.positive_definite else "No",
            "On a bound": len(verdict.on_bounds),
            "Verdict": "Converged, with a caution" if verdict.loose else "Converged",
            "Basis": result.basis.value,
        }
        if not free:
            row |= {"Largest gradient": BLANK, "Positive definite": BLANK, "Verdict": "Not fitted"}
            if not result.fit.negative_log_likelihood:  # it is compared with no data
                row["Negative log-likelihood"] = np.nan
        rows.append(row if result.converged else row | {"Verdict": "Not determined"})
    caption = "Convergence of each case. At a minimum the gradient is near zero, and the Hessian is positive definite."
    page.table("convergence", pd.DataFrame(rows), caption, None, decimals=2)
    for result in results:
        if not result.converged:
            text = (
                f"The case “{result.title}” is not determined, because {result.reason}. It gives no biomass or yield."
            )
            page.say(with_common_names(page.assessment, text), result.basis, "warning")


def compare_cases(page: Page, results: Sequence[Result]) -> None:
    """The state of the stock and the advice in each case, as a section that needs more than one."""
    if len(results) < 2 or not any(result.converged for result in results):
        page.omit_section()
    case_menu.show(page, results)


def _in_millions(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Each case's estimates, with numbers of fish in millions if there are so many in any case."""
    counts = pd.concat(rows.loc[rows["Quantity"].str.endswith("(fish)"), "Estimate"] for rows in tables)
    if not counts.max() >= MILLION:
        return tables

    def rescaled(rows: pd.DataFrame) -> pd.DataFrame:
        unit = np.where(rows["Quantity"].str.endswith("(fish)"), MILLION, 1)
        names = rows["Quantity"].str.replace("(fish)", "(million fish)")
        return rows.assign(Quantity=names, Estimate=rows["Estimate"] / unit, SE=rows["SE"] / unit)

    return list(map(rescaled, tables))


def _in_reading_order(rows: pd.DataFrame) -> pd.DataFrame:
    """With each row for males, such as 'K, males (per year)', straight after the same row for females."""
    shared = rows["Quantity"].str.replace(", males", "")
    order = pd.DataFrame({"first": pd.factorize(shared)[0], "is_male": shared != rows["Quantity"]})
    return rows.loc[order.sort_values(["first", "is_male"], kind="stable").index]


def estimates(page: Page, results: Sequence[Result], name: str = "estimates") -> None:
    """A table with a column for each case, then the state of the stock in words, and any cautions."""
    if not results:
        page.omit_section()
        return
    tables = [_in_reading_order(result.main_estimates()) for result in results]
    columns = [
        pd.Series(
            [estimate_in_words(row.Estimate, row.SE, 3) for row in rows.itertuples()],
            rows["Quantity"],
            name=result.title,
        )
        for result, rows in zip(results, _in_millions(tables), strict=True)
    ]
    unrounded = pd.concat(
        rows.assign(Case=result.case, Title=result.title, Basis=result.basis.value)
        for result, rows in zip(results, tables, strict=True)
    )
    page.table(
        name,
        pd.concat(columns, axis=1).reset_index(allow_duplicates=True),
        "Estimates ± standard errors. A figure without an error is fixed, or follows from the fit directly.",
        basis_of(results),
        download=unrounded[["Case", "Title", "Quantity", "Estimate", "SE", "Basis"]],
    )

    cautioned: dict[str, list[str]] = {}
    for result in results:
        if len(results) <= MOST_CASES_IN_WORDS or result is results[0]:
            page.say(f"{in_case(result.title)} the {status_in_words(result)}.", result.basis)
        for caution in result.cautions:
            cautioned.setdefault(with_common_names(page.assessment, without_remedy(caution)), []).append(result.title)
    for caution, titles in cautioned.items():
        who = "every case" if len(titles) == len(results) > 1 else listed(f"“{own}”" for own in titles)
        page.say(f"{caution} This applies to {who}." if len(results) > 1 else caution, tone="warning")


def _index_names(page: Page, rows: pd.DataFrame) -> pd.Series:
    typed = rows["series"].map(page.assessment.names.as_typed).map(page.assessment.for_readers)
    return series_names(rows.assign(series=typed))


def index_fit(page: Page, results: Sequence[Result], lead: Result | None = None, error_bars: bool = True) -> None:
    """The index and each case's fit to it, and the size of one case's residuals. Any error bars are that case's."""
    indexed = [result for result in results if len(result.index())]
    if not indexed:
        page.omit_section()
        return
    lead = lead if lead in indexed else indexed[0]
    assert lead
    rows = pd.concat([result.index().assign(Case=result.title, is_lead=result is lead) for result in indexed])
    rows = rows.assign(Year=rows["year"], Series=_index_names(page, rows))
    only = set(rows["Series"]) - {"Whole stock"} if rows["Series"].nunique() == 1 else set()
    caption = f"The index{f' of {only.pop()}' if only else ''} (points) and its fit (lines)."
    if error_bars:
        rows.loc[rows["is_lead"].to_numpy(), "reach"] = np.exp(Z_95 * lead.index_sd())
        whose = f", from the standard deviations of {of_case(lead.title)}" if len(indexed) > 1 else ""
        caption += f" The bars are 95% intervals{whose}."
    for shown in page.row_versions(rows.reset_index(drop=True)):
        points = shown.assign(Index=shown["index"])[["Year", "Index", "Series"]].drop_duplicates()
        if error_bars:
            barred = shown[shown["is_lead"]].rename(columns={"index": "Index"})
            barred = barred.assign(lower=barred["Index"] / barred["reach"], upper=barred["Index"] * barred["reach"])
            points = points.merge(barred[[*points, "lower", "upper"]], how="left")
        lines = shown.assign(Index=shown["fitted"])
        chart = charts.curves(
            lines,
            "Year",
            "Index",
            points,
            colour="Case",
            panel="Series",
            share_y=False,
            error_bars=error_bars,
            share_x=not error_bars,
        )
        page.figure("index", chart, caption, basis_of(indexed))
        own = shown[shown["is_lead"]]
        if own.empty:
            continue
        residual = np.log(own["index"] / own["fitted"])
        worst = own.loc[residual.abs().idxmax()]
        series = f" ({worst['Series']})" if own["Series"].nunique() > 1 else ""
        page.say(
            f"{in_case(lead.title)} the root mean square of the log residuals is "
            f"{number(np.sqrt(np.mean(residual**2)), 2)}. The largest residual is in {worst['Year']}{series}.",
            lead.basis,
        )


def describe_one_step(page: Page, result: Result, rows: pd.DataFrame) -> None:
    """How far some residuals are from standard normal. `rows` has the columns one_step, series and Year."""
    residuals, worst = rows["one_step"], rows.loc[rows["one_step"].abs().idxmax()]
    page.say(
        f"{in_case(result.title)} the {count(len(rows), 'residual')} have a mean of "
        f"{number(residuals.mean(), decimals=2)} "
        f"and a standard deviation of {number(residuals.std(), decimals=2)}. Of them, "
        f"{percent((residuals.abs() > LARGE_RESIDUAL).mean())} lie beyond ±{LARGE_RESIDUAL}, where 0.3% would by "
        f"chance. The largest is {number(worst['one_step'], decimals=1)}, for “{worst['series']}” in {worst['Year']}.",
        result.basis,
    )


def series_as_typed(page: Page, rows: pd.DataFrame) -> pd.Series:
    """Each row's series, with its fleet as the tables spell that, or its species by its common name."""

    def spelt(series: str) -> str:
        fleet, comma, rest = series.partition(", ")
        return page.assessment.key_for_readers(fleet) + comma + rest.replace("_", " ")

    return rows["series"].map({series: spelt(series) for series in rows["series"].unique()})


def _panels(page: Page, rows: pd.DataFrame, column: str) -> pd.Series:
    """Each row's series, with its years where a series has several sets of classes, which cannot be pooled."""
    classes = rows.groupby(["series", "year"])[column].transform(lambda own: str(own.unique().tolist()))
    years = rows.groupby([rows["series"], classes])["year"].transform(year_ranges)
    names = series_as_typed(page, rows)
    return names.where(classes.groupby(rows["series"]).transform("nunique") == 1, names + ", " + years)


def with_class_axes(result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Result.samples` or of `Result.sample_means`, with the title of their classes in the column axis."""
    axes = rows["data"].map({LENGTHS: "Length (cm)"}).fillna("Age (years)")
    for method, classes in getattr(result.settings, "size_classes", {}).items():
        is_own = (rows["data"] == SIZES) & rows["series"].str.endswith(f", {method}")
        axes = axes.mask(is_own, "Weight (kg)" if classes.measure == "weight" else "Length (cm)")
    return rows.assign(axis=axes)


def sex_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's sex for readers, as categories that keep their colours from chart to chart."""
    names = rows.get("sex", pd.Series("", rows.index)).map(SEX_NAMES).fillna(SEX_NAMES[""])
    order = list(SEX_NAMES.values())
    return names.astype(pd.CategoricalDtype(order if (names == SEX_NAMES[""]).any() else order[:2]))


def _pooled_samples(page: Page, result: Result, kind: str, rows: pd.DataFrame, name: str) -> None:
    """The fit of samples of one kind whose classes have one unit, over all years."""
    column, fish = CLASS_COLUMNS[kind], ["observed", "expected"]
    rows = rows.assign(Sample=_panels(page, rows, column), Sex=sex_names(rows))
    if kind == AGE_AT_LENGTH:
        across, up, what = "Length (cm)", "Mean age (years)", "mean age at length"
        keys = [rows["Sample"], rows["Sex"], rows["length_cm"]]
        figures = rows[fish].mul(rows["age_years"], axis=0).groupby(keys).sum() / rows[fish].groupby(keys).sum()
    else:
        across, up, what = rows["axis"].iloc[0], "Share (%)", TITLES[kind].lower()
        totals = rows.groupby(["Sample", "Sex", column], sort=False)[fish].sum()
        is_sexed = totals.index.get_level_values("Sex") != SEX_NAMES[""]
        figures = 100 * totals / totals.groupby(["Sample", is_sexed]).transform("sum")
    observed, expected = (figures[own].rename_axis(["Sample", "Sex", across]).reset_index(name=up) for own in fish)
    caption = f"{result.title}: {what} in the samples (points) and as fitted (lines), over all years."
    if rows["Sample"].nunique() == 1 and len(result.fleets()) > 1:
        caption += f" The samples are those of {rows['Sample'].iloc[0]}."
    colour = "Sex" if (rows["Sex"] != SEX_NAMES[""]).any() else None
    chart = charts.curves(expected, across, up, observed, colour=colour, panel="Sample")
    page.figure(name, chart, caption, result.basis, still=len(observed) > MOST_LIVE_POINTS)


def sample_fits(page: Page, results: Sequence[Result]) -> None:
    """For each kind of sample, the fit of the first case that has it, over all years."""
    samples = {result: result.samples() for result in results}
    drawn = False
    for kind in TITLES:
        result = next((own for own in results if (samples[own]["data"] == kind).any()), None)
        if result is None:
            continue
        rows = with_class_axes(result, samples[result][samples[result]["data"] == kind])
        for axis, own in rows.groupby("axis"):
            _pooled_samples(page, result, kind, own, f"{kind} {axis}" if kind == SIZES else kind)
        drawn = True
    if not drawn:
        page.omit_section()


def by_region(page: Page, name: str, results: Sequence[Result], lead: Result, quantity: str, axis: str) -> None:
    """A quantity by year and region in each case, with the leading case's interval. An axis in % scales it by 100."""
    scale, frames = 100 if "%" in axis else 1, []
    for result in results:
        rows = (
            result.intervals(quantity) if result is lead else result.frame(quantity).assign(lower=np.nan, upper=np.nan)
        )
        labels = {"Case": result.title, "Region": rows.get("region", "Whole stock"), "Year": rows["year"]}
        numbers = {axis: rows["value"], "lower": rows["lower"], "upper": rows["upper"]}
        frames.append(pd.DataFrame(labels | {heading: scale * own for heading, own in numbers.items()}))
    rows, basis = pd.concat(frames), basis_of(results)
    caption = f"{lead.quantities[quantity].title}."
    if len(lead.fit.point):
        caption += " The band is the 95% interval" + (f" for “{lead.title}”." if len(results) > 1 else ".")
    chart = charts.curves(rows, "Year", axis, colour="Case", panel="Region", share_y="%" in axis)
    page.figure(name, chart, caption, basis)
    page.table(name, rows.rename(columns=str.capitalize), "The figure's values.", basis, decimals=1, folded=True)


def shares_of_unfished(page: Page, result: Result, quantities: Mapping[str, str]) -> None:
    """Several yearly quantities of the whole stock in one figure. `quantities` gives each one's name by its title."""
    lines = pd.concat(result.frame(name).assign(Of=title) for title, name in quantities.items())
    lines = lines.assign(Year=lines["year"], **{SHARE_OF_UNFISHED: 100 * lines["value"]})
    chart = charts.curves(lines, "Year", SHARE_OF_UNFISHED, colour="Of", height=190)
    page.figure("stock", chart, f"{result.title}: the whole stock, as shares of its unfished level.", result.basis)


def lowest_point(page: Page, result: Result) -> None:
    depletion = result.frame("depletion")
    lowest, stock = depletion.loc[depletion["value"].idxmin()], result.finding.stock
    assert stock
    page.say(
        f"{in_case(result.title)} the {result.measure} was lowest in {lowest['year']:.0f}, at "
        f"{percent(lowest['value'])} of unfished, and was {percent(result.value('depletion'))} {stock.when}.",
        result.basis,
    )


def yield_and_status(page: Page, result: Result | None) -> None:
    """The yield curve with each year's catch, and the phase plot if there is an MSY."""
    if result is None:
        page.omit_section()
        return
    across, up = SHARE_OF_UNFISHED, "Landings (t a year)"
    curve, path = result.yield_curve(), result.frame("depletion_by_region")
    path = path.assign(region=path.get("region", "")).merge(
        result.catch_t.rename_axis(columns="region").stack().reset_index(name=up)
    )
    lines = pd.DataFrame({across: 100 * curve["depletion"], up: curve["landed_t"], "Region": curve["region"]})
    points = pd.DataFrame({across: 100 * path["value"], up: path[up], "Region": path["region"]})
    caption = f"{result.title}: the equilibrium yield at each level of {result.measure} (line), and each year's catch."
    page.figure("yield", charts.curves(lines, across, up, points, panel="Region", share_y=False), caption, result.basis)
    _against_msy(page, result)


def status_against_msy(page: Page, result: Result | None) -> None:
    """The phase plot as a section of its own, for a chapter that shows no yield curve."""
    if result is None or any(result.why_not(name) for name in stock_plots.AT_MSY):
        page.omit_section()
        return
    _against_msy(page, result)


def _against_msy(page: Page, result: Result) -> None:
    if any(result.why_not(name) for name in stock_plots.AT_MSY):
        return
    stock_plots.phase(page, result)
    path = result.frame("biomass_ratio").merge(result.frame("harvest_ratio"), on="year", suffixes=("_b", "_f"))
    msy = number(result.value("msy_t")) + (" t of dead catch" if result.counts_discards else " t")
    hard, low = (year_ranges(path.loc[years, "year"]) for years in (path["value_f"] > 1, path["value_b"] < 1))
    page.say(
        f"{in_case(result.title)} MSY is {msy} a year, at {percent(result.value('msy_depletion'))} "
        f"of unfished. Fishing was {f'above the MSY rate in {hard}' if hard else 'never above the MSY rate'}. Biomass "
        f"was {f'below its MSY level in {low}' if low else 'never below its MSY level'}.",
        result.basis,
    )


def _rule_figure(page: Page, result: Result, rule: HarvestRule) -> None:
    if rule.options.ramp == "none":
        return
    levels = np.array([0, rule.limit, rule.trigger, max(1, result.frame("forecast_depletion")["value"].max())])
    if rule.options.ramp == "catch":  # fishing then follows a curve
        levels = np.union1d(levels, np.linspace(rule.limit, rule.trigger, RAMP_POINTS))
    across = "Share of the level at MSY (%)" if rule.options.relative_to == "msy" else SHARE_OF_UNFISHED
    up, caption = "Fishing (% of the target rate)", f"The {rule}, on {result.measure}."
    line = pd.DataFrame({across: 100 * levels, up: 100 * rule.share_of_target_rate(levels, result.advice_year)})
    if rule.options.buffer_on == "catch":
        caption += " Any buffer is then applied to the catch."
    elif rule.options.buffers:
        caption += f" The buffer shown is that of {result.advice_year}."
    page.figure("rule", charts.curves(line, across, up, height=130), caption, rule.basis)


def _forecast_table(page: Page, result: Result, basis: Basis) -> None:
    harvest_t, depletion = result.intervals("recommended_harvest_t"), result.frame("forecast_depletion")
    stock = depletion.attrs["title"]
    caption = f"{result.title}: the recommended biological harvest, and the {uncapitalised(stock)}."
    rows = pd.DataFrame({"Year": harvest_t["year"], "Harvest (t)": harvest_t["value"]})
    if harvest_t["se"].notna().any():
        rows["Lower 95% (t)"], rows["Upper 95% (t)"] = harvest_t["lower"], harvest_t["upper"]
    if result.counts_discards:
        rows["Landings (t)"] = result.frame("recommended_landings_t")["value"]
        caption += " The harvest is dead catch, which is landings and dead discards."
    if result.rule and not result.rule.is_plain:
        rows["Overfishing limit (t)"] = result.frame("overfishing_limit_t")["value"]
        rows[biomass_axis(result)] = result.frame("forecast_biomass_t")["value"]
        caption += " The overfishing limit is the harvest at the target rate, with no cut and no buffer."
    rows[SHARE_OF_UNFISHED] = 100 * depletion["value"]
    if result.settled_years:
        words = {year: "Fixed" if is_whole else "Partly fixed" for year, is_whole in result.settled_years.items()}
        rows["Catch"] = rows["Year"].map(words).fillna("By the rule")
        caption += " A fixed catch is settled in advance, and is not advice."
    page.table("forecast", rows, caption, basis, figures=3)


def advice(page: Page, fits: Fits) -> None:
    """The harvest rule and the forecast under it. The summary repeats the advice if it leads with this same case."""
    leading = chosen_fit(page.assessment, page.assessment.settings.summary, "summary")
    in_summary = next((own for own in fits.converged if (own.model, own.case) == leading), None)
    result = in_summary or fits.lead or fits.all[0]
    if (rule := result.rule) is None:
        page.omit_section()
        return
    methods.harvest_rule(page, result)
    page.code("lib.management.harvest_rule.ramp", "lib.management.forecast.Forecast._allowed")
    basis = weakest(result.basis, rule.basis)
    if reason := result.why_no_advice():
        with page.for_summary("advice") if in_summary else nullcontext():
            page.say(f"{in_case(result.title)} no harvest is recommended, because {reason}.", basis, "warning")
        return
    _rule_figure(page, result, rule)
    advice_steps.harvest_rule(page, result, basis)
    _forecast_table(page, result, basis)

    text = advice_in_words(result)
    if not in_summary:
        page.say(f"{text} These figures are for {of_case(result.title)}.", basis)
        return
    with page.for_summary("advice"):
        page.say(f"{text} The calculation is in {page.ref('table', 'advice_steps')}.", basis)
