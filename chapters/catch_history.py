# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Catch history
#
# Records seldom cover the whole history of a fishery, so each sector's catch is reconstructed by a sequence of rules.
# The rules follow Leigh et al. (2006), Leigh et al. (2017) and Northrop and Campbell (2020). No rule that fills a gap
# can overwrite a record.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib import Basis, Page, catch_history, charts, sections, wording

page = Page("catch_history", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## Catch by sector

# %%
history = catch_history(page.assessment)
names = page.assessment.names
by_sector_t = history.by_sector_t.rename(columns=names.as_typed)
total_t = by_sector_t.sum(axis=1)
page.figure(
    "sectors", charts.stacked_bars(by_sector_t, "Catch (t)", "Sector"), "Catch by year and sector.", history.basis()
)

peak, last = total_t.idxmax(), history.years[-1]
page.say(
    f"The catch peaked at {wording.number(total_t[peak])} t in {peak}, "
    f"and was {wording.number(total_t[last])} t in {last}.",
    history.basis([peak, last]),
)
on_record = {
    name: [year for year in history.years if own.basis([year]) == Basis.OBSERVED]
    for name, own in history.sectors.items()
}
recorded = [
    f"in {wording.year_ranges(years)} for “{names.as_typed(name)}”" for name, years in on_record.items() if years
]
text = f"A sector's catch comes entirely from records {'; '.join(recorded)}." if recorded else ""
if any(len(years) < len(history.years) for years in on_record.values()):
    text += f" Every {'other ' if recorded else ''}figure is at least partly reconstructed."
page.say(text.strip())

for year in history.years:
    page.record(("total_t", year), total_t[year], history.basis([year]), "t")
    for name, series in history.sectors.items():
        page.record((f"{names.key(name)}_t", year), series.total[year], series.basis([year]), "t")

# %% [markdown]
# ## The rules

# %%
every_series = history.working_series | history.sectors
steps = [(name, step) for name, series in every_series.items() for step in series.steps]
page.code(*history.rule_functions)
rows = [
    (
        n,
        names.as_typed(name),
        step.description,
        wording.year_ranges(step.years),
        step.basis.value,
        step.source or "Not stated",
    )
    for n, (name, step) in enumerate(steps, 1)
]
frame = pd.DataFrame(rows, columns=["Rule", "Series", "Method", "Years", "Basis", "Source"])
page.table("rules", frame, "The rules, in the order in which they were applied.", None)

for name, step in steps:
    for quantity, (value, se, unit) in step.estimates.items():
        repeated = sum(quantity in other.estimates for other in every_series[name].steps) > 1
        page.record((f"{name}_{quantity}", step.years[0] if repeated else ""), value, step.basis, unit, se)

# %% [markdown]
# ## Methods of filling gaps

# %%
sections.methods.gap_filling(page, history.rule_functions, history)

# %% [markdown]
# ## Catch by region

# %%
if len(history.regions) > 1:
    basis = history.basis(by_region=True)
    page.figure(
        "regions", charts.stacked_bars(history.by_region_t, "Catch (t)", "Region"), "Catch by year and region.", basis
    )
    shares = history.by_region_t.sum() / total_t.sum()
    page.say(f"{shares.idxmax()} has had the largest catch, with {wording.percent(shares.max())} of the total.", basis)
    for (year, region), catch_t in history.by_region_t.stack().items():
        page.record(("total_t", region, year), catch_t, history.basis([year], by_region=True), "t")
else:
    page.omit_section()

# %% [markdown]
# ## Catch by year

# %%
columns = {"Year": pd.Series(history.years, history.years)}
for name, series in history.sectors.items():
    own = [(n, step) for n, (owner, step) in enumerate(steps, 1) if owner == name]
    columns[f"{names.as_typed(name)} (t)"] = series.total
    columns[f"{names.as_typed(name)} rules"] = {
        year: ", ".join(str(n) for n, step in own if year in step.years) for year in history.years
    }
if len(history.sectors) > 1:
    columns["Total (t)"] = total_t
columns["Basis"] = {year: history.basis([year]).value for year in history.years}
caption = "Catch by sector, with the numbers of the rules behind each figure."
page.table("sectors", pd.DataFrame(columns), caption, None, decimals=1 if total_t.max() >= 10 else 3)
if len(history.regions) > 1:
    frame = history.by_region_t.add_suffix(" (t)").reset_index(names="Year")
    page.table(
        "regions", frame, "Catch by region.", history.basis(by_region=True), decimals=1 if total_t.max() >= 10 else 3
    )

# %% tags=["plumbing"]
page.close()
