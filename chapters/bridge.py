# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Changes since the last assessment
#
# This chapter traces the difference between the results of the last assessment and those of this one. The model is
# refitted with one change at a time until it becomes the present assessment. The first step keeps the earlier settings
# and years, and so shows the effect of any revision to past data. The new years of each data set follow, and then each
# setting that has changed.
#
# The effect of a change can depend on those before it, so another order would divide the total differently. Changes
# that depend on each other are made in one step.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_bridge, sections

page = Page("bridge", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## One change at a time

# %%
page.code("lib.report.bridge_steps.Crossing.changes", "lib.report.bridge_steps.Crossing.steps")
bridge = fit_bridge(page.assessment)
sections.bridge.steps(page, bridge)
sections.bridge.conclusion(page, bridge)

# %% [markdown]
# ## Effect on the stock trajectory

# %%
sections.bridge.paths(page, bridge)

# %% tags=["plumbing"]
page.close()
