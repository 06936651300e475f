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
# Does this book arrive at the figures that the original report printed? No other chapter reads those figures. A result
# agrees when it lies within the tolerance, which allows for rounding and for inputs that the report does not print.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib import Page
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.report import reproduction
from lib.report.wording import count, decimals_in, number

page = Page("reproduction", assessment, final_year, overrides)

# %% [markdown]
# ## Published and recomputed

# %%
page.code(reproduction.verdict)
results = {key: result for chapter in page.earlier_chapters() for key, result in chapter.record["results"].items()}
compared = reproduction.compare(page.assessment.published().rows, results)
basis = weakest(*(Basis(name) for name in compared["basis"] if name))
tally = compared["verdict"].value_counts()
for verdict, key in reproduction.RESULT_KEYS.items():
    page.record(key, tally.get(verdict, 0), basis, "figures")
outcomes = listed(f"{n} {reproduction.in_words(verdict, n)}" for verdict, n in tally.items())
page.say(f"Of {count(len(compared), 'published figure')}, {outcomes}.", basis, "lead")
if final_year or overrides:
    page.say("This build changes the report's data or settings, so its results need not agree.", tone="warning")

notes = list(dict.fromkeys(filter(None, compared["note"])))
rows = [
    {
        "Quantity": row.quantity + (f" [{notes.index(row.note) + 1}]" if row.note else ""),
        "Source": row.source,
        "Published": number(row.published, decimals=decimals),
        "Recomputed": number(row.recomputed, decimals=decimals),
        "Difference": number(row.difference, decimals=decimals),
        "Tolerance": f"{row.tolerance:g}",
        "Basis": row.basis,
        "Verdict": row.verdict,
    }
    for row in compared.itertuples()
    for decimals in [decimals_in(row.published, row.tolerance)]
]
page.table("comparison", pd.DataFrame(rows), "Published figures beside this book's results.", None, download=compared)
for n, note in enumerate(notes, 1):
    page.say(f"[{n}] {note}")

# %% [markdown]
# ## Errors and gaps in the report

# %% tags=["plumbing"]
if page.chapter in page.assessment.narratives:
    page.narrative()
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
