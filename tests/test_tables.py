"""Tables as people save them."""

import contextlib
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers import read

from lib import InputError

CLEAN = "year,region,catch_t\n2001,Île,1234.5\n2002,Île,0.25\n"


def workbook():
    buffer = io.BytesIO()
    pd.read_csv(io.StringIO(CLEAN)).to_excel(buffer, index=False, startrow=2)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        "Catch, by year\n\n Year , REGION,Catch (t),\n,,\n2001, Île ,1234.5,\n2002,île,.25,\nTotal,,1234.75\n",
        "year,region,catch_kg\n2001,Île,1234500\n2002,Île,250\n",
        "year,region,catch_t\n2001-02,Île,1234.5\n2002/2003,Île,2.5e-1\n",
        pytest.param(workbook(), id="xlsx"),
    ],
)
def test_every_way_of_saving_gives_the_same_rows(content):
    assert read(content).rows.to_numpy().tolist() == [[2001, "Île", 1234.5], [2002, "Île", 0.25]]


def test_whatever_is_passed_over_is_noted():
    table = read("year,index,c.v.\n2001,1.5,1\n2002,NA,1\n2003,-999,1\nTotal,1.5,1\n", "index")
    assert table.rows["year"].tolist() == [2001]
    assert [note.split(": ")[-1] for note in table.notes] == ["column c.v..", "row 5.", "row 3 and 4."]


def test_a_doubtful_decimal_mark_is_asked_about():
    content = "year;catch_t\n2001;1,234\n2002;900\n"
    with pytest.raises(InputError, match="row 2: '1,234' may show decimals or thousands"):
        read(content)
    assert read(content, decimal="comma").rows["catch_t"].tolist() == [1.234, 900]
    assert read(content, decimal="point").rows["catch_t"].tolist() == [1234, 900]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("year,catch_t\n", "no rows of data"),
        ("year,catch\n2001,1\n", "row 1: there is no column catch_t or catch_kg"),
        ("year,catch_t,catch_kg\n2001,1,1000\n", "give the same quantity"),
        ("year,catch_t\n2001,1,234\n", "row 2: there are more cells than headings"),
        ("year,catch_t\n2001,1\n\n2002,\n", "row 4, column catch_t: the value is missing"),
        ("year,catch_t\n2001,12 t\n", "'12 t' is not a number"),
        ("year,catch_t\n2001,inf\n", "'inf' is not a number"),
        ("year,catch_t\n2001,1e999\n", "'1e999' is not a number"),
        ('year,catch_t\n2001,1.5\n2002,2.5\n2003,"1,5"\n', "row 4, column catch_t: '1,5' is not a number"),
        ("year,catch_t\n2001.5,1\n", "is not a year"),
        ("year,catch_t\n2001-05,1\n", "is not a year"),
        ("year,catch_t\n2001,1\n2002,1\n2003-04,1\n", "row 4, column year: '2003-04' is written unlike"),
        (b"PK\x03\x04broken", "cannot be read as a spreadsheet"),
    ],
)
def test_faults_are_named_with_their_place(content, message):
    with pytest.raises(InputError) as caught:
        read(content)
    assert message in str(caught.value)
    assert len(caught.value.problems) == 1


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=8), st.sampled_from([",", ";", "\t"]))
def test_numbers_are_read_exactly(values, delimiter):
    text = pd.DataFrame({"year": range(2000, 2000 + len(values)), "catch_t": values}).to_csv(index=False, sep=delimiter)
    assert read(text, decimal="point").rows["catch_t"].tolist() == values


@given(st.one_of(st.binary(max_size=40), st.text('0129,;."-\n eNA', max_size=30).map(str.encode)), st.booleans())
def test_damaged_files_are_refused_or_give_sound_rows(damage, with_header):
    with contextlib.suppress(InputError):
        rows = read(b"year,catch_t\n2001,5\n" * with_header + damage).rows
        assert rows["year"].is_unique
        assert (rows["catch_t"] >= 0).all()


def test_an_index_keeps_blank_and_zero_cvs_and_blank_timings():
    rows = read("year,index,cv,timing\n2001,1,0,0.5\n2002,2,,\n", "index").rows
    assert rows[["cv", "timing"]].fillna(-1).to_numpy().tolist() == [[0, 0.5], [-1, -1]]


def test_a_plus_group_is_the_last_class_of_its_sample():
    rows = read("year,fleet,age,percent,sample_size\n2001,A,9,40,80\n2001,A,10+,60,80\n2001,B,12,100,\n", "ages").rows
    assert rows["age_years"].tolist() == [9, 10, 12]
    assert rows["plus_group"].tolist() == [False, True, False]
    assert rows["fish"].tolist() == pytest.approx([0.4, 0.6, 1])
    assert read("year,length_cm,fish\n2001,55,1\n2001,60+,2\n", "lengths").rows["length_cm"].tolist() == [55, 60]
    with pytest.raises(InputError, match=r"row 2, .*plus group must be the last"):
        read("year,age,count\n2001,9+,1\n2001,10,2\n", "ages")
