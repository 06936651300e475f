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
for warning in InputReview(page.assessment).warnings:
    page.say(f"warning: {warning}", tone="warning")
sections.summary.state_of_the_stock(page, gathered)

# %%
sections.summary.chart(page, gathered)

# %%
sections.summary.range_of_cases(page, gathered)

# %%
sections.summary.from_other_chapters(page, gathered)

# %% [markdown]
# ## What this rests on

# %%
sections.summary.rests_on(page, gathered)
page.narrative()

# %% tags=["plumbing"]
page.close()
