# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Reproduction
#
# This chapter compares the recomputed results with those that the original report printed. The published results play
# no part in any other chapter. A result agrees when it lies within the tolerance, which allows for rounding and for
# inputs that the report does not print.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, sections

page = Page("reproduction", assessment, final_year, overrides)

# %% [markdown]
# ## Published and recomputed

# %%
page.code("lib.report.reproduction.verdict")
sections.reproduction.comparison(page)

# %% [markdown]
# ## Errors and gaps in the original report
#
# The tables, figures, equations and sections that are named here are those of the original report.

# %% tags=["plumbing"]
if page.chapter in page.assessment.narratives:
    page.narrative()
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
