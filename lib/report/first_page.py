"""The sentences of the summary's first page that follow from the models' findings."""

from collections.abc import Iterator, Sequence

from lib.inputs.basis import Basis, weakest
from lib.inputs.settings.whole import ReferencePoints
from lib.management.status import Advice, Finding, Status, Stock, StockInTonnes
from lib.report import in_tonnes
from lib.report.wording import chance, count, level, listed, number, percent, span, with_interval

GREATEST_LIKELY_DEPLETION = 1.25
FAR_APART = 4  # more than the size of a stock explains, since that is seldom over three times its MSY level
RECOMPUTATION = "A recomputation, not current advice"


def is_implausible(stock: Stock | StockInTonnes | None) -> bool:
    """Whether the latest estimate is too far above the unfished level to be offered as the state of the stock."""
    return isinstance(stock, Stock) and stock.latest.value > GREATEST_LIKELY_DEPLETION


def doubt_about_start(lead: Finding) -> str:
    """Why a forecast from the latest estimate cannot be relied on. It is empty if there is no such reason."""
    if lead.stock_in_summary_year:
        return f"the estimates after {lead.stock_in_summary_year.final_year} are not relied on"
    return "the latest estimate of the stock is implausibly high" if is_implausible(lead.stock) else ""


def not_an_estimate(catch_basis: Basis) -> str:
    """What to say ahead of the figures of a case that was not fitted to data."""
    catch = " on a catch history that rests on assumptions" if catch_basis == Basis.ASSUMED else ""
    return f"The model was not fitted to data, but run at given parameter values{catch}."


def state(lead: Finding, stock: Stock | StockInTonnes, points: ReferencePoints) -> Iterator[str]:
    """The stock's level with its interval, and how it and its fishing stand against the reference points."""
    if isinstance(stock, StockInTonnes):
        yield f"The {in_tonnes.state_in_words(stock)}."
        yield from in_tonnes.verdict_sentences(stock, points, lead.basis)
        return
    if is_implausible(stock):
        yield (
            f"The model puts the {stock.measure} {stock.when} implausibly far above its unfished level, so this "
            "report gives no state of the stock."
        )
        return
    depletion, status = stock.latest, Status.of(stock, points)
    whose = "simulated stock" if lead.basis == Basis.SIMULATED else "stock" if lead.is_fitted else "modelled stock"
    bounds = ""
    if depletion.interval:
        whence = "" if lead.is_fitted else ", from the priors alone,"
        bounds = f", with a 95% interval{whence} of {span(list(depletion.interval), percent, ' to ')}"
    zone = status.zone(depletion.value)
    for name, own in status.levels.items():
        zone = zone.replace(name, f"{name} of {level(own)}")
    if status.limit == status.target:
        zone += ", which is also the " + ("limit" if "target" in zone else "target")
    elif "target" in zone and stock.msy and not points.target:
        zone += ", the level that gives the greatest yield"
    yield (
        f"{stock.when.capitalize()} the {whose} was at {percent(depletion.value)} of its unfished {stock.measure}"
        f"{bounds}. That is {zone}."
    )
    if crossed := status.crossed(depletion):
        yield f"That verdict is uncertain: the 95% interval includes the {' and the '.join(crossed)}."
    if stock.exploitable_depletion:
        yield f"Its exploitable biomass was at {percent(stock.exploitable_depletion.value)} of unfished."
    for zone in ("below the limit", "between the limit and the target"):
        if regions := [region for region, own in stock.depletion_by_region if status.zone(own.value) == zone]:
            yield f"{listed(regions)} {'was' if len(regions) == 1 else 'were'} {zone}."
    if stock.msy and (ratio := stock.msy.harvest_ratio):
        side = "above" if ratio.value > 1 else "below"
        lower, upper = ratio.interval or (ratio.value, ratio.value)
        doubt = ", though its 95% interval includes that rate" if lower < 1 < upper else ""
        yield f"The harvest rate was {side} the rate that gives the maximum sustainable yield (MSY){doubt}."


def catch_against_rate(stock: Stock, catch_t: float) -> str:
    """Why the catch and the harvest rate lie on opposite sides of their levels at MSY. It is empty if they do not."""
    if not (stock.msy and stock.msy.harvest_ratio):
        return ""
    is_large, is_hard = stock.latest.value > stock.msy.depletion, stock.msy.harvest_ratio.value > 1
    if catch_t > stock.msy.msy_t.value and is_large and not is_hard:
        return "The catch exceeded MSY even so, because the stock was larger than the one that gives MSY."
    if catch_t < stock.msy.msy_t.value and is_hard and not is_large:
        return "The catch was less than MSY even so, because the stock was smaller than the one that gives MSY."
    return ""


def msy_rate_misleads(stock: Stock, catch_t: float) -> bool:
    """Whether fishing is a far smaller share of its MSY rate than the catch is of MSY.

    That happens where the yield curve is so flat that its peak needs an extreme rate of fishing.
    """
    if not (stock.msy and stock.msy.harvest_ratio):
        return False
    return catch_t / stock.msy.msy_t.value > FAR_APART * stock.msy.harvest_ratio.value


def against_quota(advice: Advice, quota_t: float) -> str:
    """The recommended landings as a change from the present quota."""
    change = advice.landings_t / quota_t - 1
    side = f"{abs(change):.0%} {'above' if change > 0 else 'below'}" if abs(change) >= 0.005 else "about equal to"
    subject = "The advice is"
    if advice.landings_t != advice.harvest_t.value:
        subject = f"The recommended landings of {number(advice.landings_t)} t are"
    return f"{subject} {side} the present quota of {quota_t:,.10g} t."


def range_of_advice(lead: Finding, others: Sequence[Finding]) -> Iterator[tuple[str, Basis]]:
    """The advice for the same year in the model's other cases. Cases on simulated data are kept apart."""
    assert lead.advice
    peers = [
        own.advice for own in others if own.advice and (own.model, own.advice.year) == (lead.model, lead.advice.year)
    ]
    is_simulated = lead.advice.basis == Basis.SIMULATED
    alike = [own for own in peers if is_simulated or own.basis != Basis.SIMULATED]
    if len(alike) > 1:
        reach = span([own.harvest_t.value for own in alike], joint=" to ")
        basis = weakest(*(own.basis for own in alike))
        yield f"Across the {len(alike)} cases of this model, the recommended harvest is {reach} t.", basis
    if len(apart := [own.harvest_t.value for own in peers if own not in alike]) > 1:
        text = (
            f"In {count(len(apart), 'case')} fitted to simulated data it is {span(apart, joint=' to ')} t, which "
            "shows only its sensitivity."
        )
        yield text, Basis.SIMULATED


def advice_against_msy(advice: Advice, stock: Stock | StockInTonnes) -> str:
    """Why a recommended harvest is more than MSY. It is empty if it is not."""
    if not (isinstance(stock, Stock) and stock.msy and advice.harvest_t.value > stock.msy.msy_t.value):
        return ""
    text = f"The harvest for {advice.year} is more than the MSY of {with_interval(stock.msy.msy_t, unit=' t')}"
    if stock.latest.value > stock.msy.depletion:
        text += f", because the stock is above the {percent(stock.msy.depletion)} of unfished at which MSY is taken"
    return f"{text}. Such a harvest reduces the stock, and cannot be taken every year."


def present_risk(stock: Stock | StockInTonnes, points: ReferencePoints) -> str:
    """The chance that the stock was below each reference point. It is empty without a standard error or a point."""
    levels = Status.of(stock, points).levels
    if not (stock.latest.se and levels):
        return ""
    if len(set(levels.values())) < len(levels):
        levels = {"limit": levels["limit"]}
    first, *later = (f"below the {name}" for name in levels)
    chances = [chance(stock.latest.chance_below(own)) for own in levels.values()]
    others = "".join(f", and {own} that it was {where}" for where, own in zip(later, chances[1:], strict=True))
    return (
        f"Taking the reference points as exact, the probability is {chances[0]} that the stock was {first} "
        f"{stock.when}{others}."
    )
