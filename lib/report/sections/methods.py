"""Equations that depend on the settings. Each is printed only if the assessment uses it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lib.catch.history import CatchHistory, catch_history
from lib.catch_rates.standardised import Standardised
from lib.models.state_space_production.advice import LIMIT, TRIGGER
from lib.report.page import Page
from lib.report.result import Result
from lib.report.wording import ICES
from lib.report.worked import worked


class Filling(NamedTuple):
    """A way of filling a gap in a catch history."""

    words: str
    formula: str
    arithmetic: str  # in the terms of its `Example`


GAP_FILLING = {
    "linear": Filling(
        "Linear interpolation joins the catches $C_0$ and $C_1$ on either side of a gap. The year is a share $w$ of "
        "the way from one to the other.",
        r"C = (1 - w)\,C_0 + w\,C_1",
        "(1 − {w}) × {C0} + {w} × {C1}",
    ),
    "log-linear": Filling(
        "Log-linear interpolation lets the catch change at a constant rate from $C_0$ before a gap to $C_1$ after it. "
        "The year is a share $w$ of the way from one to the other.",
        r"C = C_0^{1 - w}\,C_1^{w}",
        "{C0}^(1 − {w}) × {C1}^{w}",
    ),
    "effort_catch_rate": Filling(
        "Where there is a catch rate $I$ but no catch, effort is held at its mean over the $n$ years $s$ with both.",
        r"C_y = I_y \times \frac{1}{n} \sum_s \frac{C_s}{I_s}",
        "{I} × {E}",
    ),
    "hindcast_ratio": Filling(
        "The catch of an early year $y$ is in proportion to another series $R$. Their ratio is that of the years $s$, "
        "times a factor $f$.",
        r"C_y = f\,R_y\,\frac{\sum_s C_s}{\sum_s R_s}",
        "{f} × {R} × {sum_C} ÷ {sum_R}",
    ),
    "hindcast_trend": Filling(
        "The catch of an early year $y$ follows a fitted exponential trend, with growth rate $g$. The trend passes "
        "through $C_a$ in the first year $a$ to which it is fitted.",
        r"C_y = C_a\,e^{g (y - a)}",
        "{C} × exp({g} × {t})",
    ),
    "hindcast_effort": Filling(
        "The catch of an early year $y$ follows a proxy for effort $E$, times fishing power $P$, from a year $a$.",
        r"C_y = C_a\,\frac{E_y P_y}{E_a P_a}",
        "{C} × {EP} ÷ {EP_a}",
    ),
}
FAMILIES = {
    "lognormal": r"In the lognormal family, $\eta$ is the mean of the log catch.",
    "quasi-poisson": r"In the quasi-Poisson family, the mean catch is $\mu = e^\eta$ and its variance is $\phi\mu$.",
    "quasi-negative-binomial": (
        r"In the quasi-negative-binomial family, the mean catch is $\mu = e^\eta$ and its variance is "
        r"$\phi(\mu + \mu^2/k)$."
    ),
    "two-part": (
        r"The two-part (delta) family fits the probability $\pi$ of any catch by logistic regression, and the catches "
        "above zero as lognormal or gamma."
    ),
    "log-plus-one": r"Following Leigh et al. (2006), $\eta$ is the mean of $\log(\text{catch} + 1)$ on a trip.",
}


def equation(*parts: str) -> str:
    """Markdown for equations that stand side by side."""
    return "\n\n$$\n" + r", \qquad ".join(parts) + "\n$$\n\n"


def explain(page: Page, parts: Iterable[str]) -> None:
    """Show pieces of Markdown as one passage."""
    page.explain(" ".join(parts).replace("\n ", "\n").strip())


def gap_filling(page: Page, rule_functions: Iterable[str], history: CatchHistory | None = None) -> None:
    """The equations of those rules of the catch history that are named, in the forms that were applied.

    Give the assessment's `history` if it is already built.
    """
    history = history or catch_history(page.assessment)
    used = {name.rpartition(".")[2] for name in rule_functions}
    used |= {"linear", "log-linear"} if "interpolate" in used else set()
    examples = [
        (name, step.basis, step.example)
        for name, series in (history.working_series | history.sectors).items()
        for step in series.steps
        if step.example and step.example.equation in used
    ]
    if not examples:
        page.omit_section()
    for key, filling in GAP_FILLING.items():
        if not (own := [one for one in examples if one[2].equation == key]):
            continue
        # The example that shows most is one whose terms all differ.
        name, basis, example = max(own, key=lambda one: len(set(one[2].terms.values()) - {0}))
        explain(page, [filling.words + equation(filling.formula)])
        where = f" in {example.region}" if example.region else ""
        subject = f"The catch of the series “{page.assessment.names.as_typed(name)}”{where} in {example.year}"
        worked(page, basis, subject, filling.arithmetic, example.catch, example.unit, **example.terms)


def catch_rate_families(page: Page, every: Sequence[Standardised]) -> None:
    """What the linear predictor means in each family that is fitted."""
    explain(page, (FAMILIES[name] for name in dict.fromkeys(own.settings.family for own in every)))


def two_part_catch_rate(page: Page, every: Sequence[Standardised]) -> None:
    """How the two parts of a model are combined, if any series has two."""
    families = {own.settings.positive_family for own in every if own.settings.family == "two-part"}
    if not families:
        return
    parts = [r"In the two-part family, the catch rate $U$ combines $\pi$ with the linear predictor $m$ of the catches."]
    if "lognormal" in families:
        parts.append(r"With lognormal catches, $\sigma^2$ is the residual variance.")
    if "gamma" in families:
        parts.append(r"With gamma catches, $e^m$ is already the mean, so no variance is added to $m$.")
    rate = r"U = \pi \exp(m + \sigma^2/2)" if "lognormal" in families else r"U = \pi \exp(m)"
    error = r"\mathrm{se}(\log U)^2 = (\mathrm{se}(\pi)/\pi)^2 + \mathrm{se}(m)^2"
    explain(page, [*parts, equation(rate, error)])


def age_structured_likelihood(page: Page, results: Sequence[Result]) -> None:
    """The index, and whichever likelihoods of ages the cases have."""
    used = {own.settings.age_likelihood for own in results if "effective_fish" in own.quantities}
    parts = [
        "Any index is lognormal about the exploitable biomass halfway through the catch, unless it has its own timing.",
        "The log recruitment deviations are normal.",
    ]
    if "multinomial" in used:
        parts.append(r"The multinomial likelihood of ages compares the counts $n_a$ with expected shares $\hat p_a$.")
        parts.append(equation(r"-\log L = -\sum n_a \log \hat p_a"))
    if "cumulative" in used:
        parts.append("The cumulative likelihood of Leigh et al. (2006) compares the share $F_a$ of each sample's")
        parts.append(r"weight up to each age with its expected value $\hat F_a$. Here $A$ is the number of fish aged,")
        parts.append(r"$d$ counts the degrees of freedom, and $\sigma$ is a standard deviation.")
        parts.append(equation(r"-\log L = d \log \sigma + \frac{1}{2 \sigma^2} \sum A\,(F_a - \hat F_a)^2"))
    explain(page, parts)


def _projections(result: Result) -> Iterator[str]:
    if "process_sd" in result.quantities and not result.short_term:
        yield "The biomass has a random process error in each time step, as it does in the fit."
    elif not result.recruitment_varies and not result.short_term:
        yield "The model has no random variation in the stock's production from year to year."
    else:
        centre = "the recent geometric mean" if result.short_term else "the stock-recruit curve"
        yield rf"Each future year class is {centre} times $\exp(\varepsilon_t)$, or times"
        yield r"$\exp(\varepsilon_t - \sigma^2/2)$ where there is a bias correction. The deviation $\varepsilon_t$ has"
        yield r"a standard deviation $\sigma$ and any autocorrelation $\phi$, and $z_t$ is a standard normal number."
        yield equation(r"\varepsilon_t = \phi\,\varepsilon_{t-1} + \sigma \sqrt{1 - \phi^2}\, z_t")


def projections(page: Page, result: Result) -> None:
    """What varies among the replicates of a fit that has converged."""
    if result.converged:
        explain(page, _projections(result))


def fractile_rule(page: Page, result: Result) -> None:
    """The state-space production model's own rule."""
    ramp = rf"\min\left(1, \frac{{b}}{{{TRIGGER}}}\right)"
    parts = [rf"The rule of {ICES} sets fishing mortality from the ratio $b = B / B_{{\text{{MSY}}}}$."]
    if result.settings.advice_rule == "all_fractiles_35":
        parts.append(r"Here $b$ is the 35th percentile of that ratio, and $s_F$ is the standard error of")
        parts.append(r"$\log(F / F_{\text{MSY}})$.")
        fishing = rf"F = F_{{\text{{MSY}}}}\, e^{{-0.385\, s_F}} {ramp}"
    else:
        parts.append(f"It allows no fishing if $b$ is below {LIMIT}.")
        fishing = rf"F = F_{{\text{{MSY}}}} {ramp}"
    parts.append(r"The advice is the 35th percentile of the catch $\hat C$ that this $F$ would take, so it is lower")
    parts.append(r"when the stock is less certain. Here $s$ is the standard error of $\log \hat C$.")
    explain(page, [*parts, equation(fishing, r"\text{advice} = \hat C\, e^{-0.385\, s}")])


def _msy_rule(result: Result) -> Iterator[str]:
    yield f"The maximum sustainable yield (MSY) rule of {ICES} fishes at the target"
    yield r"$F_{\text{MSY}}$, and at less when the spawning biomass $S$ is below the trigger."
    yield equation(r"F_y = F_{\text{MSY}} \min\left(1,\ \frac{S_y}{S_{\text{trigger}}}\right)")
    if result.assessment.settings.reference_points.limit_t:
        yield "If that would leave the next year's spawning biomass below the limit, fishing is reduced until it does"
        yield "not, or else to zero."
    yield "The interval of the advice covers the uncertainty of the fit, but not that of future recruitment."


def msy_rule(page: Page, result: Result) -> None:
    """The catch-at-age model's rule, if its reference points are given."""
    if result.advising_rule:
        explain(page, _msy_rule(result))


def _harvest_rule(result: Result) -> Iterator[str]:
    rule = result.rule
    assert rule
    own, share = rule.options, ""
    yield rf"The target rate $F_{{\text{{target}}}}$ is {rule.full_fishing}."
    if own.ramp != "none":
        anchors = {"unfished": "unfished", "msy": "its level at MSY"}
        anchor = anchors.get(own.relative_to, "its unfished level with the present biology")
        yield f"The harvest rule reduces that rate when the stock, as a share $d$ of {anchor}, is under a trigger, and"
        yield "closes the fishery at a limit."
        scale = r"\frac{d_{\text{trigger}}}{d}\," if own.ramp == "catch" else ""
        ramp = r"\frac{d - d_{\text{limit}}}{d_{\text{trigger}} - d_{\text{limit}}}"
        share = rf"\min\left(1, \max\left(0, {scale}{ramp}\right)\right)"
    if own.buffer_on == "catch":
        yield r"A buffer $\beta$ allows for uncertainty, and multiplies the catch $C(F)$ that this fishing would take."
        yield equation(rf"F = F_{{\text{{target}}}} {share}", r"\text{harvest} = \beta\,C(F)")
    else:
        yield r"A buffer $\beta$ allows for uncertainty."
        yield equation(rf"F = \beta\,F_{{\text{{target}}}} {share}")
    yield "The forecast has no random variation, and assumes that each year's harvest is taken in full."
    if result.settled_years:
        yield "A catch that is fixed in advance takes the place of the rule's."


def harvest_rule(page: Page, result: Result) -> None:
    """The rule that gives the advice, if there is one."""
    if result.rule:
        explain(page, _harvest_rule(result))
