"""The integrated model's fleets, likelihood, parameters, sensitivities and profiles."""

import numpy as np
import pandas as pd

from lib.estimation.profiles import RISE_95
from lib.inputs.basis import weakest
from lib.inputs.names import listed
from lib.inputs.settings.integrated_fleets import Fleet
from lib.models.integrated.samples import emphasis
from lib.observations.compositions import TITLES
from lib.observations.measurements import TITLES as MEASURED
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.integrated_curves import curve_names, curve_settings
from lib.report.sections.integrated_curves import growth_and_selectivity as growth_and_selectivity  # a released name
from lib.report.sections.integrated_stock import sexes, yearly_recruits
from lib.report.sections.models import Fits, basis_of
from lib.report.wording import capitalised, number, percent, span, title

KINDS = {"index": "Index", **TITLES, **MEASURED}
LIKELIHOOD = "Negative log-likelihood"
MOST_COMPONENTS = 14  # in a plain list
PROFILE_REACH = {"natural_mortality": np.linspace(0.7, 1.3, 7), "steepness": np.linspace(0.3, 0.9, 7)}


def _curve_in_words(page: Page, result: Result, fleet: str, name: str) -> str:
    """Its form, with its name if that is not the fleet's."""
    own = curve_settings(result, name)
    words = f"{own.form.replace('-', ' ')} by {own.by}"
    if own.form == "flat":
        ends = [f"{word} {end:g}" for word, end in (("from", own.first), ("to", own.last)) if end]
        return " ".join([f"all {own.by}s", *ends])
    return words if name == fleet else f"{words} ({page.assessment.names.as_typed(name)})"


def fleets(page: Page, result: Result) -> None:
    """Each fleet's curves, index and discards."""
    rows, selectivity, discards = result.fleets(), [], []
    for fleet, names in curve_names(result).items():
        own = result.settings.fleets.get(fleet, Fleet())
        parts = [_curve_in_words(page, result, fleet, name) for name in names]
        if own.selected_lengths_cm:
            parts.append("only {:g}–{:g} cm".format(*own.selected_lengths_cm))
        words = "; ".join(parts)
        selectivity.append(capitalised(words))
        discards.append(own.discards and ("All die" if own.discards.mortality == "all" else "Some die"))
    columns = {
        "Fleet": rows["fleet"].map(page.assessment.names.as_typed),
        "Kind": np.where(rows["survey"], "Survey", "Fishing"),
        "Selectivity": selectivity,
        "Index follows": rows["index_unit"].map(lambda unit: unit.replace("-", " ").capitalize(), na_action="ignore"),
    }
    if any(discards):
        columns["Discards"] = discards
    if rows["dead_discard_ratio"].any():
        columns["Dead discards (% of landings)"] = 100 * rows["dead_discard_ratio"].mask(rows["survey"])
    page.table("fleets", pd.DataFrame(columns), "The fleets.", None, decimals=1)


def _component_rows(page: Page, result: Result) -> pd.DataFrame:
    samples, rows = result.samples(), []
    francis = (
        result.stored("francis_weight").set_index(["data", "fleet"])["value"]
        if "francis_weight" in result.quantities
        else {}
    )
    for kind, fleet, value, _ in result.stored("likelihood_components").itertuples(index=False):
        row = {"Data": KINDS.get(kind, title(kind)), "Fleet": None, "Sample size": None, "Weight": np.nan}
        if fleet:
            weight = emphasis(result.settings, kind, fleet) * francis.get((kind, fleet), 1.0)
            row |= {"Fleet": page.assessment.names.as_typed(fleet), "Weight": weight}
        if kind in TITLES:
            is_own = (samples["data"] == kind) & (samples["fleet"] == fleet)
            row["Sample size"] = f"{samples.loc[is_own, 'observed'].sum():,.0f}"
        rows.append(row | {LIKELIHOOD: value})
    return pd.DataFrame(rows)


def components(page: Page, result: Result) -> None:
    """The parts of a converged case's negative log-likelihood. Many parts are set out by fleet and kind of data."""
    if not (result.converged and result.fit.components):
        return
    rows = _component_rows(page, result)
    caption = f"{result.title}: the parts of the negative log-likelihood, after weighting."
    is_long = len(rows) > MOST_COMPONENTS
    if is_long:
        of_data, others = rows[rows["Fleet"].notna()], rows[rows["Fleet"].isna()]
        grid = of_data.pivot_table(LIKELIHOOD, "Fleet", "Data", aggfunc="sum", sort=False)
        grid = pd.concat([grid, grid.sum().to_frame("All fleets").T])
        grid["All data"] = grid.sum(axis=1)
        rest = [f"{name.lower()} ({number(value, decimals=2)})" for name, value in others[["Data", LIKELIHOOD]].values]
        total = f" The total is {number(result.fit.negative_log_likelihood, decimals=2)}"
        total += f", with {listed(rest)}." if rest else "."
        page.table("components_by_fleet", grid.reset_index(names="Fleet"), caption + total, result.basis, decimals=2)
        caption = "Each part, with the sample size and the weight behind it."
    page.table("components", rows, caption, result.basis, decimals=2, folded=is_long)


def parameters(page: Page, result: Result | None) -> None:
    """What the yields count, and a folded table of every parameter."""
    if result is None:
        return
    counted = "dead catch, which is landings and dead discards" if result.counts_discards else "landings"
    page.say(f"Standard errors treat the catch and the fixed parameters as known exactly. Yields are {counted}.")
    rows = result.parameters()
    rows["estimated"] = np.where(rows["estimated"], "Yes", "No")
    rows = rows.rename(columns=str.capitalize).rename(columns={"Se": "SE", "Lower": "Least", "Upper": "Greatest"})
    page.table("parameters", rows, f"{result.title}: every parameter, with its bounds.", result.basis, folded=True)


def recruits_and_sexes(page: Page, result: Result, fits: Fits) -> None:
    """One case's recruits, and the mature biomass of each sex in the first case in which fish change sex."""
    yearly_recruits(page, result)
    sexes(page, fits)


def _likelihood_terms(result: Result) -> list[object]:
    """The settings that two cases must share if their likelihoods are to be compared."""
    settings = result.settings
    of_data = {
        "exclude_index_years",
        "index_series",
        "index_sd",
        "data_bins_cm",
        "samples",
        "catch_multiplier",
        "oldest_age",
    }
    return [
        settings.model_dump(include=of_data | {"weights", "francis", "penalty_weights", "log_sd_terms", "conventions"}),
        settings.recruitment.model_dump(include={"deviation_years", "sd", "bias_adjustment"}),
        [(own.weights, own.data_bins_cm, own.samples, own.added_errors) for own in settings.fleets.values()],
        [parameter.prior for parameter in result.fit.parameters if parameter.prior],
    ]


def sensitivities(page: Page, fits: Fits) -> None:
    """A row for each case, and the range of status and advice over those that have the base case's basis."""
    if len(fits.all) < 2 or not fits.converged:
        page.omit_section()
        return
    base, rows = fits.all[0], []
    last = base.catch_t.index[-1]
    for result in fits.all:
        is_comparable = _likelihood_terms(result) == _likelihood_terms(base)
        row: dict[str, object] = {"Case": f"{result.title} *" if is_comparable else result.title}
        if result.converged:
            row["−log L"] = result.fit.negative_log_likelihood if len(result.fit.point) else np.nan
            row[f"Unfished ({result.biomass_unit})"] = result.value("unfished_biomass_t")
            row[f"{last} ({result.biomass_unit})"] = result.value("biomass_t")
            row[f"{last} (%)"] = 100 * result.value("depletion")
        if not result.why_no_advice():
            row["Yield at target (t)"] = result.stored("target_yield_t")["value"].iloc[0]
            row[f"Harvest in {result.advice_year} (t)"] = result.advice().value
        rows.append(row)
    frame = pd.DataFrame(rows).assign(Basis=[result.basis.value for result in fits.all])
    others = [result.title for result in fits.all if result.measure != base.measure]
    caption = (
        f"{base.measure.capitalize()} at the start of the year, and yields, in each case. Likelihoods can be compared "
        "among the cases with a star. A case that is not determined has no figures."
    )
    if others:
        caption += f" Spawning is measured differently in {listed(f'“{own}”' for own in others)}."
    page.table("cases", frame, caption, None, figures=3, decimals=1)

    peers = sorted((own for own in fits.converged if own.basis == base.basis), key=lambda own: own.value("depletion"))
    if len(peers) < 2:
        return
    low, high = peers[0], peers[-1]
    text = (
        f"Over {len(peers)} cases, the latest {base.measure} runs from {percent(low.value('depletion'))} of unfished "
        f"({low.title}) to {percent(high.value('depletion'))} ({high.title})."
    )
    advising = [own for own in peers if not own.why_no_advice()]
    if advising:
        first_t = [own.advice().value for own in advising]
        text += f" The first recommended harvest is {span(first_t)} t."
    page.say(text, weakest(basis_of(peers), base.rule.basis) if base.rule else basis_of(peers))


def _profile_values(result: Result, name: str) -> list[float]:
    """As set, or else seven values: across the usual range of steepness, or within 30% of the natural mortality."""
    if (given := getattr(result.settings.profiles, name)) is not None:
        return given
    scale = result.fit.objective.space.by_key[name].start if name == "natural_mortality" else 1
    return [float(f"{value:.3g}") for value in scale * PROFILE_REACH[name]]


def profiles(page: Page, base: Result) -> None:
    """The base case refitted at other values of natural mortality and of steepness."""
    wanted = {name: values for name in PROFILE_REACH if (values := _profile_values(base, name))}
    if not (base.converged and len(base.fit.point) and wanted):
        page.omit_section()
        return
    for name, values in wanted.items():
        parts, axis, up = base.refit_at(name, values), title(name), "Change in negative log-likelihood"
        for value, rise in parts["total"].items():
            key = ("profile", name, f"{value:g}")
            page.record(key, None if np.isnan(rise) else rise, base.basis, reason="the refit did not converge")
        failed, parts = parts.index[parts["total"].isna()], parts.dropna(subset="total")
        lines = parts.drop(columns="depletion").rename(columns=lambda key: KINDS.get(key, title(key)))
        lines = lines.melt(var_name="Part", value_name=up, ignore_index=False).reset_index(names=axis)
        caption = f"Profile on {axis.lower()}, relative to the base case."
        page.figure(f"profile_{name}", charts.curves(lines, axis, up, colour="Part", height=180), caption, base.basis)

        near = parts[parts["total"] <= parts["total"].min() + RISE_95]
        text = (
            f"Of the values tried, {axis.lower()} fits best at {parts['total'].idxmin():.3g}. The fit is within 1.92 "
            f"of that at {span(list(near.index), '{:.3g}'.format)}, where the latest {base.measure} is "
            f"{span(list(near['depletion']), percent)} of unfished."
        )
        if np.isin(near.index, parts.index[[0, -1]]).any():
            text += " That reaches an end of the profile, so the data may allow values beyond it."
        if len(failed):
            text += f" The refit did not converge at {listed(f'{value:g}' for value in failed)}."
        page.say(text, base.basis)
