# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Projections
#
# What would a constant catch do to the stock? Each replicate draws the estimated parameters from their uncertainty,
# draws the strength of every year class that the data have not yet seen, and runs the fitted model forward. Every catch
# is tried on the same draws.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, sections

page = Page("projections", assessment, final_year, overrides)
page.narrative()

# %%
page.code(
    "lib.management.projections.project_each",
    "lib.management.draws.draw_parameters",
    "lib.management.projections.project",
    "lib.population.dynamics.run_years",
)
results = sections.projections.chosen_results(page)
projected = sections.projections.project_and_describe(page, results)

# %% [markdown]
# ## Decision table

# %%
sections.projections.decision_table(page, projected)

# %% [markdown]
# ## Trajectories

# %%
sections.projections.trajectories(page, projected)

# %% [markdown]
# ## Fish that die after release
#
# If the share of the catch that is released rises from $d_0$ to $d_1$, and a share $m$ of the extra fish die, each
# tonne landed costs the stock more. Following Leigh et al. (2006), the landings $C'$ with the same effect as a
# projected catch $C$ are
#
# $$
# C' = \frac{C}{1 + m \left(\frac{1 - d_0}{1 - d_1} - 1\right)}.
# $$

# %%
sections.projections.release_mortality(page, sections.projections.catches_t(page, results[0]))

# %% tags=["plumbing"]
page.close()
