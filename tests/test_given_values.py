"""The appendix of given values, against the settings files that it is made from."""

import re

import pytest
import yaml
from conftest import ROOT, write_folder

import lib
from lib.inputs.provenance import given_quantities
from lib.inputs.setting_names import NAMES, position
from lib.inputs.settings_in_words import figure
from lib.publish.importing.stock_synthesis.source import fleet_names, typed_name
from lib.report.sections._settings_tables import settings_tables

CATCH = {"catch": "year,fleet,catch_t\n2001,UK trawl,10\n2002,UK trawl,12\n"}


def figures_in(written):
    """Every fixed value, prior and figure of biology in a settings file."""
    if isinstance(written, list):
        for part in written:
            yield from figures_in(part)
    elif isinstance(written, dict):
        for key, part in written.items():
            if key in ("fixed", "median", "linf_cm", "linf_mm", "log_a", "residual_variance"):
                yield from figures_in(part) if isinstance(part, dict) else [float(part)]
            else:
                yield from figures_in(part)


@pytest.mark.parametrize("name", ["pilbara-1996", "redthroat-2006", "snappers-2011"])
def test_every_figure_is_printed_under_a_name_of_its_own(name):
    assessment = lib.load(name)
    tables = list(settings_tables(assessment))
    text = " ".join(" ".join(table.arrange(table.rows).astype(str).to_numpy().ravel()) for table in tables)
    printed = set(re.findall(r"−?\d+(?:,\d{3})*(?:\.\d+)?", text))
    written = yaml.safe_load((ROOT / "data" / name / "assessment.yml").read_text(encoding="utf-8"))
    assert set(map(figure, figures_in(written))) <= printed
    unnamed = {own.name for own in given_quantities(assessment) if position(own.name) == len(NAMES)}
    assert unnamed <= {"All other values"}


def test_a_case_lists_only_what_it_changes(tmp_path):
    held = {"r": {"fixed": 0.3, "source": "A paper"}, "initial_depletion": {"fixed": 0.9}}
    cases = {
        "small": {"title": "Small", "parameters": {"k_t": {"fixed": 1500}, "r": {"fixed": 0.4}}},
        "free": {"title": "Free", "like": "small", "estimate": ["initial_depletion"]},
    }
    model = {"parameters": held, "cases": cases}
    folder = write_folder(tmp_path / "stock", CATCH, chapters=["surplus_production"], surplus_production=model)
    given = lib.InputReview(lib.load(folder)).settings
    assert [(place.removeprefix("Surplus production; "), value) for place, value, _ in given] == [
        ("Intrinsic rate of increase, r (per year)", "0.3"),
        ("Initial biomass relative to carrying capacity", "0.9"),
        ("case “Small”; Intrinsic rate of increase, r (per year)", "0.4"),
        ("case “Small”; Carrying capacity, K (t)", "1,500"),
        ("case “Free”; Initial biomass relative to carrying capacity", "Estimated"),
        ("case “Free”; All other values", "As in the case “Small”"),
    ]
    assert given[0][2].source == "A paper"


def test_a_key_is_printed_as_its_name_was_typed(tmp_path):
    assessment = lib.load(write_folder(tmp_path / "stock", CATCH))
    assert assessment.for_readers("uk_trawl, fr_gfs, catch_at_age") == "UK trawl, FR GFS, Catch at age"


def test_a_parameter_has_its_fleet_as_typed_in_its_title():
    case = lib.InputReview(lib.load("redthroat-2020").with_case("integrated", "")).cases("integrated")[""]
    titles = {parameter.key: parameter.title for parameter in case.unweighted.parameters()}
    assert titles["length50_cm.elf_survey"] == "the length at 50% selectivity (ELF survey)"


def test_imported_fleets_keep_their_spelling_where_it_gives_the_same_key():
    written = dict(enumerate(["WCGBTS", "BottomTrawl", "H&L_survey", "wcgbts", "2nd", "Total"]))
    typed = [typed_name(written[number], key) for number, key in fleet_names(written).items()]
    assert typed == ["WCGBTS", "Bottom Trawl", "H&L survey", "wcgbts_2", "fleet_2nd", "fleet_total"]
