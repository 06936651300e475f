# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Yield per recruit
#
# How hard can the fish be caught before they are taken too young to give their best yield, or to leave enough eggs?
# This chapter follows one recruit through life at a steady rate of fishing. It takes no account of any fall in
# recruitment as the stock shrinks.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from contextlib import nullcontext

import numpy as np
import pandas as pd

from lib.biology import per_recruit
from lib.biology.schedules import StockBiology
from lib.inputs.basis import weakest
from lib.inputs.names import listed
from lib.management import per_recruit_points as points
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import number

page = Page("per_recruit", assessment, final_year, overrides)
percents = sorted(set(page.assessment.settings.per_recruit.spawning_percents))
stocks = points.per_recruit_by_species(page.assessment)
determined = {name: stock.schedules for name, stock in stocks.items() if stock.schedules}
basis = weakest(*(cases[""].basis for cases in determined.values()))
spawning_basis = weakest(*(cases[""].spawning_basis for cases in determined.values()))
AGE, F, CASES = "Age (years)", "F (per year)", {"": "Central M", "low_m": "Low M", "high_m": "High M"}
page.narrative()

# %% [markdown]
# ## The fish at each age
#
# Weight, maturity, selectivity and natural mortality $M$ come from a table by age where there is one, and otherwise
# from the stock's biology. On a growth curve, fish are caught at their mid-year weight.

# %%
page.code(StockBiology.schedule)
parts = [
    pd.DataFrame(
        {
            "Species": name or page.assessment.settings.title,
            AGE: own.ages_years,
            "M (per year)": own.m_per_year,
            "Selectivity": own.selectivity,
            "Weight caught (kg)": own.catch_weight_kg,
            "Mature weight (kg)": np.nan if own.mature_weight_kg is None else own.mature_weight_kg,
        }
    )
    for name, cases in determined.items()
    for own in [cases[""]]
]
if parts:
    at_age = pd.concat(parts, ignore_index=True)
    shares = at_age.set_index(["Species", AGE]).iloc[:, 1:].rename(columns=lambda name: name.removesuffix(" (kg)"))
    share = "Share of the greatest"
    shares = (shares / shares.groupby("Species").transform("max")).reset_index()
    lines = shares.melt(["Species", AGE], var_name="Curve", value_name=share).dropna()
    chart = charts.curves(lines, AGE, share, colour="Curve", panel="Species")
    page.figure("at_age", chart, "Selectivity and weight at age.", spawning_basis)
    page.table("at_age", at_age, "The inputs at each age.", spawning_basis, decimals=3, folded=True)
else:
    page.omit_section()

# %% [markdown]
# ## Yield and spawning biomass
#
# At age $a$ the fish die at the rate $Z_a = M_a + s_a F$, for selectivity $s_a$. A share $l_a$ of recruits reaches that
# age. Where the last age is a plus group, it holds all the older fish too. Yield $Y$ and spawning biomass $S$ are sums
# over life, with weight $w_a$, the share mature $p_a$, and spawning a share $\tau$ of the way through the year.
# Spawning biomass counts both sexes.
#
# $$
# l_{a+1} = l_a e^{-Z_a}, \qquad Y = \sum_a l_a w_a \frac{s_a F}{Z_a} \left(1 - e^{-Z_a}\right), \qquad
# S = \sum_a l_a w_a p_a e^{-\tau Z_a}
# $$

# %%
page.code(per_recruit.survivorship, per_recruit.yield_per_recruit, per_recruit.spawning_per_recruit)
YIELD, RATIO = "Yield per recruit (kg)", "Spawning biomass (% of unfished)"
reach = 3 * max((points.f_at_slope(cases[""], 0.1) or 1 for cases in determined.values()), default=1)
f, parts = np.linspace(0, reach, 61), []
for name, cases in determined.items():
    for case, own in cases.items():
        ratio = np.nan if own.mature_weight_kg is None else points.spawning_kg(own, f) / points.spawning_kg(own, 0.0)
        curves = {F: f, YIELD: points.yield_kg(own, f), RATIO: 100 * ratio}
        parts.append(pd.DataFrame(curves).assign(Species=name or page.assessment.settings.title, M=CASES[case]))
if parts:
    lines = pd.concat(parts, ignore_index=True)
    chart = charts.curves(lines, F, YIELD, colour="M", panel="Species", share_y=False)
    page.figure("yield", chart, "Yield per recruit.", basis)
    if len(spawners := lines.dropna(subset=RATIO)):
        levels = {f"{percent}%": percent for percent in percents}
        chart = charts.curves(spawners, F, RATIO, colour="M", panel="Species", levels=levels)
        page.figure(
            "spawning", chart, f"Spawning biomass per recruit: {listed(spawners['Species'].unique())}.", spawning_basis
        )
    page.table("curves", lines, "The curves, point by point.", spawning_basis, decimals=4, folded=True)
else:
    page.omit_section()

# %% [markdown]
# ## Reference points
#
# Yield is greatest at $F_{\max}$. At $F_{0.1}$ its slope has fallen to a tenth of the slope with no fishing, which
# gives most of the yield for much less effort. At $F_{x\%}$, spawning biomass per recruit is $x\%$ of its unfished
# value. Where $M$ rests on longevity, the points are found again at a low and a high $M$: from the range of greatest
# ages if one is given, and otherwise from the spread of the three rules for $M$.

# %%
page.code(points.f_at_slope, points.f_at_spawning_ratio)
titles = {"f01": "F0.1", "f_max": "Fmax"} | {f"f_spr{percent}": f"F{percent}%" for percent in percents}
rows, gaps = [], {}
for name, stock in stocks.items():
    for key in titles if stock.problem else ():
        page.record((key, name), None, stock.basis, "per year", reason=stock.problem)
        gaps.setdefault(stock.problem, {})[name] = None
    for case, own in stock.schedules.items():
        found = points.reference_points(own, percents)
        for key, value in found.items():
            of_spawning = key.startswith("f_spr")
            reason = f"{titles[key]} is not reached by F = {points.GREATEST_F:g}"
            reason = "no maturity is given" if of_spawning and own.mature_weight_kg is None else reason
            page.record(
                (case, key, name), value, own.spawning_basis if of_spawning else own.basis, "per year", reason=reason
            )
            if value is None:
                gaps.setdefault(reason, {})[name] = None
        if found["f01"]:
            page.record((case, "yield_at_f01_kg", name), points.yield_kg(own, found["f01"]), own.basis, "kg")
        if own.mature_weight_kg is not None:
            page.record((case, "unfished_spawning_kg", name), points.spawning_kg(own, 0.0), own.spawning_basis, "kg")
        m = number(own.m_per_year[0]) if np.ptp(own.m_per_year) == 0 else "By age"
        cells = {titles[key]: np.nan if value is None else value for key, value in found.items()}
        rows.append({"Species": name, "Case": CASES[case], "M": m} | cells)
if rows:
    frame = pd.DataFrame(rows).drop(columns=[] if any(stocks) else "Species")
    page.table("points", frame, "Reference levels of fishing mortality, per year.", spawning_basis, decimals=3)
for reason, names in gaps.items():
    page.say(f"Some points are not found{f' for {listed(names)}' * any(names)}, because {reason}.", tone="warning")

# %%
phrases = []
for name, stock in stocks.items():
    f01 = [points.f_at_slope(own, 0.1) for own in stock.schedules.values()]
    spread = f" ({number(min(f01), 2)}–{number(max(f01), 2)})" if len(f01) > 1 and all(f01) else ""
    phrases.append(f"{number(f01[0], 2) if f01 and f01[0] else 'not determined'}{spread}{name and f' for {name}'}")
sentence = f"F0.1, the yearly rate of fishing beyond which more effort adds little yield, is {listed(phrases)}."
sentence += " The figures in brackets are for the low and the high M." * any(len(c) > 1 for c in determined.values())
# Where there are options for effort, the summary has F0.1 from them.
with nullcontext() if "effort_options" in page.assessment.tables else page.for_summary():
    page.say(sentence, weakest(*(stock.basis for stock in stocks.values())))

# %% tags=["plumbing"]
page.close()
