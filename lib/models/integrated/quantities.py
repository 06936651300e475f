"""What the integrated model reports, beside the quantities of every model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lib.estimation.recorded import Numeric
from lib.inputs.names import capitalised, year_ranges
from lib.models.integrated.coefficients import CATCHABILITY
from lib.models.integrated.gears import Gears
from lib.models.integrated.stock import IntegratedStock
from lib.models.integrated.tables_at_age import SEXES
from lib.models.labelled import Labelled, Labels, by
from lib.models.protocol import Run
from lib.population.fishing import MID_YEAR
from lib.population.structure import over_ages

# The parameters that the table of estimates shows, with their titles. `{age}` is the reference age.
SHOWN = {
    "unfished_recruits": "R₀",
    "reference_length_cm": "Length at age {age:g}",
    "linf_cm": "L∞",
    "old_length_cm": "Length at age {old_age:g}",
    "k_per_year": "K",
    "cv_young": "CV of length, young fish",
    "cv_old": "CV of length, old fish",
    "sd_young_cm": "SD of length, young fish",
    "sd_old_cm": "SD of length, old fish",
    "natural_mortality": "Natural mortality M",
    "length50_cm": "Length at 50% selectivity",
    "length50_to_95_cm": "From 50% to 95%",
}
NOT_OF_GROWTH = ("unfished_recruits", "natural_mortality")
UNITS = {"_cm": "cm", "_years": "years", "_per_year": "per year", "natural_mortality": "per year", "recruits": "fish"}
OF_EVERY_MODEL = ("natural_mortality", "steepness", "recruitment_sd", CATCHABILITY, "extra_sd")
NO_SUCH_RATE = "no rate of fishing that the model allows would give it"


def recorded(model: IntegratedStock, run: Run) -> Iterator[Labelled]:
    yield from _parameters(model, run)
    yield from _stock(model, run)
    yield from _schedules(model, run.dynamics.gears)
    yield from _targets(model, run)


def _parameters(model: IntegratedStock, run: Run) -> Iterator[Labelled]:
    """Every parameter of the catalogue under its own name. One that a log ratio sets is given too."""
    coefficients, settings = run.dynamics.life.coefficients, model.settings
    by_name: dict[str, list[tuple[Any, Numeric]]] = {}
    for parameter in model.parameters():
        if parameter.key in model.catalogue.places and parameter.name not in OF_EVERY_MODEL:
            by_name.setdefault(parameter.name, []).append((parameter, coefficients.parameter(parameter.key)))
    for key in model.catalogue.ratios:
        parameter = model.catalogue.by_key[key].parameter
        by_name.setdefault(parameter.name, []).append((parameter, coefficients(key)))
    for name, found in by_name.items():
        first, plain = found[0][0], name.removeprefix("male_")
        title = name.replace("_", " ").capitalize() if first.label else str(first).removeprefix("the ")
        if plain in SHOWN:
            title = SHOWN[plain].format(age=settings.reference_age, old_age=settings.growth_model.old_age or 0)
            title += "" if name == plain else ", males"
        # Under weights from a table, a fixed growth curve is mostly a placeholder.
        is_idle = settings.empirical_weights and plain not in NOT_OF_GROWTH and not first.free and not first.label
        is_shown = plain in SHOWN and not is_idle
        unit = next((unit for ending, unit in UNITS.items() if name.endswith(ending)), "")
        values = np.stack([value for _, value in found]) if first.label else found[0][1]
        labels = by(curve=[own.label for own, _ in found]) if first.label else {}
        yield Labelled(name, capitalised(title), unit, values, labels, shown=is_shown, signed=not first.log_scale)


def _stock(model: IntegratedStock, run: Run) -> Iterator[Labelled]:
    stock, years, spawning, unit, plan = (
        run.dynamics,
        by(year=model.years),
        model.measure,
        model.biomass_unit,
        model.plan,
    )
    unfished_t, biomass_t = stock.unfished_spawning_t[0], run.stacked("biomass_t", model.years)[:, 0]
    key, title = "unfished_spawning_biomass_t", f"Unfished {spawning}"
    yield Labelled("unfished_biomass_t", title, unit, unfished_t, key=key, shown=True)
    title = f"{spawning.capitalize()} at the start of the year"
    yield Labelled("biomass_t", title, unit, biomass_t, years, key="spawning_biomass_t")
    title, after = f"Share of unfished {spawning} at the start of {model.years[-1] + 1}", run.year(model.years[-1] + 1)
    yield Labelled("next_depletion", title, "", after.biomass_t[0] / unfished_t)

    is_counted = any(plan.of(fleet).catch_unit == "numbers" for fleet in plan.catch)
    landed_t = run.stacked("landed_t", model.years).sum(axis=1)[:, 0] if is_counted else model.catch_t.to_numpy()[:, 0]
    yield Labelled(
        "harvest_rate", "Landings ÷ exploitable biomass", "per year", landed_t / model.exploitable_t(run)[:, 0], years
    )
    dead_t = run.stacked("dead_t", model.years).sum(axis=1)[:, 0]
    yield Labelled("dead_catch_t", "Landings and dead discards", "t", dead_t, years, stored="none", has_se=False)

    # Fleets of one gear share its fishing mortality as they share its catch.
    gear = [plan.gear_position(fleet) or 0 for fleet in plan.catch]
    share = plan.catch.to_numpy() / np.maximum(plan.catch_by_gear[:, gear, 0], 1e-300)
    by_fleet, labels = run.stacked("rate", model.years)[:, gear, 0] * share, by(year=model.years, fleet=plan.catch)
    yield Labelled("fishing_mortality_by_fleet", "Fishing mortality", "per year", by_fleet, labels, stored="none")

    title = "Spawning potential ratio"
    yield Labelled("spawning_potential_ratio", title, "", stock.spawning_ratios(run.years), years, has_se=False)
    numbers = run.stacked("numbers", model.years)
    if (first := model.settings.summary_age) is not None:
        weights_t = np.stack([stock.life.start_weight_t(year) for year in model.years])[..., None]
        summary_t = over_ages(numbers[:, first:], weights_t[:, first:])[:, 0]
        yield Labelled(
            "summary_biomass_t",
            f"Biomass from age {first} at the start of the year",
            "t",
            summary_t,
            years,
            has_se=False,
        )
    if model.frame.sexes.change:
        each_t = stock.life.mature_t * np.stack([model.frame.sexes.female, 1 - model.frame.sexes.female], axis=1)
        labels, title = by(year=model.years, sex=SEXES), "Mature biomass at the start of the year"
        yield Labelled("mature_biomass_t", title, "t", numbers[:, 1:, 0, 0] @ each_t[1:], labels, stored="none")


def _schedules(model: IntegratedStock, gears: Gears) -> Iterator[Labelled]:
    """Growth, and each curve by sex and by the years in which it holds."""
    frame, catalogue, sexes = model.frame, model.catalogue, list(SEXES) if model.settings.sexes == 2 else [""]
    (mean_cm, sd_cm), labels = gears.life.lengths_cm(MID_YEAR), by(age_years=frame.ages + MID_YEAR, sex=sexes)
    yield Labelled("length_at_age_cm", "Mean length at mid-year", "cm", mean_cm, labels, stored="none")
    yield Labelled("length_sd_cm", "SD of length at mid-year", "cm", sd_cm, labels, stored="none")

    def by_period(
        name: str, title: str, x: Labels, owners: dict[str, tuple[str, Callable[[int], Numeric]]]
    ) -> Iterator[Labelled]:
        """`owners` gives, by label, the owner of the coefficients and the curve in a year."""
        labels: Labels = {}
        values = []
        for label, (owner, curve_in) in owners.items():
            periods: dict[Any, list[int]] = {}
            for year in model.years.tolist():
                periods.setdefault(catalogue.states(catalogue.varying_of(owner), year), []).append(year)
            for years in periods.values():
                values.append(curve_in(years[0]))
                own = by(curve=[label], years=[year_ranges(years) if len(periods) > 1 else ""], sex=sexes, **x)
                labels = {dimension: labels.get(dimension, []) + part for dimension, part in own.items()}
        if values:
            yield Labelled(name, title, "", np.stack(values), labels, stored="none", has_se=False)

    lengths, in_use = (
        {"length_cm": list(frame.lengths_cm)},
        [own for fleet in model.fleets.names for own in model.plan.curves_of(fleet) if own],
    )
    for axis, name, x in (
        ("length", "selectivity", lengths),
        ("age", "age_selectivity", {"age_years": list(frame.ages)}),
    ):
        curves = {
            own.name: (own.name, lambda year, own=own: gears.curve(own, year))
            for own in in_use
            if own.settings.by == axis
        }
        yield from by_period(name, f"Selectivity at {axis}", x, curves)  # type: ignore[arg-type]
    discarding = {fleet: own for fleet in model.fleets.names if (own := model.plan.of(fleet).discards)}
    kept = {fleet: (f"discards of {fleet}", lambda year, own=fleet: gears.retention(own, year)) for fleet in discarding}
    yield from by_period("retention", "Share retained", lengths, kept)  # type: ignore[arg-type]
    dying = {
        fleet: (f"discards of {fleet}", lambda year, own=fleet: 1 - gears.discard_survival(own, year))
        for fleet, own in discarding.items()
        if own.mortality == "logistic"
    }
    yield from by_period("discard_mortality", "Share of discards that die", lengths, dying)  # type: ignore[arg-type]


def _targets(model: IntegratedStock, run: Run) -> Iterator[Labelled]:
    """The equilibria at the targets under `equilibria`."""
    own, shares, unit = model.settings.equilibria, model.present_shares(run), model.biomass_unit
    targets = {"spr_target": ("spawning_ratio", own.spr_target), "biomass_target": ("depletion", own.biomass_target)}
    if own.spr_target or own.biomass_target:
        unfished_t = run.dynamics.equilibrium(np.zeros((1, 1)), shares).biomass_t[0, 0]
        yield Labelled(
            "equilibrium_unfished_biomass_t", f"Unfished {model.measure}, with the present biology", unit, unfished_t
        )
    for name, (measure, level) in targets.items():
        if level is None:
            continue
        found = model.rate_at(run, measure, level)
        steady = run.dynamics.equilibrium(found.rate[None], shares)
        where = f"an SPR of {level:.0%}" if name == "spr_target" else f"{level:.0%} of unfished"
        intensity = model.intensity(run, steady)
        fishing, rate = ("mortality", found.rate[0]) if intensity is None else ("intensity", intensity)
        for quantity in (
            Labelled(f"{name}_yield_t", f"Yield at {where}", "t", model.yield_t(steady)[0, 0]),
            Labelled(f"{name}_biomass_t", f"{model.measure.capitalize()} at {where}", unit, steady.biomass_t[0, 0]),
            Labelled(f"{name}_fishing", f"Fishing {fishing} at {where}", "per year", rate),
        ):
            yield replace(quantity, shown=True, exists=found.exists, reason=NO_SUCH_RATE)
