# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Data
#
# This chapter describes the data on which the assessment rests, and their sources. Each input has a *basis*. It is
# *observed* if it is real data or a figure printed in a cited report, *assumed* if it was filled in by a stated rule,
# and *simulated* if it was drawn from a model. Every result carries the weakest basis among its inputs.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib import Basis, InputReview, Page, charts, sections, weakest, wording

page = Page("data", assessment, final_year, overrides)
tables = list(page.assessment.tables.values())
review = InputReview(page.assessment)
page.narrative()
for warning in review.warnings:
    page.say(wording.without_remedy(warning), tone="warning")

# %% [markdown]
# ## Data sources

# %%
if tables:
    sections.data.inputs(page, review.accounts)
    sections.data.meanings(page)
    for table in tables:
        if table.kind != "fish" and not table.confidential and 0 < len(table.rows) <= 1000:
            caption = f"{table.title}."
            page.table(f"input_{table.name}", table.rows, caption, table.basis, decimals="as given", folded=True)
    sections.data.records(page, review.accounts, review.notes)
else:
    page.say("The assessment uses no tables of data.")

# %% [markdown]
# ## Data by year

# %%
titles = [table.title for table in tables]
covered = [
    (table.title if titles.count(table.title) == 1 else f"{table.title} ({table.name})", year, table.basis.value)
    for table in tables
    for year in sorted(set(table.rows.get("year", [])))
]
if covered:
    chart = charts.coverage(pd.DataFrame(covered, columns=["Input", "Year", "Basis"]), "Input", "Basis", list(Basis))
    basis = weakest(*(table.basis for table in tables if "year" in table.rows))
    page.figure("coverage", chart, "The years covered by each data set.", basis)
else:
    page.omit_section()

# %% [markdown]
# ## Data by fleet

# %%
by_fleet = [
    (f"{page.assessment.for_readers(fleet)}: {wording.title(table.kind).lower()}", year, table.basis.value)
    for table in tables
    if table.kind != "catch" and {"fleet", "year"} <= set(table.rows) and not table.confidential
    for fleet, year in table.rows[["fleet", "year"]].dropna().drop_duplicates().itertuples(index=False)
    if fleet
]
if len({name for name, _, _ in by_fleet}) > 1:
    rows = pd.DataFrame(sorted(by_fleet), columns=["Input", "Year", "Basis"])
    basis = weakest(*map(Basis, rows["Basis"].unique()))
    chart = charts.coverage(rows, "Input", "Basis", list(Basis))
    page.figure("fleets", chart, "The years in which each fleet was sampled.", basis, still=True)
else:
    page.omit_section()

# %% [markdown]
# ## Index of abundance

# %%
if (index := page.assessment.tables.get("index")) and len(index.rows):
    rows = index.rows.rename(columns=str.capitalize).replace({"Region": {"": "Whole stock"}})
    if "Series" in rows:
        rows["Series"] = rows["Series"].map(page.assessment.for_readers)
    if "Region" in rows and rows["Region"].nunique() > 1:
        chart = charts.curves(rows, "Year", "Index", rows, colour="Series", panel="Region")
    else:  # each series has a scale of its own
        chart = charts.curves(rows, "Year", "Index", rows, panel="Series", share_y=False)
    page.figure("index", chart, f"{index.title}, including any years that a model leaves out.", index.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Fixed values and priors

# %%
if given := review.settings:
    sections.data.settings(page, given)
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
