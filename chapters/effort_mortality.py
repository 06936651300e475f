# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Effort and fishing mortality
#
# This chapter estimates the fishing mortality that an hour of fishing causes, and the effort that each species can
# sustain. Two surveys, a year apart, cover a grid in which some cells are fished hard and others hardly at all. That
# contrast in effort gives an estimate of catchability. The method is that of Stephenson and Dunk (1996). Intervals in
# this chapter are 90%, as theirs are.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, analyse_effort, sections

page = Page("effort_mortality", assessment, final_year, overrides)
analysis = analyse_effort(page.assessment)
page.narrative()
sections.effort_mortality.what_is_missing(page, analysis)

# %% [markdown]
# ## Density-weighted effort
#
# Effort causes mortality only where the fish are, so the hours $E_i$ in each of $n$ grids are weighted by the species'
# catch rate $u_i$ there, before the fishing took place.
#
# $$
# w_i = \frac{n\,u_i}{\sum_j u_j}, \qquad \bar E = \frac{1}{n} \sum_i w_i E_i, \qquad
# V(\bar E) = \frac{\sum_i w_i\,(E_i - \bar E)^2}{n\,(n - 1)}
# $$

# %%
page.code("lib.surveys.fishing_mortality.mean_effort")
sections.effort_mortality.mean_effort(page, analysis)

# %% [markdown]
# ## Fishing mortality from published catchability
#
# Fishing mortality $F$ is catchability $q$ times mean effort, and is uncertain through both.
#
# $$
# F = q\,\bar E, \qquad V(F) = q^2\,V(\bar E) + \bar E^2\,V(q)
# $$

# %%
page.code("lib.surveys.fishing_mortality.fishing_mortality")
sections.effort_mortality.published_f(page, analysis)

# %% [markdown]
# ## Options for effort
#
# An hour of fishing in area $k$ causes mortality in proportion to the species' catch rate $u_k$ there. So the present
# $F_0$ of fully selected fish, at effort $E_{0,k}$, scales to any other effort $E_k$. The result is judged against
# $F_{0.1}$, the fishing mortality at which a further hour adds a tenth as much yield per recruit as the first hour did.
#
# $$
# F = \sum_k c_k E_k, \qquad c_k = \frac{F_0\,u_k}{\sum_j u_j E_{0,j}}
# $$
#
# This $F$ is an average over the fish in the areas that have catch rates. It holds while those fish stay spread as
# they were, and while effort within each area keeps its pattern.

# %%
page.code("lib.management.effort_options.f_per_hour")
sections.effort_mortality.options(page, analysis)

# %% [markdown]
# ## The allocation that allows most effort
#
# Since $F$ is linear in effort, a linear programme finds the most hours that keep every species $s$ within its limit.
#
# $$
# \max \sum_k E_k \quad \text{such that} \quad \sum_k c_{s,k} E_k \le F_{0.1,s}, \qquad 0 \le E_k \le \text{cap}_k
# $$
#
# Without constraints, the solution concentrates the fleet in a few areas, where local depletion would violate the
# assumptions above. Each area therefore has a cap, which by default is the greatest effort that it has at present or
# under any option. The objective is hours of fishing, and not catch or profit.

# %%
page.code("lib.management.effort_options.best_spread")
sections.effort_mortality.best_spread(page, analysis)

# %% [markdown]
# ## Assessment of the options

# %%
sections.effort_mortality.verdicts(page, analysis)

# %% [markdown]
# ## Survey catches by age
#
# Each area has its own age–length key in each survey, because fishing changes the ages that make up a length. A tow of
# distance $d$ that caught $c_l$ fish of length class $l$ is scaled to the mean distance $\bar d$, and shared among ages
# $a$ by the key's proportions $p$. A grid's catch is the mean of its tows.
#
# $$
# x_a = \frac{\bar d}{d} \sum_l c_l\,p_{a \mid l}
# $$

# %%
page.code("lib.surveys.catches.age_length_key", "lib.surveys.catches.scaled_catch")
sections.effort_mortality.samples(page, analysis)

# %% [markdown]
# ## The two-survey model
#
# After the first survey a share $D$ of each grid's fish moves, a quarter towards each neighbour $j$. Where a grid has
# no surveyed neighbour on a side, the fish that would cross that side stay, so movement neither makes nor loses fish.
# A year of mortality follows. The apparent natural mortality $M^*$ includes any change in the survey's efficiency, and
# so can be negative.
#
# $$
# \hat x_i = \left(x_i + \frac{D}{4} \sum_j (x_j - x_i)\right) e^{-M^* - q E_i}
# $$
#
# Each cohort is fitted to the second survey's catches $y_i$ by least squares. A grid has more weight the more tows
# $N_i$ it had, and the smaller their variance $S_i^2$ on the log scale. That variance is held at or above its least
# value among the fully sampled grids.
#
# $$
# \sum_i \frac{N_i}{S_i^2} \left(\log(y_i + 1) - \log(\hat x_i + 1)\right)^2
# $$
#
# The *plain* (asymptotic) interval comes from the Jacobian of the residuals, as in the original method. It takes the
# weights and the age–length keys as exact, and so is too narrow. The *robust* interval uses the same Jacobian to find
# how far the estimates move when each grid is left out and when the keys are redrawn. It is the one carried forward.
#
# Where tows catch about one fish of a cohort or less, the weights favour low catches. $M^*$ and $q$ then come out too
# high.

# %%
page.code("lib.surveys.model.exchange_matrix", "lib.surveys.model.predict", "lib.surveys.catches.tow_weights")
page.code("lib.surveys.model.fit_one_age", "lib.surveys.model.fit_cohorts", "lib.surveys.model.covariances")
sections.effort_mortality.fits_by_age(page, analysis)

# %% [markdown]
# ## Correlations of the parameters
#
# A correlation near 1 or −1 means that the data cannot tell two parameters apart. That of $q$ and $M^*$ is negative,
# since either can explain a fall in numbers, and only the contrast in effort among the grids separates them. The
# correlations come from the plain covariance $V$.
#
# $$
# r_{ij} = \frac{V_{ij}}{\sqrt{V_{ii} V_{jj}}}
# $$

# %%
page.code("lib.surveys.model.correlations")
sections.effort_mortality.correlations(page, analysis)

# %% [markdown]
# ## Residuals

# %%
sections.effort_mortality.residuals(page, analysis)

# %% [markdown]
# ## Fishing mortality at every age
#
# Only the common ages have estimates of their own. A logistic curve extends them to all ages. It is fitted at once to
# those estimates, by a normal likelihood, and to the ages of the fish in both surveys, by a multinomial one. The
# expected share $p_a$ of each age is that of a stock with steady recruitment, natural mortality $M$ and this $F$.
#
# $$
# F_a = F s_a, \qquad s_a = \frac{1}{1 + 19^{-(a - a_{50}) / (a_{95} - a_{50})}}, \qquad
# p_a \propto F_a \exp\left(-\sum_{b < a} (M + F_b)\right)
# $$
#
# With many fish aged, their ages outweigh the estimates. Any error in $M$ then passes almost wholly into $F$.
#
# Ages are whole years, so all curves that rise between one age and the next fit about equally well. Where that leaves
# the width of selection, $a_{95} - a_{50}$, undetermined, it is held at a stated value and the fit is repeated. The
# result then rests on that assumption, and is labelled so. The fit of the next section follows the same rule.

# %%
page.code("lib.surveys.fishing_mortality.fit_f_at_age", "lib.surveys.model.fit_or_hold_width")
sections.effort_mortality.f_at_age(page, analysis)

# %% [markdown]
# ## All ages at once
#
# One fit to every cohort needs neither $M$ nor steady recruitment. Catchability is logistic in age, and $D$ and $M^*$
# are shared. The survey is taken to select fish as the fleet does, so a young cohort seems to grow as it comes into
# reach of the gear. Each cohort has one variance $S^2$, the mean over grids.
#
# $$
# q_a = q\,s_a, \qquad M^*_a = M^* - \log \frac{s_{a+1}}{s_a}
# $$
#
# Sampling noise in the first survey looks like movement, so this fit tends to overstate $D$, most of all for species
# that are scarce in the catch. Its interval does not allow for that.

# %%
page.code("lib.surveys.model.rates_at_age", "lib.surveys.model.fit_all_ages")
sections.effort_mortality.fit_to_all_ages(page, analysis)

# %% [markdown]
# ## Simulation test

# %%
page.code("lib.surveys.simulation.draw_fish")
sections.effort_mortality.recovery(page, analysis)

# %% tags=["plumbing"]
page.close()
