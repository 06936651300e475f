"""Wide tables, seasons, workbooks and R's files, and the advice that leads to reading them."""

import io
import re
import time

import openpyxl
import pandas as pd
import pytest
import yaml
from conftest import write_folder
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import advised_settings, following_advice, read, refusal, rows_of

import lib

FLEETS = {"wide": {"headings": "fleet", "cells": "catch_t"}}
TIDY = [[2001, "Trawl", 10], [2001, "Line", 5], [2002, "Trawl", 11], [2002, "Line", 6]]


def catch_rows(table):
    return table.rows[["year", "fleet", "catch_t"]].to_numpy().tolist()


def workbook(rows, **cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Catch"
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer)
    return buffer.getvalue()


def test_a_spreadsheet_of_pounds_gives_the_results_of_the_tidy_table_in_tonnes(tmp_path):
    pounds = pd.DataFrame({"Trawl": [125_000, 131_500, 98_250], "<10m": [950, 1_200, 0]}, [2001, 2002, 2003])
    tidy = (pounds.stack() * 0.00045359237).rename_axis(["year", "sector"]).reset_index(name="catch_t")
    pounds["All gears"] = pounds.sum(axis=1)
    pounds.loc["Total"] = pounds.sum()
    body = pounds.map("{:,}".format).assign(Notes="").to_csv(index_label="Year", lineterminator="\r\n")
    saved = f"\ufeffLandings (pounds),,,,\r\n,,,,\r\n{body},,,,\r\nSource: dealers' reports,,,,\r\n"
    entries = {"catch": {"wide": {"headings": "sector", "cells": "catch_lb"}}}
    wide = lib.load(write_folder(tmp_path / "wide", {"catch": saved}, entries=entries))
    expected = lib.catch_history(lib.load(write_folder(tmp_path / "tidy", {"catch": tidy})))
    pd.testing.assert_frame_equal(lib.catch_history(wide).by_sector_t, expected.by_sector_t, rtol=1e-14)
    review = lib.InputReview(wide)
    assert review.warnings == []
    assert str(review.accounts[0]) == (
        "catch (catch.csv): 5 rows in the file, 3 used. Passed over: row 9, which is a footnote or a stray cell; "
        "row 7, which is a total; row 1, which is above the headings. Years: 2001–2003. "
        "Groups: sector (Trawl and <10m). Total: 161.8871 t, from 356,900 lb."
    )


@pytest.mark.parametrize(
    ("content", "entry"),
    [
        ("Year,Trawl,Line,Total\n2001,10,5,15\n2002,11,6,17\n", FLEETS),
        (",Trawl,Line\n2001,10,5\n2002,11,6\n,21,11\n2003,,\n", FLEETS),
        ("Year;Trawl (t);Line (t);Remarks\n2001;10,0;5;\n2002;11;6,0;closed in May\nMean;10,5;5,5;\n", FLEETS),
        ('"Trawl" "Line"\n"2001" 10 5\n"2002" 11 6\n', FLEETS),
        ("year,Trawl,Line,Total (kg)\n2001,10,5,15000\n2002,11,6,17000\n", FLEETS),
        ("X,year,Trawl,Line\n1,2001,10,5\n2,2002,11,6\n", FLEETS),
        ("year,Trawl,Line,catch_t\n2001,10,5,15\n2002,11,6,17\n", FLEETS),
        ("year,Trawl,Line,Boats\n2001,10,5,3\n2002,11,6,3\n", FLEETS | {"ignore": "Boats"}),
        ("year,Trawl,Line,Net\n2001,10,5,3\n2002,11,6,3\n", FLEETS | {"where": {"fleet": ["trawl", "line"]}}),
        (
            "Catch by gear,,,\nFleet,2001,2002,Total\nTrawl,10,11,21\nLine,5,6,11\nCombined,15,17,32\n",
            {"wide": {"headings": "year", "cells": "catch_t"}},
        ),
        (
            "year,fleet,Q1,Q2,Annual\n2001,Trawl,4,6,10\n2001,Line,1,4,5\n2002,Trawl,5,6,11\n2002,Line,2,4,6\n",
            {"wide": {"headings": "quarter", "cells": "catch_t"}},
        ),
        (
            "year,month,fleet,catch_t\n2001,Jan,Trawl,4\n2001,02,Trawl,6\n2001,1,Line,5\n"
            "2002,1,Trawl,11\n2002,2,Line,6\n",
            {},
        ),
        (
            '"year" "fleet" "catch_t"\n"1" 2001 "Trawl" 10\n"2" 2001 "Line" 5\n'
            '"7" 2002 "Trawl" 11\n"9" 2002 "Line" 6\n',
            {},
        ),
        ("year fleet catch_t\n1 2001 Trawl 10\n2 2001 Line 5\n3 2002 Trawl 11\n4 2002 Line 6\n", {}),
        pytest.param(workbook([["Year", "Trawl", "Line"], [2001, 10, 5.0], [2002, 11, 6]]), FLEETS, id="xlsx"),
    ],
)
def test_every_layout_of_a_catch_gives_the_same_rows(content, entry):
    table = read(content, **entry)
    assert sorted(catch_rows(table)) == sorted(TIDY)
    assert table.warnings == ()


@given(st.lists(st.lists(st.integers(0, 10**6), min_size=2, max_size=2), min_size=1, max_size=6), st.booleans())
@settings(max_examples=15)
def test_a_wide_table_holds_what_its_tidy_table_does(catches, years_across):
    frame = pd.DataFrame(
        catches, pd.RangeIndex(2000, 2000 + len(catches), name="year"), pd.Index(["A", "B"], name="fleet")
    )
    wide = {"headings": "year" if years_across else "fleet", "cells": "catch_t"}
    table = read((frame.T if years_across else frame).to_csv(), wide=wide)
    assert sorted(catch_rows(table)) == frame.stack().reset_index().to_numpy().tolist()


def test_a_column_that_is_no_fleet_is_left_out_with_a_warning():
    content = "year,Area,Upper Gulf,SE,Small boats,Effort (days)\n2001,7,1,2,4,300\n"
    table = read(content, **FLEETS)
    assert table.rows["fleet"].tolist() == ["Upper Gulf", "SE", "Small boats"]
    assert read(content, **FLEETS, **advised_settings(table.warnings[0])[0]).warnings == ()
    assert read(content, wide=FLEETS["wide"] | {"only": ["Area", "SE"]}).rows["catch_t"].tolist() == [7, 2]


def test_wide_ages_keep_their_plus_group_and_sample_size():
    content = "year,sample_size,age_1,Age 2,10+,Total\n2001,50,1,,3,4\n"
    table = read(content, "ages", wide={"headings": "age", "cells": "fish"})
    assert table.rows.to_dict("list") == {
        "year": [2001] * 3,
        "sample_size": [50] * 3,
        "age_years": [1, 2, 10],
        "fish": [1, 0, 3],
        "plus_group": [False, False, True],
    }


def test_wide_lengths_are_read_by_their_lower_edges():
    content = "year;fleet;X200;225-250;250,5 mm;600+\n2001;a;0,5;1;2;3\n"
    table = read(content, "lengths", wide={"headings": "length_mm", "cells": "fish"})
    assert table.rows["length_cm"].tolist() == pytest.approx([20, 22.5, 25.05, 60])
    assert table.rows["fish"].tolist() == [0.5, 1, 2, 3]


def test_wide_indices_take_the_cvs_beside_them():
    content = "year,Survey,Survey CV,Trawl\n2001,1.5,0.2,\n2002,1.4,0.3,7\n"
    table = read(content, "index", wide={"headings": "series", "cells": "index"})
    assert table.rows.fillna(-1).to_numpy().tolist() == [
        [2001, "Survey", 1.5, 0.2],
        [2002, "Survey", 1.4, 0.3],
        [2002, "Trawl", 7, -1],
    ]


@pytest.mark.parametrize(
    ("content", "entry", "message"),
    [
        ("year,A,B\n2001,1,2\n2002,3,-4\n", FLEETS, "row 3, column B: '-4' is negative"),
        ("year,A,B\n2001,1,conf.\n2002,3,4\n", FLEETS, "row 2, column B: 'conf.' is not a number"),
        pytest.param(
            workbook([["year", "A", "B"], [2001, "#REF!", 2], [2002, 1, 2]]), FLEETS, "'#REF!' is not", id="ref"
        ),
        ("year,A,B\n2001,1,2\n2001,3,4\n", FLEETS, "row 3, column year: year 2001, fleet A is repeated from row 2"),
        ("year,A (t),B (kg)\n2001,1,2\n", FLEETS, "row 1, column B (kg): this heading is in kilograms"),
        (",North,South\nyear,Net,Net\n2001,1,2\n", FLEETS, "columns B and C are both for 'Net'"),
        ("year,A,B\n,kg,kg\n2001,1,2\n", FLEETS, "row 2: this is a second row of headings"),
        ("year,A,B\n2001,1,2\nyear,B,A\n2002,2,1\n", FLEETS, "row 3: this is a second row of headings"),
        ("year,A\n2001,1\n", {"wide": {"headings": "flet", "cells": "catch_t"}}, "Did you mean 'fleet'?"),
        ("fleet,2001,2002*\nA,1,2\n", {"wide": {"headings": "year", "cells": "catch_t"}}, "gives no year"),
    ],
)
def test_faults_in_a_wide_table_name_their_cell(content, entry, message):
    assert message in refusal(content, **entry)


@pytest.mark.parametrize(
    ("kind", "content", "column", "total"),
    [
        ("catch", "Year,Trawl,Line,Total\n2001,10,5,15\n", "catch_t", 15),
        ("catch", "Year,Trawl (kg),Line (kg)\n2001,10000,5000\n", "catch_t", 15),
        ("catch", "fleet,2001,2002\nTrawl,10,5\n", "catch_t", 15),
        ("catch", "year,Jan,Feb,Mar\n2001,4,5,6\n", "catch_t", 15),
        ("index", "year,Survey,Trawl\n2001,1,2\n", "index", 3),
        ("ages", "year,1,2,10+\n2001,10,5,1\n", "age_years", 13),
        ("lengths", "year,fleet,20,22\n2001,a,5,1\n", "length_cm", 42),
        ("lengths", "year,fleet,300,320\n2001,a,5,1\n", "length_cm", 62),
    ],
)
def test_the_refusal_of_a_wide_table_prints_the_line_that_reads_it(kind, content, column, total):
    entry = yaml.safe_load(re.search("`(.*?)`", refusal(content, kind))[1])[kind]
    assert entry.pop("file") == "t.csv"
    assert read(content, kind, **entry).rows[column].sum() == pytest.approx(total)


def test_one_file_serves_several_tables(tmp_path):
    content = "year,Trawl,Line,Survey,cv,notes\n2001,10,5,1.2,0.1,x\n2002,11,6,1.1,0.1,\n"
    entries = {"catch": FLEETS, "index": {"file": "catch.csv", "columns": {"index": "Survey"}}}
    assessment = lib.load(write_folder(tmp_path, {"catch": content, "index": ""}, entries=entries))
    assert catch_rows(assessment.tables["catch"]) == TIDY
    assert lib.check(assessment) == ["catch.csv: not used: column notes."]


def test_a_column_that_is_mapped_comes_before_one_with_our_name():
    assert rows_of("index,year,cpue\n1,2001,0.9\n", "index", columns={"index": "cpue"}) == [[2001, 0.9]]


def test_a_stand_in_heading_gives_way_to_our_own():
    assert rows_of("year,catch_lb,catch_t\n2001,2205,1\n") == [[2001, 1]]
    assert rows_of("year,catch_lb,catch_numbers\n2001,2205,7\n") == [[2001, 7]]
    assert rows_of("year,age,percent,count\n2001,1,100,7\n", "ages") == [[2001, 1, 7]]


@pytest.mark.parametrize(
    ("heading", "tonnes"),
    [("Landings (kg)", 2), ("LandingsKg", 2), ("Landed lbs", 0.90718474), ("Catch ('000 t)", 2e6), ("kg_landed", 2)],
)
def test_a_heading_in_another_unit_is_refused_with_the_mapping_that_reads_it(heading, tonnes):
    content = f"year,{heading}\n2001,2000\n"
    message = refusal(content, columns={"catch_t": heading})
    assert f"row 1: the heading '{heading}' is in" in message
    mapping = yaml.safe_load(re.search("Write `(.*?)`", message)[1])
    assert rows_of(content, columns=mapping) == [[2001, pytest.approx(tonnes)]]
    assert following_advice(content, refusal(content)).rows["catch_t"].item() == pytest.approx(tonnes)


@pytest.mark.parametrize(
    ("kind", "ours", "heading"),
    [
        ("catch", "catch_kg", "Catch in tonnes"),
        ("catch", "catch_t", "Number of fish"),
        ("catch", "catch_t", "Short tons"),
        ("catch", "catch_lb", "Thousands of pounds"),
        ("catch", "catch_numbers", "Fish (000s)"),
        ("fish", "fork_length_mm", "FL (cm)"),
        ("fish", "length_cm", "TL_in"),
        ("fish", "weight_kg", "Wt (g)"),
        ("fish", "age_years", "Age (months)"),
        ("index", "cv", "Error %"),
    ],
)
def test_other_units_in_mapped_headings_are_refused(kind, ours, heading):
    assert f"but `columns` maps it to {ours}" in refusal(f"year,{heading}\n2001,2\n", kind, columns={ours: heading})


@pytest.mark.parametrize(
    "heading", ["Landings", "Catch (MT)", "Number of tonnes", "G morhua", "t (from kg)", "1000 kg"]
)
def test_a_heading_in_tonnes_or_in_no_unit_is_read(heading):
    assert rows_of(f"year,{heading}\n2001,2\n", columns={"catch_t": heading}) == [[2001, 2]]


def test_a_workbook_keeps_numeric_names_and_its_own_numbers():
    content = workbook([["year", "region", "catch_t"], [2001, 48.3, 1.234], [2001, 7.0, "2,5"]])
    assert rows_of(content, decimal="comma") == [[2001, "48.3", 1.234], [2001, "7", 2.5]]


@pytest.mark.parametrize(
    ("stray", "note"),
    [
        ({"Z1048576": " "}, None),
        ({"XFD1048576": "x"}, "cell XFD1048576 of sheet Catch"),
        ({"B900000": 7}, "a stray cell: row 900000"),
    ],
)
def test_a_stray_far_cell_costs_nothing(stray, note):
    content = workbook([["year", "catch_t"], [2001, 1], [], [2002, 2]], **stray)
    started = time.process_time()
    table = read(content)
    assert time.process_time() - started < 1
    assert table.rows["catch_t"].to_dict() == {2: 1, 4: 2}
    assert [note in own for own in table.notes] == ([True] if note else [])


def test_only_the_sheet_asked_for_is_read():
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook([["year", "catch_t"], [2001, 1]]))), io.BytesIO()
    book.create_sheet("Notes", 0)["XFD1048576"] = "x"
    book["Notes"]["A1"] = "Notes"
    book.save(buffer)
    assert rows_of(buffer.getvalue(), sheet="Catch") == [[2001, 1]]
    assert "Set `sheet` for this table to one of: Notes, Catch" in refusal(buffer.getvalue())


@pytest.mark.parametrize(
    ("date", "entry"),
    [
        ("37833", {}),
        ("37833.75", {}),
        ("20030731", {}),
        ('"July 31, 2003"', {}),
        ("31-Jul-03", {"date_order": "day-first"}),
        ("7/31/03", {"date_order": "month-first"}),
        ("03/07/31", {"date_order": "year-first"}),
    ],
)
def test_dates_as_spreadsheets_save_them(date, entry):
    table = read(f"date,vessel,catch_kg\n{date},a,1\n", "logbook", **entry)
    assert table.rows["date"].item() == pd.Timestamp("2003-07-31")
    assert table.warnings == ()


def test_where_picks_rows_before_their_cells_are_read():
    content = "year,Stock,sex,catch_t\n2000,Ling,F,1\n2001,ling,female,2\n2001,Ling,M,3\n2001,Hake,F,n.d.\n"
    table = read(content, where={"stock": "Ling", "sex": "F", "year": "2001-"})
    assert table.rows.to_numpy().tolist() == [[2001, 2]]
    assert table.use.passed_over == {"is not picked by `where`": [2, 4, 5]}
    assert "'Lng', which no row has. Did you mean 'Ling'?" in refusal(content, where={"stock": "Lng"})


@pytest.mark.parametrize(
    "base",
    [{"shape": {"fixed": 0.2}, "k_t": {"north": {"fixed": 9}}}, {"shape": {"fixed": 0.2}, "k_t.north": {"fixed": 9}}],
)
@pytest.mark.parametrize("dropping", [{"k_t": None}, {"k_t.north": None}, {"k_t": {"north": None}}])
def test_a_case_drops_what_it_inherits(tmp_path, base, dropping):
    cases = {
        "plain": {"parameters": dropping | {"shape": None}, "catch_multiplier": {1990: None}, "form": None},
        "later": {"like": "plain", "parameters": {"r": {"fixed": 0.3}}},
    }
    model = {"form": "pella-tomlinson", "parameters": base, "catch_multiplier": {1990: 2, 2000: 1}, "cases": cases}
    found = lib.load(write_folder(tmp_path, surplus_production=model)).cases("surplus_production")
    assert [list(own.parameters) for own in found.values()] == [["shape", "k_t.north"], [], ["r"]]
    assert (found["later"].catch_multiplier, found["later"].form) == ({2000: 1}, "schaefer")


def test_a_case_is_told_how_to_drop_a_parameter_that_it_cannot_have(tmp_path):
    model = "{form: pella-tomlinson, parameters: {shape: {fixed: 0.2}}, cases: {schaefer: {form: schaefer}}}"
    folder, overrides = lib.new(tmp_path / "stock"), [f"surplus_production={model}", "chapters=[surplus_production]"]
    with pytest.raises(lib.InputError, match=re.escape("To drop it, write `parameters: {shape: null}` in the")):
        lib.check(lib.load(folder, overrides=overrides))
    overrides.append("surplus_production.cases.schaefer.parameters={shape: null}")
    assert lib.check(lib.load(folder, overrides=overrides)) == []
