"""The integrated model's equations, with only the parts that a case's settings and data call for."""

from collections.abc import Iterator

from lib.inputs.names import listed
from lib.inputs.settings.integrated import IntegratedSettings
from lib.inputs.settings.integrated_fleets import Fleet
from lib.models.integrated.conventions import conventions_of
from lib.models.integrated.dynamics import METHODS
from lib.observations.compositions import TITLES
from lib.observations.measurements import DISCARDS, MEAN_SIZES, SIZE_AT_AGE
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections import worked_fits, worked_values
from lib.report.sections.integrated_curves import curve_names, curve_settings, uses_lengths
from lib.report.sections.methods import equation, explain
from lib.report.sections.methods import harvest_rule as harvest_rule  # a released name

# By form of selectivity: its description, and its equation.
FORMS = {
    "logistic": (
        "A logistic curve reaches 50% at $x_{50}$ and 95% at $x_{95}$.",
        r"s(x) = \frac{1}{1 + 19^{-(x - x_{50})/(x_{95} - x_{50})}}",
    ),
    "double-normal": (
        "A double-normal curve rises to a flat top from $x_1$ to $x_2$, and then falls. Its limbs are joined smoothly, "
        "and either may be rescaled to end at a given height.",
        r"s(x) = e^{-(x - x_1)^2 / \omega_1} \text{ below } x_1, \qquad s(x) = e^{-(x - x_2)^2 / \omega_2} "
        r"\text{ above } x_2",
    ),
    "spline": (
        "A spline follows a cubic spline $g$ through values at its knots.",
        r"s(x) = e^{g(x) - \max g}",
    ),
    "random-walk": (
        r"A random walk takes a step $\delta$ on the log scale from each age to the next.",
        r"s(x) = e^{g(x) - \max g}, \qquad g(x) = g(x - 1) + \delta_x",
    ),
}
FECUNDITY = {
    "per-kg": r"w (\alpha + \beta w)",
    "power-of-length": r"\alpha\,l^{\beta}",
    "power-of-weight": r"\alpha\,w^{\beta}",
    "linear-in-length": r"\alpha + \beta l",
    "linear-in-weight": r"\alpha + \beta w",
}
INTENSITIES = {
    "exploitation": "the dead catch over the biomass from age {first}",
    "exploitation-numbers": "the number of fish killed over the number from age {first}",
    "sum": "the sum of the fleets' $F$",
    "weighted-mean": "the mean $F$ at ages {ages[0]} to {ages[1]}, weighted by their numbers",
    "mean": "the mean $F$ at ages {ages[0]} to {ages[1]}",
}


def _fleets(result: Result) -> list[Fleet]:
    return [result.settings.fleets.get(name, Fleet()) for name in result.fleets()["fleet"]]


def _selectivity(result: Result) -> Iterator[str]:
    settings = result.settings
    curves = [curve_settings(result, name) for names in curve_names(result).values() for name in names]
    axes = {curve.by for curve in curves if curve.form != "flat"} or {"length"}
    if settings.sexes == 2:
        yield "Females and males are modelled separately, and every sum over ages runs over both."
    if uses_lengths(result):
        curve = "Richards" if settings.growth_model.form == "richards" else "von Bertalanffy"
        yield f"Lengths at age $a$ are normal about a {curve} curve, which gives the share $P_{{a,l}}$ of that age in"
        yield "each length bin $l$."
    yield f"A fleet's selectivity $s(x)$ depends on the fish's {' or '.join(sorted(axes, reverse=True))}, $x$."
    for form, (words, formula) in FORMS.items():
        if any(curve.form == form for curve in curves):
            yield words + equation(formula)
    if any(curve.form == "flat" for curve in curves):
        yield "A flat curve selects all the fish in its range."
    if any(curve.sexes for curve in curves):
        yield "Where the sexes are selected differently, the curve of one is shifted or scaled from the other's."
    if settings.varying:
        yield "Some parameters vary over time."


def _at_age(result: Result) -> Iterator[str]:
    if result.settings.empirical_weights:
        yield "The share $s_a$ of an age that a fleet selects is that of its curve by age. The weight that it takes is"
        yield "$v_a = s_a w_a$, for the weight at age $w_a$ in its table."
        return
    has_ages = any(curve_settings(result, name).by == "age" for names in curve_names(result).values() for name in names)
    total = r"s(a) \sum_l P_{a,l}\,s(l)" if has_ages else r"\sum_l P_{a,l}\,s(l)"
    if not any(fleet.discards for fleet in _fleets(result)):
        yield "Averaged over the lengths at an age, selectivity gives the share $s_a$ that is selected, and the"
        yield "selected weight $v_a$, for a weight at length $w_l$."
        yield equation(f"s_a = {total}", rf"v_a = {total}\,w_l")
        return
    yield "A fleet that discards keeps a share $r_l$ of what it catches, and a share $m_l$ of the rest die. Averaged"
    yield "over the lengths at an age, these give the share $s_a$ that is selected and dies, and the retained weight"
    yield "$v_a$, for a weight at length $w_l$."
    yield equation(r"r_l = \frac{r_{\max}}{1 + e^{-(l - l_r)/\omega_r}}")
    yield equation(rf"s_a = {total}\,[r_l + (1 - r_l)\,m_l]", rf"v_a = {total}\,r_l\,w_l")


def _deaths(result: Result) -> Iterator[str]:
    method, fleets = result.settings.fishing.method, _fleets(result)
    catch = "landings $C$"
    if any(fleet.dead_discard_ratio for fleet in fleets):
        catch = "catch $C$, with any dead discards that are set as a share of its landings"
    if method == "pope":
        yield "$N_a$ fish start the year, and die naturally at the rate $M$. At mid-year each fleet takes its"
        yield f"{catch}, at a harvest rate $F$."
        yield equation(
            r"C = F \sum_a N_a e^{-M/2} v_a", r"N_{a+1}' = N_a e^{-M} \left(1 - \sum_{\text{fleets}} F s_a\right)"
        )
    else:
        yield "$N_a$ fish start the year, and die at the rate $Z_a$ through it, of which $M$ is natural. Each fleet's"
        yield f"fishing mortality $F$ is the one that takes its {catch}."
        if method == "hybrid":
            yield "It is found by the hybrid method, or else estimated, and any error in the catch is penalised."
        yield equation(
            r"Z_a = M + \sum_{\text{fleets}} F s_a",
            r"\bar N_a = N_a \frac{1 - e^{-Z_a}}{Z_a}",
            r"C = F \sum_a \bar N_a v_a",
        )
    yield "The oldest age is a plus group."
    if any(fleet.catch_unit == "numbers" for fleet in fleets):
        yield "For a catch that is counted in fish, $v_a$ leaves out the weight."


def _recruits(result: Result) -> Iterator[str]:
    settings = result.settings
    if settings.empirical_weights or settings.spawning.output_at_age:
        yield f"The {result.measure} $S$ is the sum of a given figure for each spawner's age, at the start of the year."
    elif form := FECUNDITY.get(settings.spawning.fecundity):
        yield f"The {result.measure} $S$ is counted at the start of the year. A mature fish adds ${form}$ to it."
    else:
        yield f"The {result.measure} $S$ is the weight of the mature fish that it counts, at the start of the year."
    if "mature_biomass_t" in result.quantities:
        yield "As the fish change sex, it counts the females and a set share of the males."
    curve = r"N_0 = \frac{4 h R_0 S}{(1 - h) S_0 + (5h - 1) S}"
    if settings.recruitment.deviation_years:
        yield r"Recruits follow a Beverton-Holt curve of steepness $h$, times a deviation $\epsilon$ with standard"
        yield r"deviation $\sigma_R$ and a bias adjustment $b$ from 0 to 1."
        if settings.recruitment.is_random:
            yield "The deviations are random effects, so $b$ is 1 in every year."
        curve += r"\,e^{\epsilon - b \sigma_R^2 / 2}"
    else:
        yield "Recruits follow a Beverton-Holt curve of steepness $h$."
    if any(key.startswith("log_regime") for key in settings.varying):
        yield "A regime multiplies them further in some years."
    if added := conventions_of(settings).added_spawning:
        yield f"As in Stock Synthesis, {added:g} is first added to $S$."
    yield equation(curve)


def fishing_code(result: Result) -> type:
    """The class that finds this case's fishing from its catch, so that its source can be shown."""
    return METHODS[result.settings.fishing.method]


def population(page: Page, result: Result, example: Result | None = None) -> None:
    """Selectivity, the catch, and recruitment, with worked values from any `example`."""
    explain(page, _selectivity(result))
    worked_fits.selectivity(page, example)
    explain(page, [*_at_age(result), *_deaths(result)])
    worked_values.integrated_catch(page, example)
    explain(page, _recruits(result))
    worked_values.integrated_recruits(page, example)


def _index_likelihood(settings: IntegratedSettings) -> Iterator[str]:
    yield "An index $I$ is lognormal about its catchability $q$ times the quantity $V$ that it measures, such as the"
    yield "selected biomass or numbers."
    yield r"The standard deviation of its log is $\sigma$."
    log_sd = r"\log \sigma + " if settings.log_sd_terms else ""
    yield equation(rf"\ell_{{\text{{index}}}} = \sum \left[{log_sd}\frac{{\log^2 (I / qV)}}{{2 \sigma^2}}\right]")


def _named_likelihoods(result: Result) -> set[str]:
    """Those of the samples that are not multinomial."""
    return {own.likelihood for own in result.settings.samples.values()} - {None, "multinomial", "robust-multinomial"}


def _has_dirichlet(result: Result) -> bool:
    return any(own.dirichlet for fleet in _fleets(result) for own in fleet.samples.values())


def _sample_likelihood(result: Result) -> Iterator[str]:
    settings, named, has_dirichlet = result.settings, _named_likelihoods(result), _has_dirichlet(result)
    yield "A sample of size $n$, of lengths, of ages or of the ages in one length bin, has observed shares $o$ and"
    yield "expected shares $e$."
    if "ageing_error" in result.assessment.tables or settings.ageing_parameters:
        yield "The expected ages allow for errors in reading them."
    if named:
        yield f"Some samples have the {listed(sorted(named))} likelihood."
    unless = ", except where another is stated" if named or has_dirichlet else ""
    yield f"Its likelihood is multinomial{unless}."
    yield equation(r"\ell_{\text{samples}} = \sum n\,o \log \frac{o}{e}")
    yield "Each share $x$ of the $k$ classes is first replaced by $(x + c) / (1 + k c)$, where the constant $c$ keeps"
    yield "a stray fish from dominating the fit. It is small, and is zero in the plain multinomial."
    if has_dirichlet:
        yield "Some or all of the samples have the Dirichlet-multinomial likelihood of Thorson et al. (2017)."
        yield r"Its $\beta$ is $n \theta$, or $\theta$ in the saturating form, and the estimate of $\theta$ gives the"
        yield r"effective size $n (1 + \beta) / (n + \beta)$."
        yield equation(
            r"\ell = -\log \frac{\Gamma(n + 1)\,\Gamma(\beta)}{\Gamma(n + \beta)} "
            r"- \sum \log \frac{\Gamma(n o + \beta e)}{\Gamma(n o + 1)\,\Gamma(\beta e)}"
        )
    if "francis_weight" in result.quantities:
        yield "Fish caught together are alike, so each fleet's samples are weighted down until its yearly mean lengths"
        yield "and ages vary as much as the model expects, following Francis (2011). The base case sets these weights"
        yield "for all the cases.\n\n"


def _other_likelihoods(result: Result, kinds: set[str]) -> Iterator[str]:
    settings = result.settings
    if kinds & {DISCARDS, MEAN_SIZES, SIZE_AT_AGE}:
        yield r"An observation of discards or of a mean size is $z$ standard deviations $\sigma$ from its fit, on"
        yield r"the log scale if it is lognormal. Where it has a $t$ distribution with $\nu$ degrees of freedom, $z^2$"
        yield r"is replaced by $(\nu + 1) \log(1 + z^2/\nu)$."
        log_sd = r"\log \sigma + " if settings.log_sd_terms else ""
        yield equation(rf"\ell_{{\text{{other}}}} = \sum \left[{log_sd}\frac{{z^2}}{{2}}\right]")
    if kinds & {"catch", "equilibrium_catch"}:
        yield r"A catch $C$ that is not met exactly has a fit $\hat C$, and a standard error $\sigma$ on the log scale."
        yield equation(r"\ell_{\text{catch}} = \sum \frac{1}{2 \sigma^2} \log^2 \frac{1.1\,C}{\hat C + 0.1\,C}")
    if "recruitment" in kinds:
        yield "The deviations of recruitment are normal."
        log_sd = r"b \log \sigma_R + " if settings.log_sd_terms or settings.recruitment.is_random else ""
        yield equation(rf"\ell_{{\text{{recruits}}}} = \sum \left[{log_sd}\frac{{\epsilon^2}}{{2 \sigma_R^2}}\right]")


def likelihood(page: Page, result: Result, example: Result | None = None) -> None:
    """A term for each kind of data that is fitted, with worked values from any `example`."""
    kinds = {name.split()[0] for name in result.fit.components}
    parts = [
        r"The fit minimises the sum of the terms $\ell$ below, each times its weight $\lambda$, and of any priors."
    ]
    explain(page, [*parts, *_index_likelihood(result.settings)] if "index" in kinds else parts)
    worked_values.index_residual(page, example)
    if kinds & set(TITLES):
        explain(page, _sample_likelihood(result))
        # Under another likelihood, the sample that is worked might have no such term.
        if example and not (_named_likelihoods(example) or _has_dirichlet(example)):
            worked_fits.multinomial_term(page, example)
    if others := list(_other_likelihoods(result, kinds)):
        explain(page, others)


def _equilibria(result: Result) -> Iterator[str]:
    settings, own = result.settings, result.settings.equilibria
    shared = "as in the last year with a catch"
    if own.shares or own.share_years:
        shared = "in fixed proportions"
    yield rf"Under a steady $F$, shared among the fleets {shared}, each recruit leaves a share $\phi$ of its unfished"
    yield f"{result.measure}. That share is the spawning potential ratio (SPR)."
    yield "The equilibrium recruitment is then as follows."
    yield equation(r"R = R_0\,\frac{4 h - (1 - h)/\phi}{5h - 1}")
    yield {
        "maximum": "The maximum sustainable yield (MSY) is the greatest yield over all such $F$.",
        "spr-target": "The yield at the target for SPR stands in for MSY, and is called MSY in this report.",
        "biomass-target": "The yield at the target for biomass stands in for MSY, and is called MSY in this report.",
        "last-year": "The yield at the last year's $F$ stands in for MSY, and is called MSY in this report.",
    }[own.msy]
    if intensity := settings.fishing_intensity:
        words = INTENSITIES[intensity.measure].format(first=settings.summary_age or 0, ages=intensity.ages)
        yield f"Fishing intensity is {words}."


def equilibria(page: Page, result: Result | None) -> None:
    """What the reference points rest on."""
    if result:
        explain(page, _equilibria(result))
