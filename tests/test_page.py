"""What a chapter writes with."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import vl_convert
from PIL import Image

import lib
from lib import charts
from lib.publish.drawing import draw_figures
from lib.report import page as page_module
from lib.report.blocks import MIME_TYPE


@pytest.fixture
def shown(monkeypatch):
    blocks = []
    monkeypatch.setattr(page_module, "display", lambda bundle, raw: blocks.append(bundle[MIME_TYPE]))
    return blocks


@pytest.fixture
def page(tmp_path):
    lib.new(tmp_path / "stock")
    return lib.Page("data", str(tmp_path / "stock"), None)


def test_source_is_shown_by_dotted_name_as_it_is_by_object(page, shown):
    page.code("lib.inputs.basis.weakest", "lib.report.page.Page.say")
    page.code(lib.weakest, lib.Page.say)
    assert shown[0] == shown[1]
    assert shown[0]["names"] == "weakest, Page.say"
    assert "\ndef say(" in shown[0]["source"]


def test_a_dotted_name_that_does_not_exist_is_named_in_the_error(page):
    with pytest.raises(ValueError, match=r"lib\.inputs\.basis\.strongest"):
        page.code("lib.inputs.basis.strongest")


def test_a_drawn_picture_is_lighter_and_looks_the_same():
    rows = pd.DataFrame({"Year": [2001, 2002, 2003], "Index": [1 / 3, 0.9, 0.7], "Fleet": ' role="1.23456"'})
    spec = charts.specification(charts.curves(rows, "Year", "Index", rows, panel="Fleet"))
    output = {"data": {MIME_TYPE: {"kind": "figure", "name": "a", "label": "", "caption": "", "basis": None}}}
    output["data"][MIME_TYPE] |= {"spec": spec, "svg": ""}
    draw_figures({"cells": [{"outputs": [output]}]}, "data")
    whole, drawn = charts.to_svg(spec), output["data"][MIME_TYPE]["svg"]
    assert len(drawn) < 0.9 * len(whole)
    assert re.findall(r">([^<]+)<", drawn) == re.findall(r">([^<]+)<", whole)
    before, after = (np.asarray(Image.open(io.BytesIO(vl_convert.svg_to_png(own))), float) for own in (whole, drawn))
    assert abs(after - before).mean() < 0.05  # of 255


def test_a_build_draws_the_same_picture_whatever_it_drew_before(page, shown, monkeypatch):
    monkeypatch.setattr(page_module, "placement", page_module.Placement((), draws_charts=True))
    chart = {"data": {"values": [{}]}, "mark": {"type": "point", "clip": True}}
    page.figure("point", chart, "A point.", None)

    def drawn():
        output = {"data": {MIME_TYPE: shown[0]}}
        draw_figures({"cells": [{"outputs": [output]}]}, "data")
        return output["data"][MIME_TYPE]["svg"]

    first = drawn()
    assert ' id="data-1-1"' in first
    assert "url(#data-1-1)" in first
    assert drawn() == first
