"""The table of catch options, and its results."""

import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.management.catch_options import Options
from lib.management.status import Status
from lib.models.scale import DEPLETION
from lib.report.page import Page
from lib.report.result import Result
from lib.report.wording import chance, level, listed, number, of_case, percent, reference_level, title

RULE = "rule"


def _headings(status: Status) -> dict[str, str]:
    """Those of the figures of each option, by key."""
    return {
        "biomass_change": "Change in biomass (%)",
        status.scale.key: status.scale.axis,
        "risk_of_decline": "Chance of a fall (%)",
        **{key: f"Under {key.rpartition('_')[2]} (%)" for key in status.risks},
        "risk_catch_not_taken": "Catch cannot be taken (%)",
    }


def unit_of(key: str) -> str:
    """That of a figure of the projections, in results.json."""
    return "t" if key.endswith("_t") else "per year" if key == "fishing_mortality" else ""


def in_headed_units(rows: pd.DataFrame, headings: dict[str, str]) -> dict[str, pd.Series]:
    """Columns under their headings. Shares are put in per cent, and tonnes are rounded."""
    return {
        heading: rows[key].map(number) if unit_of(key) == "t" else 100 * rows[key] for key, heading in headings.items()
    }


def reference_levels(status: Status) -> list[str]:
    """Such as 'the target of 40%', with the upper first."""
    return [f"the {name} of {reference_level(own, status.scale)}" for name, own in reversed(status.levels.items())]


def part_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's species and region as one name, which is blank for the whole stock."""
    return (rows["species"] + ", " + rows["region"]).str.strip(", ")


def worst_parts(rows: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    """In each group, the row with the greatest chance of being under the limit, and then the least depletion."""
    ranked = rows.sort_values(["risk_below_limit", "depletion"], ascending=[False, True], kind="stable")
    return ranked.drop_duplicates(groups).sort_index()


def _basis_of(option: str, basis: Basis, result: Result) -> Basis:
    rule = result.advising_rule
    return weakest(basis, rule.basis) if option == RULE and rule else basis


def store(page: Page, prefix: str, rows: pd.DataFrame, basis: Basis, result: Result) -> None:
    """The whole stock's figures in each year, and those of its parts in the last."""
    is_whole = part_names(rows) == ""
    for row in rows[is_whole].itertuples():
        key = (prefix, "option_catch_t", row.option, row.year)
        page.record(key, row.catch_t, _basis_of(row.option, basis, result), "t")
    for own in rows[is_whole | (rows["year"] == rows["year"].max())].to_dict("records"):
        for name in _headings(result.status):
            parts = (prefix, f"option_{name}", own["option"], own["year"], own["species"], own["region"])
            page.record(parts, own[name], _basis_of(own["option"], basis, result), unit_of(name))


def store_none(page: Page, prefix: str, result: Result, options_t: Options, basis: Basis, reason: str) -> None:
    """The reason that there are no figures, under each of the whole stock's keys."""
    for option, catches_t in options_t.items():
        for year, _ in enumerate(catches_t, result.first_open_year):
            for name in ["catch_t", *_headings(result.status)]:
                page.record((prefix, f"option_{name}", option, year), None, basis, unit_of(name), reason=reason)


def _option_title(option: str) -> str:
    if option[0].isdigit():
        return "Constant catch"
    return "Harvest rule" if option == RULE else title(option)


def _basis_of_all(rows: pd.DataFrame, basis: Basis, result: Result) -> Basis:
    return weakest(*(_basis_of(option, basis, result) for option in rows["option"].unique()))


def risks_in_words(chances: dict[str, str], whose: str, year: int) -> str:
    """A clause on the probability of being below each reference point. `chances` is keyed as `Status.risks` is."""
    (name, first), *later = ((key.rpartition("_")[2], own) for key, own in reversed(chances.items()))
    others = "".join(f", and {own} that it is below the {point}" for point, own in later)
    return f"the probability is {first} that the {whose} is below the {name} in {year}{others}"


def distinct_risks(status: Status) -> list[str]:
    """The keys of `Status.risks`, without the target's if it is at the limit."""
    return list(status.risks)[-1:] if status.limit == status.target else list(status.risks)


def describe_risk(page: Page, rows: pd.DataFrame, result: Result, case: str, basis: Basis) -> None:
    """The risks after three years of the advice, or of the present catch if there is no advice."""
    whole = rows[(part_names(rows) == "") & (rows["year"] == rows["year"].max())].set_index("option")
    if not result.status.risks:
        return
    conditions = {
        RULE: "the recommended harvests are taken",
        "advised_catch": "the advised catch is kept up",
        "present_catch": f"the present catch of {number(whole['catch_t']['present_catch'])} t is taken",
    }
    option = next(name for name in conditions if name in whole.index)
    row, replicates = whole.loc[option], page.assessment.settings.projections.replicates
    chances = {key: chance(row[key], replicates) for key in distinct_risks(result.status)}
    outcome = risks_in_words(chances, "simulated stock" if basis == Basis.SIMULATED else "stock", row["year"] + 1)
    named = "" if case == "Base case" else f"case “{case}”, "
    text = f"If {conditions[option]} for three years, {outcome} ({named}{page.ref('table', 'options')})."
    if option == "advised_catch":
        text += f" The advice is for {result.first_open_year} alone, and the rule would change it as the stock changes."
    page.say(text, _basis_of(option, basis, result))


def _without_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Without any constant catch that is the present catch under another name."""
    present_t = rows.loc[rows["option"] == "present_catch", "catch_t"].map(number)
    return rows[~(rows["option"].str[0].str.isdigit() & rows["catch_t"].map(number).isin(present_t))]


def _caption(whole: pd.DataFrame, main: Result, status: Status) -> str:
    """`whole` has the rows of the whole stock."""
    first, last, cases = whole["year"].min(), whole["year"].max(), whole["Case"].unique()
    which = f" in {of_case(cases[0])}" if len(cases) == 1 and cases[0] != "Base case" else ""
    opening = f"Catch options for {first}–{last}{which}: the median change in {main.measure} from"
    if status.scale != DEPLETION:
        text = f"{opening} its level in {first}, and its state in {last + 1}."
        return f"{text} The chances are of being under {listed(reference_levels(status))}." if status.levels else text
    start = f"{percent(whole['level_before'].iloc[0])} of unfished" if len(cases) == 1 else "its level"
    limit, target = map(level, status.levels.values())
    return (
        f"{opening} {start} before the catch of {first}, and its state in {last + 1}. The target is {target}, and the "
        f"limit {limit}."
    )


def table(page: Page, name: str, rows: pd.DataFrame, main: Result, status: Status, basis: Basis) -> None:
    """One row for each case and option, after three years."""
    rows = _without_repeats(rows).reset_index(drop=True).assign(part=lambda own: part_names(own))
    last, whole = rows["year"].max(), rows[rows["part"] == ""]
    headings, caption = _headings(status), _caption(whole, main, status)
    by_option, final = whole.groupby(["Case", "option"], sort=False), whole[whole["year"] == last]
    catches = by_option["catch_t"].agg(
        lambda own: " → ".join(map(number, own)) if own.nunique() > 1 else number(own.max())
    )
    table = pd.DataFrame({"Case": final["Case"], "Option": final["option"].map(_option_title)})
    table["Catch (t)"] = catches.to_numpy()
    table["Change after a year (%)"] = 100 * by_option["biomass_change"].first().to_numpy()
    table = table.assign(**in_headed_units(final, headings)).rename(
        columns={headings["biomass_change"]: "Change after three years (%)"}
    )
    if main.counts_discards:
        caption += " The catches are landings, and their dead discards are taken as well."
    if len(parts := rows[(rows["part"] != "") & (rows["year"] == last)]):
        worst = worst_parts(parts, ["Case", "option"])
        table["Worst part under limit (%)"] = 100 * worst["risk_below_limit"].to_numpy()
        caption += f" The worst part is the {'stock' if parts['species'].any() else 'region'} that is most at risk."
    if not final["risk_catch_not_taken"].any():
        table = table.drop(columns=headings["risk_catch_not_taken"])
    if rows["Case"].nunique() == 1:
        table = table.drop(columns="Case")
    page.table(name, table, caption, _basis_of_all(rows, basis, main), decimals=1)


def by_year(page: Page, rows: pd.DataFrame, main: Result, status: Status, basis: Basis) -> None:
    """A folded table of every year and region, and why the harvest rule is not an option if it is not."""
    rows = rows.reset_index(drop=True).assign(part=lambda own: part_names(own))
    headings, basis = _headings(status), _basis_of_all(rows, basis, main)
    labels = {"Case": rows["Case"], "Option": rows["option"].map(_option_title), "Year of catch": rows["year"]}
    labels |= {"Whole catch (t)": rows["catch_t"], "Part": rows["part"].replace("", "Whole stock")}
    caption = "The state of the stock after each year's catch."
    page.table(
        "options_by_year",
        pd.DataFrame(labels | in_headed_units(rows, headings)),
        caption,
        basis,
        decimals=1,
        folded=True,
    )
    if RULE in set(rows["option"]):
        page.say(
            "The harvest rule's catches are those that it recommends at the best fit. Like the other options, they are "
            "then taken from every replicate, since a quota is set without knowing the true stock."
        )
    elif main.advising_rule or main.short_term:
        page.say(f"The harvest rule is not among the options, because {main.why_no_rule_option()}.")
