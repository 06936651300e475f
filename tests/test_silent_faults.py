"""Nothing in a table is dropped, added up or merged in silence, and every warning has a setting that ends it."""

import json

import pandas as pd
import pytest
from conftest import write_folder
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import advised_settings, following_advice, read, refusal, rows_of
from typer.testing import CliRunner

import lib
from lib.cli import app
from lib.inputs.names import Names, slug, snake_case
from lib.publish.provenance import manifest

HALF_CONVERTED = "date,vessel,catch_kg\n2003-03-07,a,1\n13/07/2003,a,1\n"
STOPPING = "year,sector,catch_t\n2001,Trawl,10\n2001,Net,2\n2002,Trawl,11\n"


def by_fleet(**fleets):
    frame = pd.DataFrame(fleets).rename(index=lambda i: 2001 + i, columns=lambda name: name.replace("_", " "))
    return frame.stack().dropna().rename_axis(["year", "fleet"]).reset_index(name="catch_t").to_csv(index=False)


def warnings_of(folder, tables, **settings):
    found = lib.check(lib.load(write_folder(folder, tables, **settings)))
    return [line for line in found if line.startswith("warning: ")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('year,index,notes\n2001,1,\n2002,2,"new gear\n2003,3,\n', "row 3: a double quote opens and is never closed"),
        ('year,index,notes\n2001,1,\n2002,2,"new gear', "row 3: a double quote opens and is never closed"),
        ('year;index;notes\n2001;1,5;"\n2002;2,5;"\n2003;3;\n', "row 2: a double quote opens and is not closed until"),
        ('notes,year,index\n"a,2001,1\nb,2002,2\n"c",2003,3\n', "row 2: a double quote opens and is not closed until"),
        pytest.param('year,index,notes\n2001,1,"x\n' + "2002,1,\n" * 20_000, "row 2: a double quote opens", id="long"),
        ("year,index\n2001,1\n\nyear,index,cv\n2002,2,0.1\n", "row 4: this is a second row of headings"),
        ("Yr,CPUE\n2001,1\nyear,index\n2002,2\n", "row 3: this is a second row of headings"),
        ("year,index\n2001,1\nseries,year,index\nA,2002,2\n", "row 3: this is a second row of headings"),
        ("Yr,CPUE\n2000,1\n2001,1\nseries,year,index\nA,2002,2\n", "row 4: this is a second row of headings"),
        ('year,index,"notes\n2001,1,\n2002,2,"\n2003,3,\n', "row 1: a double quote opens and is not closed until"),
        ("year,index\n2001,1\nindex,year\n2,2002\n", "row 3: this is a second row of headings"),
        ("year,index\n,kg per hour\n2001,1\n", "row 2: this is a second row of headings"),
        pytest.param(
            "year,index\n" + "".join(f"{year},1\n" for year in range(1950, 2000)) + "year,index,cv\n2000,1,0.1\n",
            "row 52: this is a second row of headings",
            id="far down",
        ),
    ],
)
def test_what_would_lose_rows_is_refused(content, message):
    assert message in refusal(content, "index")


def test_a_remark_over_two_lines_and_a_block_of_titles_are_read():
    content = 'Species,Ling\nYear,2020\n\nyear,index,notes\n2001,1,"new gear,\nin 2001, at last"\n2002,2,\n'
    table = read(content, "index")
    assert table.rows["index"].to_dict() == {5: 1, 7: 2}
    assert "a quoted cell runs from row 5 to row 6" in table.notes[1]


@pytest.mark.parametrize(
    ("kind", "content", "total"),
    [
        ("index", "First,Last\n2001,2002\nyear,index\n2001,2\n", 2),
        ("index", "year,survey,index\n2001,Spring,1\n2001,Autumn,2\n2002,Spring,4\n", 5),
        ("catch", "year,gear,catch_t\n2001,<10m,1\n2001,Net,2\n2002,<10m,4\n", 5),
        ("catch", "year,catch_t\n2001,4\n2002,\n", 4),
        ("catch", "year,month,catch_t\n2001,1,4\n2001,99,1\n", 5),
        ("fish", "length_mm,age\n300,4\n", 300),
    ],
)
def test_the_advice_in_a_refusal_leads_to_a_table_that_is_read(kind, content, total):
    message = refusal(content, kind)
    assert following_advice(content, message, kind).rows.iloc[:, -1].sum() == total
    for setting in advised_settings(message):
        assert read(content, kind, **setting).warnings == ()


@pytest.mark.parametrize(
    ("fleets", "kept"),
    [
        ({"Trawl": [10, 11], "Line": [5, 6], "All_fleets": [15, 17]}, ["Trawl", "Line"]),
        ({"Gesamt": [15, 17], "Trawl": [10, 11], "Line": [5, 6]}, ["Trawl", "Line"]),
        ({"Trawl": [100, 110], "Line": [50, 60], "Fishery": [151, 169]}, ["Trawl", "Line"]),
        ({"Trawl": [10, 11, 12], "Line": [None, 6, 7], "Fishery": [10, 17, 19]}, ["Trawl", "Line"]),
        ({"Trawl": [10, 11], "Total_catch": [10, 11]}, ["Trawl"]),
        ({"A": [1, 2], "B": [3, 5], "Subtotal": [4, 7], "C": [9, 8], "Fishery_total": [13, 15]}, ["A", "B", "C"]),
        (
            {"A": [101, 212, 803, 154], "B": [33, 55, 110, 90], "Sale": [134, 267, 913, 244], "C": [9, 8, 5, 5]},
            ["A", "B", "C"],
        ),
        ({"A": [5, 6], "B": [5, 6]}, ["A", "B"]),
        ({"A": [1, 1], "B": [1, 2], "C": [3, 2]}, ["A", "B", "C"]),
        ({"Trawl": [10, 11], "All_others": [2, 3]}, ["Trawl", "All others"]),
        ({name: [share * c for c in (10, 20, 30, 50)] for share, name in enumerate("ABCD", 1)}, list("ABCD")),
    ],
)
def test_a_group_that_is_the_sum_of_others_is_passed_over_whatever_its_name(fleets, kept):
    table = read(by_fleet(**fleets))
    assert list(table.rows["fleet"].unique()) == kept
    assert len(table.notes) == len(fleets) - len(kept)
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("kind", "content", "total"),
    [
        ("catch", "year,region,catch_t\n2001,N,1\n2001,S,2\n2001,,3\n2002,N,2\n2002,S,2\n2002,,4\n", 7),
        ("catch", "year,fleet,catch_t\n2001,N,1\n2001,S,2\n2001,,3\n2002,N,2\n2002,S,2\n2002,,4\n", 7),
        ("catch", "year,region,fleet,catch_t\n2001,N,a,1\n2001,S,b,2\n2001,All,All,3\n", 3),
        ("catch", "year,sector,fleet,catch_t\n2001,C,a,1\n2001,C,b,2\n2001,C Total,,3\n2001,R,c,9\n", 12),
        ("catch", "year,sex,catch_t\n2001,F,1\n2001,M,2\n2001,Both,3\n", 3),
        ("catch", "year,catch_t\n2001,1\n2002,2\n2001-2002 total,3\n", 3),
        ("catch", "notes,year,catch_t\n,2001,1\nSource: dealers,2002,2\nSource: Smith, 2003\n", 3),
        ("catch", "year,catch_t\n2001,1\n2002,2\nSumme,3\n", 3),
        ("ages", "year,region,age,fish\n2001,N,1,1\n2001,S,1,2\n2001,X,1,3\n2001,N,2,4\n2001,S,2,1\n2001,X,2,5\n", 8),
        ("ages", "year,age,fish\n2001,1,1\n2001,2,2\n2001,All ages,3\n", 3),
    ],
)
def test_totals_are_found_in_any_column(kind, content, total):
    assert read(content, kind).rows.iloc[:, -1].sum() == total


@given(st.lists(st.tuples(st.floats(50, 1e5), st.floats(50, 1e5), st.floats(50, 1e5)), min_size=2, max_size=6))
@settings(max_examples=15)
def test_a_total_that_was_rounded_on_its_own_is_never_added(catches):
    frame = pd.DataFrame(catches, columns=["A", "B", "C"])
    table = read(by_fleet(**frame.assign(D=frame.sum(axis=1)).round(1)))
    assert "D" not in set(table.rows["fleet"])


def test_a_group_that_only_looks_like_a_total_can_be_kept():
    content = by_fleet(A=[10, 12], B=[5, 6], C=[5, 6])
    assert following_advice(content, read(content).notes[0]).rows["catch_t"].sum() == 44


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("catch", 'year,catch_t\n2001,"1,250"\n2002,"1,42"\n', "the decimal mark is guessed to be a comma"),
        ("catch", "year;catch_t\n2001;1.250\n2002;1.310\n2003;1.42\n", "the decimal mark is guessed to be a point"),
        ("catch", "year\tcatch_t\n2001\t1.250\n2002\t1.310\n", "'1.250' in row 2 may show decimals or thousands"),
        ("index", "year,region,index\n2001,North,1\n2001,NA,1\n", "'NA' is read as a name in column region, row 3"),
        ("catch", "year,fleet,catch_t\n2001,#N/A,1\n", "write a name such as Unknown"),
        ("logbook", "year,vessel,catch_kg\n2001,NULL,1\n", "NA, or a mark like it, is read as a name"),
        ("logbook", HALF_CONVERTED, "may have swapped the day and the month"),
        ("logbook", "date,vessel,catch_kg\n37687,a,1\n13/07/2003,a,1\n38200,a,1\n2004-08-30,a,1\n", "in 2003, column"),
        ("logbook", "date,vessel,catch_kg\n25/02/04,a,1\n", "has two-digit years"),
        ("catch", "year,species,catch_t\n2001,Ling,1\n2001,Hake,2\n", "the species Ling and Hake are added up"),
        ("lengths", "year,sex,length_cm,fish\n2001,F,20,1\n2001,M,20,2\n", "the sexes female and male are added up"),
        ("fish", "species,length_mm\nLing,300\nHake,200\n", "the species Ling and Hake are taken together"),
        ("catch", by_fleet(A=[10, 11, 12], B=[5, 6, 7], All=[15, 17, 91]), "It is passed over"),
        ("catch", by_fleet(A=[10, 11, 12, 9], B=[5, 6, 7, 2], C=[15, 17, 19, 30]), "It is added to the rest"),
        ("catch", by_fleet(A=[10, 11], B=[5, 6], Total=[15, 27]), "in 2002, the total that is passed over is more"),
        ("catch", "year,quarter,catch_t\n2001,1,1\n2001,2,1\n2002,1,1\n", "the catch of 2002 may be for part of the"),
        ("catch", STOPPING, "there is no catch for sector Net after 2001"),
        ("catch", "Landings in kilograms\nyear,catch_t\n2001,1\n", "the file speaks of kilograms"),
        ("catch", "year,catch_t,unit\n2001,1,lb\n", "the file speaks of pounds"),
        ("catch", "year,catch_t\n2001,4\n2002,4000\n", "moves over 300-fold"),
        ("index", "year,index,timing\n2001,1,spring\n", "column timing is not used"),
    ],
)
def test_a_doubt_is_a_warning_until_a_setting_says_what_is_meant(tmp_path, kind, content, words):
    others = {"standardisation": {"factors": ["vessel"]}}
    (warning,) = warnings_of(tmp_path, {kind: content}, **others)
    assert words in warning
    offered = advised_settings(warning.partition("correct it")[0])
    assert offered
    for setting in offered:
        assert warnings_of(tmp_path, {kind: content}, entries={kind: setting}, **others) == []


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("index", "year,index\n2001,1.250\n2002,1.310\n"),
        ("index", "year\tindex\n2001\t1.250\n2002\t0.987\n"),
        ("catch", 'year,catch_t\n2001,"1,250"\n2002,"1,310.5"\n'),
        ("catch", "year;catch_t\n2001;12,5\n2002;13,25\n"),
        ("catch", "year,species,sex,catch_t\n2001,Ling,F,1\n"),
        ("logbook", "date,vessel,catch_kg\n2003-03-07,Nan,1\n2003-04-01,None,1\n"),
    ],
)
def test_what_is_plain_gets_no_warning(tmp_path, kind, content):
    assert warnings_of(tmp_path, {kind: content}, standardisation={"factors": ["vessel"]}) == []


def test_the_settings_that_end_warnings_give_the_right_values():
    assert rows_of("year\tcatch_t\n2001\t1.250\n", decimal="comma") == [[2001, 1250]]
    assert rows_of("year,region,index\n2001,NA,1\n", "index", na="blank") == [[2001, "", 1]]
    assert rows_of("year,sex,length_cm,fish\n2001,F,20,1\n2001,M,20,2\n", "lengths", add_up=["sex"]) == [[2001, 20, 3]]
    dates = read(HALF_CONVERTED, "logbook", swapped_dates=True).rows["date"]
    assert dates.dt.strftime("%d %b").tolist() == ["03 Jul", "13 Jul"]


def test_a_fleet_that_has_stopped_catches_nothing_but_a_gap_is_refused(tmp_path):
    history = lib.catch_history(lib.load(write_folder(tmp_path, {"catch": STOPPING})))
    assert history.by_sector_t.to_dict("list") == {"trawl": [10, 11], "net": [2, 0]}
    tables = {"catch": "year,Trawl,Net\n2001,10,2\n2002,11,\n2003,12,3\n"}
    wide = {"headings": "sector", "cells": "catch_t"}
    with pytest.raises(lib.InputError, match="row 2, column year: after this row there is a gap") as caught:
        lib.check(lib.load(write_folder(tmp_path, tables, entries={"catch": {"wide": wide}})))
    entries = {"catch": {"wide": wide} | advised_settings(str(caught.value))[0]}
    history = lib.catch_history(lib.load(write_folder(tmp_path, tables, entries=entries)))
    assert history.by_sector_t["net"].tolist() == [2, 0, 3]


def test_a_year_that_the_whole_table_lacks_is_never_taken_as_zero(tmp_path):
    entries = {"catch": {"missing_catch": "zero"}}
    with pytest.raises(lib.InputError, match="no catch in 2002"):
        warnings_of(tmp_path, {"catch": "year,catch_t\n2001,1\n2003,1\n"}, entries=entries)


def test_a_table_that_no_chapter_reads_gets_a_warning(tmp_path):
    tables = {"catch": "year,catch_t\n2001,1\n", "lengths": "year,length_cm,fish\n2001,20,1\n"}
    (warning,) = warnings_of(tmp_path, tables, chapters=["catch_history"])
    assert "no chapter reads the table lengths" in warning
    entries = {"lengths": advised_settings(warning)[0]}
    assert warnings_of(tmp_path, tables, chapters=["catch_history"], entries=entries) == []


@pytest.mark.parametrize(
    ("curve", "tables", "words"),
    [
        ({"t0_years": 2}, {}, "a negative length at ages 0 to 1"),
        ({"linf_mm": 103.4}, {}, "103.4 mm is very small"),
        ({"linf_mm": 10340}, {}, "more than nearly any fish reaches"),
        ({"linf_mm": 250}, {"lengths": "year,length_cm,fish\n2001,60,1\n"}, "does not suit"),
    ],
)
def test_doubtful_growth_gets_a_warning(tmp_path, curve, tables, words):
    sound = {"linf_mm": 1034, "k_per_year": 0.2, "t0_years": 0.1}
    assert warnings_of(tmp_path, tables, biology={"growth": {"given": [sound]}}) == []
    biology = {"growth": {"given": [sound | curve]}}
    (warning,) = warnings_of(tmp_path, tables, biology=biology)
    assert words in warning
    assert warnings_of(tmp_path, tables, biology=biology, **advised_settings(warning)[0]) == []


@pytest.mark.parametrize(
    "names",
    [
        ["<10m", ">10m", "10m", "≤10m", ">=10m"],
        ["-12.5", "12.5", "+12.5", "12-5"],
        ["A+", "A-", "A", "A*", "A++"],
        ["lat -30", "lat 30", "4'", '4"', "4%"],
        ["कार", "कीर"],
    ],
)
def test_names_that_differ_in_a_sign_stay_apart(names):
    table = read(pd.DataFrame({"year": 2001, "vessel": names, "catch_kg": 1}).to_csv(index=False), "logbook")
    assert table.rows["vessel"].tolist() == names


@given(st.lists(st.text("ab1 <>+-_.&é", max_size=5), max_size=6))
def test_different_slugs_have_different_result_keys(typed):
    names = Names.of([typed])
    for name in typed:
        assert slug(slug(name)) == slug(name) == snake_case(slug(name))
        assert names.key(slug(name)) == names.key(name)
    assert len({names.key(name) for name in typed}) == len(set(map(slug, typed)))


def test_a_sign_enters_a_result_key_only_to_tell_two_names_apart():
    names = Names.of([["<10m", ">10m", ">15m", "Hook & line"]])
    assert [names.key(slug(name)) for name in names.typed.values()] == ["under_10m", "over_10m", "15m", "hook_line"]
    assert names.as_typed("hook_line") == "Hook & line"


def test_a_setting_may_name_a_lone_signed_name_without_its_sign(tmp_path):
    rules = {"sectors": {"line": [{"rule": "read", "table": "catch", "sector": "hook_line"}]}}
    assessment = lib.load(
        write_folder(tmp_path, {"catch": "year,sector,catch_t\n2001,Hook & line,3\n"}, catch_history=rules)
    )
    assert lib.catch_history(assessment).by_sector_t["line"].tolist() == [3]
    assert assessment.names.as_typed("hook_line") == "Hook & line"


def test_a_name_stays_one_name_in_a_file_that_mixes_encodings():
    content = "year,region,catch_t\n2001,Île,1\n".encode() + "2002,Île,2\n".encode("cp1252")
    assert rows_of(content) == [[2001, "Île", 1], [2002, "Île", 2]]


def test_merged_spellings_are_listed(tmp_path):
    tables = {
        "catch": "year,region,catch_t\n2001,North-East,1\n2002,north east,1\n",
        "index": "year,region,index\n2001,NORTH EAST,1\n",
    }
    assert lib.check(lib.load(write_folder(tmp_path, tables))) == [
        "catch.csv: in column region, spellings are merged: 'north east' is read as 'North-East'.",
        "index.csv: in column region, spellings are merged: 'NORTH EAST' is read as 'North-East'.",
    ]


def test_no_cell_of_a_logbook_is_shown(tmp_path):
    logbook = "year,vessel,species,port,catch_kg\n2001,Secret,Hush,Quiet,7\n2001,SECRET,Mum,Quiet,7\n2001,x,Mum,y,7\n"
    entries = {"logbook": {"where": {"port": "Quiet"}}}
    folder = write_folder(tmp_path, {"logbook": logbook}, entries=entries, standardisation={"factors": ["vessel"]})
    printed = CliRunner().invoke(app, ["check", str(folder)]).output
    assert "1 spelling is merged" in printed
    assert "2 species are taken together" in printed
    shown = (printed + json.dumps(manifest(lib.load(folder), {}, True))).lower()
    assert [word for word in ("secret", "hush", "mum", "quiet", "14 kg") if word in shown] == []


def test_check_accounts_for_each_table_as_far_as_the_final_year(tmp_path):
    catch = "year,quarter,catch_kg\n2001,1,500\n2001,2,1000\n2002,1,1\n2002,2,1\nTotal,,1502\n"
    folder = write_folder(tmp_path, {"catch": catch, "index": "year,region,index\n2001,NA,1\n"})
    lines = CliRunner().invoke(app, ["check", str(folder), "--final-year", "2001"]).output.splitlines()
    assert lines[0] == (
        "catch (catch.csv): 5 rows in the file, 2 used. Passed over: row 6, which is a total; "
        "2 rows (4 and 5), as each is after the final year. Years: 2001. Total: 1.5 t, from 1,500 kg."
    )
    assert lines[-2].startswith("warning: index.csv: 'NA' is read as a name")


@pytest.mark.verify
def test_a_build_warns_on_its_pages_and_prints_names_as_typed(tmp_path):
    catch = "year,sector,catch_t\n2001,<10m,1\n2001,>10m,20\n2001,St Vincent,4\n2002,<10m,2\n2002,>10m,21\n"
    folder, said = write_folder(tmp_path / "stock", {"catch": catch}, chapters=["catch_history"]), []
    stored = lib.build([folder], tmp_path / "out", with_pdf=False, jobs=1, progress=said.append)["stock"]
    assert [line for line in said if line.startswith("warning: stock: catch.csv: there is no catch for sector St")]
    pages = {path.stem: path.read_text(encoding="utf-8") for path in (tmp_path / "out" / "html").rglob("*.html")}
    for chapter in ("summary", "data"):
        assert "catch.csv: there is no catch for sector St Vincent after 2001" in pages[chapter]
    assert "St Vincent (t)" in pages["catch_history"]
    assert "&lt;10m (t)" in pages["catch_history"]
    assert stored.results["catch_history.over_10m_t.2002"]["value"] == 21
