"""The tables and prose of the data chapter, and its part of the appendix."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from lib.inputs.accounts import Account, groups_in
from lib.inputs.basis import Basis
from lib.inputs.settings.schema import Sourced
from lib.report.page import Page
from lib.report.sections._settings_tables import BASE_CASE, SettingsTable, settings_tables, show
from lib.report.wording import BLANK, listed

MOST_CHARACTERS = 150
NOT_STATED = "Not stated"
MEANINGS = {
    "discards": "each fleet’s discards, in tonnes, in thousands of fish or as a proportion of its catch, with their "
    "errors",
    "mean_sizes": "the mean length (cm) or weight (kg) of a fleet’s catch, or of its retained or discarded part",
    "size_at_age": "the mean length (cm) or weight (kg) of the fish read as each age, with their number",
    "sizes": "samples sorted into classes of length or weight, which differ between methods of sampling",
    "catch_in_numbers": "the landings of the fleets that count fish, which the model fits in place of their weight",
    "ageing_error": "the mean and standard deviation of the age that each method reads, for each true age",
    "weights_at_age": "weights and spawning output by year and age, which replace those that follow from growth",
    "environment": "the annual series to which some parameters are linked",
    "starting_values": "the values from which the fit may start. They are not data, and are not fitted",
}
PRIOR_NOTATIONS = {
    "Normal (": "a normal prior as Normal (mean, standard deviation)",
    "Lognormal (": "a lognormal prior as Lognormal (median, standard deviation of the logarithm)",
    "Beta (": "a beta prior as Beta (mean, standard deviation)",
    "Gamma (": "a gamma prior as Gamma (mean, standard deviation)",
}


def inputs(page: Page, accounts: Sequence[Account]) -> None:
    """The table of the data sets, after a sentence on those that were not observed."""
    tables = list(page.assessment.tables.values())
    whole = pd.DataFrame(
        {
            "Input": table.title,
            "File": table.settings.file,
            "Rows": len(table.rows),
            "Years": account.years or BLANK,
            "Basis": table.basis.value,
            "Source": table.settings.source or NOT_STATED,
        }
        for table, account in zip(tables, accounts, strict=True)
    )
    page.say(
        f"{page.ref('table', 'inputs')} lists the data used in this assessment. {_bases_in_words(whole['Basis'])} "
        f"{page.ref('table', 'accounts')} gives the number of records in each, and any that were excluded."
    )
    shown = _without_blank_columns(whole.drop(columns=["File", "Rows"])).rename(columns={"Input": "Data set"})
    page.table("inputs", shown, "The data used in the assessment.", None, download=whole)


def _bases_in_words(bases: pd.Series) -> str:
    if len(bases) == 1:
        return f"The one data set is {bases.iloc[0]}."
    if bases.nunique() == 1:
        return f"{'Both' if len(bases) == 2 else f'All {len(bases)}'} data sets are {bases.iloc[0]}."
    tally = {basis: int((bases == basis).sum()) for basis in Basis}
    counts = [f"{n} {'is' if n == 1 else 'are'} {basis}" for basis, n in tally.items() if n]
    return f"Of the {len(bases)} data sets, {listed(counts)}."


def _without_blank_columns(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.loc[:, ~rows.isin([BLANK, NOT_STATED]).all()]


def meanings(page: Page) -> None:
    """A line on each table whose title does not say what its figures are."""
    tables = [table for table in page.assessment.tables.values() if table.kind in MEANINGS]
    if tables:
        page.items(dict.fromkeys(f"“{table.title}” gives {MEANINGS[table.kind]}." for table in tables))


def records(page: Page, accounts: Sequence[Account], notes: Sequence[str]) -> None:
    """In the appendix, how many of each file's rows are used and why the rest are not, and any notes on them."""
    tables = list(page.assessment.tables.values())
    whole = public = pd.DataFrame(
        {
            "File": account.file,
            "Rows in file": account.rows_in_file,
            "Rows used": account.rows_used,
            "Passed over": "; ".join(account.passed_over) or BLANK,
            "Groups": "; ".join(map(in_short, groups_in(table, page.assessment.for_readers))) or BLANK,
            "Total": account.total or BLANK,
        }
        for table, account in zip(tables, accounts, strict=True)
    )
    # A logbook's total, less the years that are published, would give the catch of one that is withheld.
    if any(confidential := [table.confidential for table in tables]):
        public = whole.assign(Total=whole["Total"].mask(confidential, "Withheld"))
    headings = {"Rows in file": "Records", "Rows used": "Used", "Passed over": "Excluded", "Groups": "Categories"}
    all_used = (whole["Rows in file"] == whole["Rows used"]).all()
    caption = "The records in each data file." + (" All were used." if all_used else "")
    with page.in_appendix():
        for rows in page.versions(whole, public):
            shown = _without_blank_columns(rows.drop(columns=["Rows used"] if all_used else []))
            shown = shown.rename(columns=headings)
            shown.insert(0, "Data set", [table.title for table in tables])
            page.table("accounts", shown, caption, None, download=rows)
        if notes:
            page.say("The following notes record how the files were interpreted.")
            page.items(dict.fromkeys(notes))


def settings(page: Page, given: Sequence[tuple[str, str, Sourced]]) -> None:
    """The values that the settings give, in the appendix, and a paragraph that points there.

    `given` is `InputReview.settings`. It makes the one list of them all, which the site offers for download.
    """
    rows = [(place, text, entry.basis.value, entry.source or NOT_STATED) for place, text, entry in given]
    whole = pd.DataFrame(rows, columns=["Setting", "Value", "Basis", "Source"])
    tables = list(settings_tables(page.assessment))
    with page.in_appendix():
        if tables:
            page.say(_key(tables))
        for table in tables:
            show(page, table)
        page.table("settings", whole, "All the given values, in one list.", None, folded=True)
    if not tables:
        rules = page.ref("chapter", "catch_history")
        page.say(f"The values used to reconstruct the catch are given with their sources in {rules}.")
        return
    places = (" and " if len(tables) == 2 else " to ").join(
        page.ref("table", name) for name in dict.fromkeys([tables[0].name, tables[-1].name])
    )
    page.say(
        "Some quantities are not estimated from these data, but are taken from other work or assumed. Their values, "
        f"and any priors, are given with their basis and source in the appendix ({places})."
    )


def _key(tables: Sequence[SettingsTable]) -> str:
    """How to read the tables, as far as these ones need it."""
    rows = pd.concat(table.rows for table in tables)
    sentences = ["The tables below give the values that the assessment takes as known."]
    priors = [words for start, words in PRIOR_NOTATIONS.items() if rows["Value"].str.contains(start, regex=False).any()]
    if priors:
        first, *others = priors
        written = listed([first.replace(" as ", " is written as ", 1), *others])
        sentences.append(f"A parameter with one value is fixed at it, and one with a prior is estimated: {written}.")
    if (rows["Case"] != BASE_CASE).any():
        sentences.append("Each case has the values of the base case, except where others are listed for it.")
    return " ".join(sentences)


def in_short(text: str) -> str:
    """The text, cut at a word if it would fill many lines of a table's cell."""
    return textwrap.shorten(text, MOST_CHARACTERS, placeholder=" …")
