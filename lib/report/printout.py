"""A fit in plain text, for the `fit` command. The chapters use the same sentences."""

from collections.abc import Iterable, Iterator

from lib.inputs.basis import Basis, weakest
from lib.management.harvest_rule import HarvestRule
from lib.management.status import StockInTonnes
from lib.report import in_tonnes
from lib.report.result import Result
from lib.report.wording import (
    ICES,
    capitalised,
    count,
    estimate_in_words,
    level,
    listed,
    number,
    percent,
    span,
    title,
    with_interval,
    year_ranges,
)

FROM_PRIORS = (
    "This stock has no index of abundance, so its status comes from the priors and not from data. The catches set only "
    "the size that the stock must have had for those priors to hold."
)
FROM_SIMULATION = "These results come from simulated data. They are not the state of any real stock."
OWN_RULES = {
    "ices_2025": f"the 2025 rule of {ICES}, which allows no catch below 30% of the biomass at MSY",
    "all_fractiles_35": "the rule that takes the cautious 35th percentile of biomass, of fishing and of the catch",
}
SPAWNING_AHEAD = "forecast_spawning_biomass_t"


def status_in_words(result: Result) -> str:
    """A clause on the latest depletion and on MSY, for a fit that has converged."""
    stock = result.finding.stock
    assert stock
    if isinstance(stock, StockInTonnes):
        return in_tonnes.state_in_words(stock)
    depletion = with_interval(stock.latest, percent, label="95% interval ")
    msy = f", and MSY is {with_interval(stock.msy.msy_t, unit=' t')}" if stock.msy else ""
    if msy and result.counts_discards:
        msy += " of dead catch"
    return f"{stock.measure} {stock.when} is {depletion} of unfished{msy}"


def _settled_in_words(result: Result) -> Iterator[str]:
    year, settled = result.advice_year, result.settled_years
    if earlier := [own for own in settled if year and own < year]:
        fixed_t = result.frame("recommended_harvest_t").set_index("year").loc[earlier, "value"]
        yield f"The catch for {year_ranges(earlier)} is fixed in advance, at {span(list(fixed_t))} t a year."
    if year in settled:
        yield f"The figure for {year} includes the catches that are fixed in advance for some fleets."


def _msy_rule_in_words(result: Result) -> Iterator[str]:
    forecast = result.short_term
    assert forecast and forecast.rule
    rule, year = forecast.rule, result.first_open_year
    mean_f, spawning_t = (result.advice(name).value for name in ("recommended_fishing_mortality", SPAWNING_AHEAD))
    if mean_f < rule.target_f * min(spawning_t / rule.trigger_t, 1) * (1 - 1e-6):
        outcome = "is cut so that it reaches" if mean_f else "is zero, and even then it stays below"
        yield f"With the spawning biomass of {year + 1} at risk, fishing {outcome} the limit."
    if mean_f:
        yield f"That is the whole catch, with any discards, at a mean F of {number(mean_f)}."
    if interim := forecast.model.describe_interim(forecast.fitted.outcome.run):
        yield interim


def own_advice_in_words(result: Result, against_msy: bool = True) -> str:
    """Sentences on the `advice_t` of a model that has a rule of its own, and on whether that exceeds MSY."""
    if reason := result.why_not("advice_t"):
        return f"No catch is advised, because {reason}."
    advice_t, rule = result.value("advice_t"), OWN_RULES[result.settings.advice_rule]
    whose = " of the simulated stock" if result.basis == Basis.SIMULATED else ""
    amount = f"{number(advice_t)} t" if advice_t else "zero"
    sentences = [f"Under {rule}, the advised catch{whose} for {result.first_open_year} is {amount}."]
    if advice_t and not result.why_not("predicted_catch_t"):
        predicted = with_interval(result.latest("predicted_catch_t"), unit=" t", label="95% interval ")
        sentences.append(f"That is the 35th percentile of the predicted catch, which is {predicted}.")
    if not result.why_not("biomass_ratio"):
        ratio = with_interval(result.latest("biomass_ratio"), lambda own: number(own, 2), " times", "95% interval ")
        sentences.append(f"At the start of {result.first_open_year} the biomass is {ratio} that at MSY.")
    if against_msy and not result.why_not("msy_t") and advice_t > result.value("msy_t"):
        sentences.append("The advice is more than MSY, so it would reduce the stock and could not be sustained.")
    if result.value("unbounded_sizes"):
        sentences.append(
            "The data do not bound the stock's size, so the advice is less certain than the rule allows for."
        )
    return " ".join(sentences)


def advice_in_words(result: Result) -> str:
    """Sentences on the recommended harvest of the first year that the rule governs, for a fit that gives one."""
    rule, harvest_t = result.advising_rule, result.advice()
    assert rule
    amount = with_interval(harvest_t, unit=" t", label="95% interval ")
    whose = " of the simulated stock" if weakest(result.basis, rule.basis) == Basis.SIMULATED else ""
    text = f"the recommended harvest{whose} for {result.advice_year} is {amount if harvest_t.value > 0 else 'zero'}."
    if not isinstance(rule, HarvestRule):
        named = str(rule).replace("ICES MSY rule", f"MSY rule of {ICES}")
        return " ".join([f"Under the {named}, {text}", *_settled_in_words(result), *_msy_rule_in_words(result)])
    sentences = [capitalised(text), *_settled_in_words(result), rule.in_words(result.advice_year)]
    if not result.why_not("target_yield_t"):
        yield_t = number(result.value("target_yield_t"))
        if rule.options.fishing == "biomass-target":
            sentences.append(f"Held at {level(rule.target)} of unfished, the stock would yield {yield_t} t a year.")
        else:
            sentences.append(f"At the rule's full rate, with no buffer, the yield would settle at {yield_t} t a year.")
    if result.counts_discards:
        landed_t = number(result.advice("recommended_landings_t").value)
        sentences.append(
            f"These figures are dead catch, which is landings and dead discards. The landings in {result.advice_year} "
            f"would be {landed_t} t."
        )
    elif any(own.rule == "dead_discards" for own in result.assessment.settings.catch_history.rules):
        sentences.append("Like the catch history, these figures include dead discards.")
    elif len(result.fleets()):
        sentences.append("These figures are landings.")
    return " ".join(sentences)


def warnings_of(result: Result, of_tables: Iterable[str]) -> list[str]:
    """The doubts about the tables, about this case's reading of them, and about the fit, each as a line."""
    return [f"warning: {text}" for text in dict.fromkeys([*of_tables, *result.warnings, *result.cautions])]


def printout(result: Result) -> Iterator[str]:
    """The lines of the verdict, the main estimates, the state of the stock and any advice."""
    yield f"{result.assessment.name}: {title(result.model).lower()} model, {result.title}"
    if result.rests_on_priors:
        yield FROM_PRIORS
    if result.basis == Basis.SIMULATED:
        yield FROM_SIMULATION
    elif result.basis != Basis.OBSERVED:
        yield f"Some of the inputs are {result.basis.value}."
    if not (stock := result.finding.stock):
        yield f"The fit has not converged, because {result.reason}. No estimates or advice are given."
        return
    if free := len(result.fit.point):
        yield (
            f"The fit has converged. With {count(free, 'parameter')} estimated, the negative log-likelihood is "
            f"{number(result.fit.negative_log_likelihood, decimals=2)}."
        )
    else:
        yield "Every parameter is fixed, so nothing was fitted."
    yield ""
    rows = result.main_estimates()
    width = rows["Quantity"].str.len().max()
    for row in rows.itertuples():
        yield f"  {row.Quantity:<{width}}  {estimate_in_words(row.Estimate, row.SE)}"
    yield ""
    yield f"The {status_in_words(result)}."
    if isinstance(stock, StockInTonnes):
        yield from in_tonnes.verdict_sentences(stock, result.assessment.settings.reference_points, result.basis)
    else:
        levels = listed(f"a {name} of {level(own)}" for name, own in result.status.levels.items())
        yield f"With {levels}, the stock is {result.status.zone(stock.latest.value)}."
    if "advice_t" in result.quantities:
        yield own_advice_in_words(result)
    if result.rule or result.short_term:
        reason = result.why_no_advice()
        yield f"No harvest is recommended, because {reason}." if reason else advice_in_words(result)
        if result.rule and result.rule.basis == Basis.ASSUMED:
            yield "The rule's levels are assumed."
    points = result.assessment.settings.reference_points
    if result.short_term and in_tonnes.points_in_words(points) and points.basis != Basis.OBSERVED:
        yield f"The reference points are {points.basis.value}."
