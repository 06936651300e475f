"""A fitted integrated model in words, in tables, and in results.json."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from lib.estimation.fitting import Z_95
from lib.inputs.names import listed, year_ranges
from lib.management.harvest_rule import Advice
from lib.management.status import has_msy
from lib.models.cases import FittedCase
from lib.models.compositions import AGES, LENGTHS
from lib.models.integrated import Integrated
from lib.models.integrated_dynamics import GREATEST_F
from lib.models.protocol import values_at
from lib.report import model_results
from lib.report.model_results import NO_MSY, Reported
from lib.report.page import Page
from lib.report.wording import count, number, title

IntegratedFit = FittedCase[Integrated]
KINDS = {"index": "Index", LENGTHS: "Lengths", AGES: "Ages at length"}
PROFILE_REACH = {"natural_mortality": np.linspace(0.7, 1.3, 7), "steepness": np.linspace(0.3, 0.9, 7)}


def reported(model: Integrated) -> Iterator[Reported]:
    last, reference_age = model.years[-1], model.settings.reference_age
    for name, heading, unit in (
        ("natural_mortality", "M (per year)", "per year"),
        ("steepness", "Steepness", ""),
        ("unfished_recruits", "R₀ (fish)", "fish"),
        ("reference_length_cm", f"Length at age {reference_age} (cm)", "cm"),
        ("linf_cm", "L∞ (cm)", "cm"),
        ("k_per_year", "K (per year)", "per year"),
        ("cv_young", "CV of length, young fish", ""),
        ("cv_old", "CV of length, old fish", ""),
    ):
        yield Reported((name,), heading, unit, name)
    for i, curve in enumerate(model.fleets.curves):
        yield Reported(("length50_cm", curve), f"{title(curve)}: length at 50% (cm)", "cm", "length50_cm", i)
        yield Reported(("length50_to_95_cm", curve), f"{title(curve)}: 50% to 95% (cm)", "cm", "length50_to_95_cm", i)
    for i, series in enumerate(model.index["series"].unique()):
        yield Reported(("extra_sd", series), f"{title(series)}: extra SD of the index", "", "extra_sd", i)
    yield Reported(("unfished_spawning_biomass_t",), "Unfished spawning biomass (t)", "t", "unfished_biomass_t")
    yield Reported(("depletion",), f"Spawning biomass ÷ unfished, {last}", "", "depletion", -1)
    yield Reported(("msy_t",), "MSY (t a year)", "t", "msy_t")
    yield Reported(("msy_depletion",), "Spawning biomass ÷ unfished, at MSY", "", "msy_depletion")
    yield Reported(("msy_fishing_mortality",), "F at MSY (per year)", "per year", "msy_fishing_mortality")
    yield Reported(("harvest_ratio",), f"F ÷ F at MSY, {last}", "", "harvest_ratio", -1)
    for i, year in enumerate(model.deviation_years):
        yield Reported(("log_deviation", year), None, "", "log_deviation", i)
    for i, year in enumerate(model.years):
        yield Reported(("spawning_biomass_t", year), None, "t", "biomass_t", i)
        yield Reported(("recruits", year), None, "fish", "recruits", i)
        yield Reported(("fishing_mortality", year), None, "per year", "fishing_mortality", i)


def record(page: Page, case: IntegratedFit, in_full: bool) -> None:
    """`in_full` adds the refit that asks whether the data limit the stock's size."""
    fit, model, cautions = case.fit, case.model, []
    if fit.converged:
        cautions = case.size_cautions("unfished_recruits") if in_full else []
        if not has_msy(fit):
            cautions.append(f"No MSY is given, because {NO_MSY}.")
        elif (msy_f := fit.value("msy_fishing_mortality")) > GREATEST_F:
            cautions.append(f"Taking MSY needs a fishing mortality of {number(msy_f, 2)} a year on the largest fish.")
    model_results.record(page, case, reported(model), cautions)
    lowest = fit.value("depletion").min() if fit.converged else None
    page.record((case.name, "lowest_depletion"), lowest, case.basis, reason=fit.reason)
    for name, value in fit.components.items():
        key = (case.name, "negative_log_likelihood", *name.split())
        page.record(key, value if fit.converged else None, case.basis, reason=fit.reason)
    for (kind, fleet), weight in (model.francis() or {}).items():
        page.record((case.name, "francis_weight", kind, fleet), weight, case.basis)


def describe(model: Integrated) -> str:
    settings, edges_cm = model.settings, model.edges_cm
    sentences = [
        f"The base case starts unfished in {model.years[0]}. It has ages from 0 to {model.ages[-1]} and over, and "
        f"{count(len(edges_cm), 'length bin')} of {edges_cm[1] - edges_cm[0]:g} cm."
    ]
    for kind, data in model.compositions.items():
        lower_cm = edges_cm[data.first_bins]
        sentences.append(
            f"{KINDS[kind]} are fitted in {count(len(lower_cm), 'bin')}, from under {lower_cm[1]:g} cm to "
            f"{lower_cm[-1]:g} cm and over."
        )
    if model.deviation_years:
        sentences.append(f"Recruitment deviates from the curve in {year_ranges(model.deviation_years)}.")
    if settings.exclude_index_years:
        sentences.append(f"The index for {year_ranges(settings.exclude_index_years)} is left out.")
    if idle := [name for name in settings.fleets if name not in model.fleets.settings]:
        sentences.append(f"There is no catch or sample to fit for {listed(idle)}.")
    return " ".join(sentences)


def fleets_table(model: Integrated) -> pd.DataFrame:
    rows = [
        {
            "Fleet": title(name),
            "Kind": "Survey" if own.survey else "Fishing",
            "Selectivity": title(own.selectivity or name),
            "Index": f"In {own.index_unit}" if name in set(model.index["series"]) else None,
            "Dead discards (% of landings)": np.nan if own.survey else 100.0 * own.dead_discard_ratio,
        }
        for name, own in model.fleets.settings.items()
    ]
    return pd.DataFrame(rows)


def components_table(case: IntegratedFit) -> pd.DataFrame:
    model, rows = case.model, []
    for name, value in case.fit.components.items():
        kind, _, fleet = name.partition(" ")
        data = model.compositions.get(kind)
        rows.append(
            {
                "Data": KINDS.get(kind, title(kind)),
                "Fleet": title(fleet) or None,
                "Fish": f"{data.fish[data.samples['fleet'] == fleet].sum():,.0f}" if data else None,
                "Weight": float(model.weight(kind, fleet)) if fleet else np.nan,
                "Negative log-likelihood": value,
            }
        )
    return pd.DataFrame(rows)


def cases_table(cases: Sequence[IntegratedFit], advice: Mapping[str, Advice | str]) -> pd.DataFrame:
    """A star marks each likelihood that has the same data, weights and deviations as the first."""

    def terms(model: Integrated) -> tuple[object, ...]:
        settings, weights = model.settings, [own.weights for own in model.fleets.settings.values()]
        data = settings.exclude_index_years, settings.data_bins_cm, settings.catch_multiplier, settings.oldest_age
        deviations = model.deviation_years, settings.recruitment.sd, settings.recruitment.bias_adjustment
        return (
            data,
            deviations,
            settings.weights,
            weights,
            settings.francis,
            [p.prior for p in model.parameters() if p.prior],
        )

    rows, last = [], cases[0].model.years[-1]
    for case in cases:
        fit, own = case.fit, advice[case.name]
        row: dict[str, object] = {"Case": case.title + " *" * (terms(case.model) == terms(cases[0].model))}
        if fit.converged:
            row |= {
                "−log L": fit.negative_log_likelihood if len(fit.point) else np.nan,
                "Unfished (t)": fit.value("unfished_biomass_t"),
                f"{last} (t)": fit.value("biomass_t", -1),
                f"{last} (%)": 100 * fit.value("depletion", -1),
            }
        if isinstance(own, Advice):
            row["Yield at target (t)"] = own.target_yield_t["value"].iloc[0]
            row[f"Harvest in {last + 1} (t)"] = own.harvest_t["value"].iloc[0]
        rows.append(row | {"Basis": case.basis.value})
    frame = pd.DataFrame(rows)
    return frame[[*frame.columns.drop("Basis"), "Basis"]]


def pooled_samples(case: IntegratedFit, kind: str, axis: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Observed and expected percentages in each class, over all of a fleet's samples."""
    data = case.model.compositions[kind]

    def percentages(counts: np.ndarray) -> pd.DataFrame:
        totals = pd.DataFrame(counts, columns=data.classes).groupby(data.samples["fleet"].map(title)).sum()
        shares = (100 * totals.div(totals.sum(axis=1), axis=0)).rename_axis(index="Fleet", columns=axis)
        return shares.stack().reset_index(name="Share (%)")

    return percentages(data.counts), percentages(data.fish[:, None] * case.fit.value(f"expected_{kind}"))


def growth_curve(case: IntegratedFit) -> pd.DataFrame:
    mean_cm, reach_cm = case.fit.value("length_mid_cm"), Z_95 * case.fit.value("sd_mid_cm")
    columns = {"Length (cm)": mean_cm, "lower": mean_cm - reach_cm, "upper": mean_cm + reach_cm}
    return pd.DataFrame({"Age (years)": case.model.ages + 0.5} | columns)


def equilibrium_curve(case: IntegratedFit, x: str, y: str) -> pd.DataFrame:
    outlook = case.model.outlook(values_at(case.fit.parameters, case.fit.end_point))
    yield_t, depletion = outlook.equilibrium(np.append(0, np.geomspace(0.005, outlook.greatest_rate, 80))[:, None])
    return pd.DataFrame({x: 100 * depletion[:, 0], y: yield_t[:, 0]}).drop_duplicates()


def profile_values(model: Integrated, name: str) -> list[float]:
    """As set, or else seven values: across the usual range of steepness, or within 30% of the natural mortality."""
    if (given := getattr(model.settings.profiles, name)) is not None:
        return given
    scale = (model.settings.natural_mortality or 1) if name == "natural_mortality" else 1
    return [float(f"{value:.3g}") for value in scale * PROFILE_REACH[name]]
