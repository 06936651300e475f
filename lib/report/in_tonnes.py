"""The state of a stock that has no unfished level, in words: for the `fit` command, its chapter and the summary."""

from lib.inputs.basis import Basis
from lib.inputs.settings.whole import ReferencePoints
from lib.management.status import Status, StockInTonnes
from lib.report.wording import listed, number, with_interval

NO_POINTS = "No reference points are given in tonnes or in F, so there is no verdict on the state of the stock."


def state_in_words(stock: StockInTonnes) -> str:
    """A clause on the latest spawning biomass, and on mean F in the last year with a catch."""
    text = f"{stock.measure} in {stock.final_year} is {with_interval(stock.latest, unit=' t', label='95% interval ')}"
    if stock.fishing_mortality is None:
        return text
    fishing = f"mean fishing mortality (F) at {stock.f_ages} in {stock.catch_year}"
    return f"{text}, and {fishing} is {with_interval(stock.fishing_mortality)}"


def points_in_words(points: ReferencePoints) -> str:
    """Those in tonnes and in F, as a list. It is empty if there are none."""
    biomass = {"limit": points.limit_t, "trigger": points.trigger_t}
    fishing = {"target": points.target_f, "limit": points.limit_f}
    parts = [f"a {name} of {level_t:,.10g} t" for name, level_t in biomass.items() if level_t]
    return listed(parts + [f"a {name} F of {f:g}" for name, f in fishing.items() if f])


def verdict_sentences(stock: StockInTonnes, points: ReferencePoints, basis: Basis) -> list[str]:
    """How the stock and its fishing stand against whichever reference points are given."""
    if not points_in_words(points):
        return [NO_POINTS]
    status, whose = Status.of(stock, points), "simulated stock" if basis == Basis.SIMULATED else "stock"
    sentences = []
    if status.levels:
        levels = listed(f"a {name} of {level_t:,.10g} t" for name, level_t in status.levels.items())
        sentences.append(f"With {levels}, the {whose} is {status.zone(stock.latest.value)}.")
    if crossed := status.crossed(stock.latest):
        sentences.append(f"That verdict is uncertain: the 95% interval includes the {' and the '.join(crossed)}.")
    if f := stock.fishing_mortality:
        lower, upper = f.interval or (f.value, f.value)
        sides = [
            f"{'above' if f.value > level else 'at or below'} its {name} of {level:g}"
            + (" (which is within its 95% interval)" if lower < level < upper else "")
            for name, level in (("target", points.target_f), ("limit", points.limit_f))
            if level
        ]
        if sides:
            sentences.append(f"At {number(f.value)}, mean F is {listed(sides)}.")
    return sentences
