"""What a chapter writes with."""

import pytest

import lib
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
    assert shown[0]["names"] == "weakest, say"
    assert "\ndef say(" in shown[0]["source"]


def test_a_dotted_name_that_does_not_exist_is_named_in_the_error(page):
    with pytest.raises(ValueError, match=r"lib\.inputs\.basis\.strongest"):
        page.code("lib.inputs.basis.strongest")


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
