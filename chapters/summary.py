# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Summary

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import InputReview, Page, sections

page = Page("summary", assessment, final_year, overrides)
gathered = sections.summary.gather(page)

# %%
sections.summary.state_of_the_stock(page, gathered)

# %% [markdown]
# ## Advice

# %%
sections.summary.advice(page, gathered)

# %% [markdown]
# ## Risk

# %%
sections.summary.risk(page, gathered)

# %% [markdown]
# ## How far to trust it

# %%
sections.summary.trust(page, gathered, InputReview(page.assessment).warnings)

# %% [markdown]
# ## Management options

# %%
sections.summary.catch_options(page, gathered)

# %% [markdown]
# ## Further results

# %%
sections.summary.further_results(page, gathered)

# %% [markdown]
# ## Inputs and assumptions

# %%
sections.summary.rests_on(page, gathered)
page.narrative()

# %% tags=["plumbing"]
page.close()
