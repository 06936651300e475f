# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Checked against other programs
#
# Does this book's integrated model give the answers that an established program gives? Stock Synthesis 3.30.25 was run
# on a simulated stock, and its results were stored. This page fits the same data afresh, from the model's own starting
# values, and sets the two side by side. The stock is the same whatever the assessment, and it is not a real one.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.report import charts, integrated_results
from lib.report.other_programs import OURS, THEIRS, Comparison, stored
from lib.report.page import Page
from lib.report.wording import number, percent, title, with_se

page = Page("other_programs", assessment, final_year, overrides)
page.narrative()
SIMULATED = Basis.SIMULATED

# %% [markdown]
# ## Agreement

# %%
page.code(Comparison.run, Comparison.checks)
compared, rows = Comparison.run(), []
for key, name, values, difference, limit, unit in compared.checks():
    page.record(("stock_synthesis", key), difference, SIMULATED, unit)
    verdict = "Agrees" if difference <= limit else "Differs"
    rows.append((name, values, number(difference, 2) + unit, f"{limit:g}{unit}", verdict))
checks = pd.DataFrame(rows, columns=["Quantity", "Values", "Largest difference", "Limit", "Verdict"])
differing = checks.loc[checks["Verdict"] == "Differs", "Quantity"].str.lower()
page.say(
    f"The two programs agree in {len(checks) - len(differing)} of {len(checks)} comparisons."
    + f" They differ in {listed(differing)}." * bool(len(differing)),
    SIMULATED,
    "warning" if len(differing) else "lead",
)
page.table("agreement", checks, "The largest difference between the programs in each kind of result.", SIMULATED)
page.say(integrated_results.describe(compared.model).replace("The base case", "The model"))

# %% [markdown]
# ## Likelihood and parameters

# %%
frame = compared.likelihood.rename(index=title).reset_index(names="Part")
page.table("likelihood", frame, "Negative log-likelihood. The stored parts have six digits.", SIMULATED, decimals=4)
values, errors = compared.parameters
frame = pd.DataFrame({own: list(map(with_se, values[own], errors[own], [5] * len(values))) for own in (OURS, THEIRS)})
frame.insert(0, "Parameter", values.rename(index={"unfished_recruits": "log(unfished_recruits / 1000)"}).index)
download = values.join(errors.add_suffix(" SE")).set_axis(frame["Parameter"]).reset_index()
page.table("parameters", frame, "Estimates ± standard errors.", SIMULATED, download=download)

# %% [markdown]
# ## Biomass, reference points and forecast

# %%
BIOMASS, biomass_t = "Spawning biomass (t)", compared.series["spawning_biomass"].rename_axis("Year")
line, points = (biomass_t[own].reset_index(name=BIOMASS) for own in (OURS, THEIRS))
chart = charts.curves(line, "Year", BIOMASS, points, height=180)
page.figure("biomass", chart, f"Spawning biomass from {OURS} (line) and {THEIRS} (points).", SIMULATED)
frame = compared.reference_points.reset_index(names="Quantity")
page.table("reference_points", frame, "Reference points.", SIMULATED, figures=6)
frame = compared.forecast[0].reset_index(names="Year")
page.table("forecast", frame, "The recommended harvest, in tonnes.", SIMULATED, figures=6)

# %% [markdown]
# ## What this does not check

# %%
points = stored("reference_points").set_index("quantity")["value"]
page.say(
    f"The forecast falls no lower than {percent(compared.forecast[1][THEIRS].min())} of unfished, so it does not reach "
    "the harvest rule's ramp. The case has one sex and one fishing selectivity, and no discards, data weights or bias "
    "adjustment. The test suite checks those by separate calculations."
)
page.say(
    f"{THEIRS} looks for MSY only up to three times the target's fishing mortality. Here that stops it at "
    f"{number(points['msy_capped'])} t and {percent(points['sb_msy_capped'] / points['sb0'])} of unfished. The table "
    f"uses a second run with a lower target, which reaches the peak at {percent(points['sb_msy'] / points['sb0'])}. "
    "Its standard errors for yields and the forecast are not compared, because they disagree with finite differences.",
    SIMULATED,
)

# %% tags=["plumbing"]
page.close()
