"""Importing a Stock Synthesis model: the folder that is written, and what is refused."""

import ast
import math
import random
import re
from pathlib import Path

import pandas as pd
import pytest
import yaml
from conftest import REFERENCE_MODELS, shared_file, stockbook
from ss3_files import CONTROL, closed, fixed, long, parameter_file, place_of, rows, short, write_model

import lib
from lib.inputs.errors import InputError
from lib.inputs.programs.stock_synthesis import read_folder
from lib.publish.importing.stock_synthesis import management, saved_values, spawning, weighting
from lib.publish.importing.stock_synthesis.source import fleet_names


class Imported:
    def __init__(self, place, saved=None, **changes):
        self.source, self.folder = write_model(place / "ss3", **changes), place / "my stock"
        if saved:
            (self.source / "ss3.par").write_text(saved)
        self.notes = lib.import_assessment(self.source, self.folder)
        self.assessment = lib.load(self.folder)
        self.text = (self.folder / "assessment.yml").read_text(encoding="utf-8")
        self.settings = yaml.safe_load(self.text)
        self.model = self.settings["integrated"]
        self.parameters = self.model["parameters"]

    def csv(self, name):
        return (self.folder / f"{name}.csv").read_text().splitlines()

    def is_noted(self, words):
        return any(words in note for note in self.notes)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return Imported(tmp_path_factory.mktemp("usual"))


@pytest.fixture
def imported(tmp_path):
    return lambda **changes: Imported(tmp_path, **changes)


# The command


def test_the_command_prints_its_notes_and_keeps_them_in_the_settings(tmp_path):
    source = write_model(tmp_path / "ss3", jitter="0.1", implementation_error="0.2")
    done = stockbook("import", source / "starter.ss", tmp_path / "ling")
    assert done.returncode == 0, done.stderr
    text = (tmp_path / "ling" / "assessment.yml").read_text(encoding="utf-8")
    head = " ".join(text.partition("format: 1")[0].replace("#", " ").split())
    for words in ("the jitter of 0.1 is ignored", "does not support implementation error", "no forecast is made"):
        assert words in done.stdout and words in head
    settings = lib.load(tmp_path / "ling").settings
    assert (settings.title, settings.harvest_rule.years) == ("Ling", 0)


def test_the_command_refuses_with_status_2_and_writes_nothing(tmp_path):
    source = write_model(tmp_path / "ss3", spawning_month="7")
    done = stockbook("import", source, tmp_path / "ling")
    assert done.returncode == 2
    assert f"{place_of(source, 'spawning_month')} Stockbook does not support spawning outside month 1" in done.stderr
    assert not (tmp_path / "ling").exists()


def test_only_a_known_source_and_an_empty_folder_are_taken(tmp_path):
    source = write_model(tmp_path / "ss3")
    with pytest.raises(InputError, match="already exists"):
        lib.import_assessment(source, source)
    for other in (tmp_path, source / "fish.dat"):
        with pytest.raises(InputError, match=r"It looked for the starter\.ss or starter\.ss_new of Stock Synthesis"):
            lib.import_assessment(other, tmp_path / "ling")
    with pytest.raises(InputError, match="no such folder"):
        lib.import_assessment(tmp_path / "absent", tmp_path / "ling")
    (tmp_path / "ling").mkdir()
    assert lib.import_assessment(str(source), str(tmp_path / "ling"))


def test_a_year_is_added_by_rows_of_catch_alone(imported):
    own = imported()
    for table, row in (("catch", "2007,trawl,80"), ("catch_in_numbers", "2007,pots,500")):
        (own.folder / f"{table}.csv").write_text(rows(*own.csv(table), row))
    case = lib.InputReview(lib.load(own.folder)).cases("integrated")[""]
    keys = {parameter.key for parameter in case.unweighted.parameters()}
    assert {"log_deviation.2007", "fleet_f.trawl_2007"} <= keys


# The tables


def test_catches_fill_every_year_and_count_fish(usual):
    assert usual.csv("catch")[1:5] == ["2001,trawl,100", "2002,trawl,120", "2003,trawl,0", "2004,trawl,0"]
    assert usual.csv("catch_in_numbers")[1:3] == ["2001,pots,0", "2002,pots,9000"]
    length_cm = 33 - (33 - 12) * math.exp(-0.4 * (4 / 3 - 1))
    by_sector_t = lib.catch_history(usual.assessment).by_sector_t
    assert by_sector_t.loc[2002].tolist() == pytest.approx([120, 9 * 1e-5 * length_cm**3], rel=0.01)
    assert lib.InputReview(usual.assessment).table_warnings == []


def test_a_column_of_timing_is_written_only_where_the_fleet_does_not_say_it(usual):
    assert usual.model["fleets"]["trawl"]["timing"] == "whole-year"
    assert usual.model["fleets"]["survey"]["timing"] == 8 / 12
    assert usual.csv("index")[:3] == ["year,series,timing,index,cv", "2002,trawl,,1.5,0.2", "2002,survey,0.25,800,0.3"]
    assert usual.csv("not_fitted/index") == ["year,series,index,cv", "2005,survey,650,0.3"]
    assert usual.csv("discards") == ["year,fleet,discards,error", "2002,trawl,0.1,0.02"]


def test_samples_keep_their_sexes_together_or_apart(imported):
    joint, female, male = "2002 7 1 3 1 30 0 2 0 0 0 0", "2003 7 1 1 0 5 1 0 0 0 0 0", "2003 7 1 2 0 6 0 0 0 0 0 4"
    own = imported(lengths=closed(12, joint, female, male, male, "2004 9 3 0 2 7 0.5 0 0 0 0 0"))
    assert own.csv("lengths") == [
        "year,fleet,part,sample,sex,length_cm,fish,sample_size",
        "2002,trawl,discarded,,female,20,2,30",
        "2002,trawl,discarded,,male,15,0,30",
        "2003,trawl,,female,female,15,1,5",
        "2003,trawl,,male_2,male,30,4,6",
        "2003,trawl,,male_3,male,30,4,6",
        "2004,survey,,,,15,0.5,7",
    ]
    assert "sex (female and male)" in str(lib.InputReview(own.assessment).accounts)


def test_ages_are_split_by_their_length_range(usual):
    assert usual.csv("ages")[1] == "2004,survey,female,method_1,1,5,40"
    assert usual.csv("age_at_length")[1] == "2004,survey,female,method_2,20,25,1,9,12"
    assert usual.csv("ageing_error")[1:3] == ["method_1,0,0.5,0.1", "method_1,1,1.5,0.2"]
    assert usual.model["ageing_parameters"] == {"method": "method_2", "first_age": 1}


def test_two_indices_of_one_fleet_in_a_year_need_different_times(imported):
    own = imported(indices=closed(5, "2002 3 1 1 0.2", "2002 4 3 800 0.3", "2002 10 3 700 0.3"))
    assert own.assessment.tables["index"].rows["timing"].tolist()[1:] == [0.25, 0.75]


def test_empirical_weights_are_written_for_the_years_that_change(imported):
    own = imported(empirical_weights="1")
    weights = own.assessment.tables["weights_at_age"].rows
    assert weights.groupby("of")["year"].unique().map(list).to_dict() == {
        "mid_year": [2001],
        "pots": [2001, 2003, 2004, 2005],
        "spawning_output": [2001],
        "start_of_year": [2001],
        "survey": [2001],
        "trawl": [2001],
    }
    assert "maturity" not in own.model


def test_no_fleet_is_taken_for_a_total_and_no_jump_for_a_slip_of_units(imported):
    catches = [f"{year} 1 {fleet} {catch} 0.1" for year, catch in ((2001, 0.01), (2002, 70)) for fleet in (1, 2)]
    own = imported(pots="1 -1 1 1 0 All", catches=closed(5, "-999 1 1 40 0.2", *catches))
    assert own.assessment.tables["catch"].rows["catch_t"].sum() == pytest.approx(140.02)
    assert lib.InputReview(own.assessment).table_warnings == []


def test_fleet_names_become_keys():
    written = ["BottomTrawl", "H&L", "h-l", "2nd", "Total", "NULL", "***", "Pêche"]
    keys = ["bottom_trawl", "h_l", "h_l_2", "fleet_2nd", "fleet_total", "fleet_null", "fleet_7", "pêche"]
    assert list(fleet_names(dict(enumerate(written, 1))).values()) == keys


# The parameters


def test_logarithms_and_their_priors_move_to_our_scales(imported):
    own = imported(
        r0=long(8, 1, bounds="5 12", prior="9 2 6"),
        q_lines=rows(long(-5), long(-1, 1, bounds="-3 0", prior="-2 0.5 2", environment=201), long(0), long(0.02, 4)),
        female_mortality=long(0.3, 3, bounds="0.1 1", prior="-1 0.4 4", blocks="1 2"),
        steepness=long(0.7, 2, bounds="0.2 1"),
        lambdas=closed(5, "11 1 1 3 1", "11 1 2 0.5 1"),
    )
    recruits, q = own.parameters["unfished_recruits"], own.parameters["catchability.survey"]
    assert recruits.pop("prior") == pytest.approx(
        {"distribution": "lognormal", "median": 1000 * math.exp(9), "sd": 2, "weight": 0.5}
    )
    assert list(recruits.values()) == pytest.approx([1000 * math.exp(x) for x in (8, 5, 12)])
    assert q["prior"] == pytest.approx(
        {"distribution": "beta", "mean": math.exp(-2), "sd": 0.5, "of_log": True, "weight": 0.5}
    )
    assert own.parameters["natural_mortality"]["prior"]["median"] == pytest.approx(math.exp(-1 - 0.08))
    assert own.model["estimate"] == ["steepness"]
    assert "catchability.trawl" not in own.parameters and own.parameters["extra_sd.trawl"] == {"fixed": 0}


def test_priors_of_fixed_parameters_become_a_constant(imported):
    own = imported(steepness=long(0.7, prior="0.8 0.1 6"), shares_and_cohort=rows(long(0), long(1, prior="0 0.5 6")))
    assert own.model["constant_log_prior"] == pytest.approx(0.5 + 2)
    assert re.search(r"steepness: \{fixed: 0.7.*# had a normal prior \(median 0.8, sd 0.1\)", own.text)
    assert "# - cohort growth: normal prior (median 0, sd 0.5)" in own.text


def test_a_fixed_value_widens_its_bounds_and_may_leave_the_log_scale(imported):
    own = imported(female_growth=rows(long(0, bounds="1 9"), long(33, bounds="0 0"), long(0.4, bounds="0.1 1")))
    assert own.parameters["reference_length_cm"] == {"fixed": 0, "lower": 0, "upper": 9, "log_scale": False}
    assert own.parameters["linf_cm"] == {"fixed": 33, "lower": 0, "upper": 33}
    assert "male_reference_length_cm" not in own.parameters


def test_offsets_become_log_ratios(imported):
    own = imported(
        offsets="3",
        mortality_type=rows("1", "2", "1 3"),
        female_mortality=fixed(0.3, -0.2),
        biology_changes="",
        male_mortality=fixed(0, 0),
        male_growth=rows(long(0), long(-0.1, 2), long(0)),
        male_rest=fixed(0.2, 0, 1e-5, 3),
    )
    assert own.model["log_ratios"] == {
        "natural_mortality_at_age.3": "natural_mortality",
        "cv_old": "cv_young",
        "male_natural_mortality_at_age.3": "natural_mortality",
        "male_linf_cm": "linf_cm",
        "male_cv_young": "cv_young",
        "male_cv_old": "male_cv_young",
    }
    assert own.parameters["natural_mortality_at_age_log_ratio.3"]["fixed"] == -0.2
    assert not {"male_natural_mortality", "male_k_per_year_log_ratio", "male_weight_a"} & own.parameters.keys()


def test_an_estimated_slope_of_maturity_changes_sign(imported):
    slope = long(-0.5, 2, bounds="-3 -0.1", prior="-0.4 0.2 6")
    own = imported(female_rest=rows(fixed(0.1, 0.08, 1e-5, 3, 22), slope, fixed(1e-5, 3)))
    prior = {"distribution": "normal", "median": 0.4, "sd": 0.2}
    assert own.parameters["maturity_slope"] == {"start": 0.5, "lower": 0.1, "upper": 3, "prior": prior}
    assert own.model["maturity"]["length95_cm"] == pytest.approx(22 + math.log(19) / 0.5)
    assert own.model["spawning"] == {"first_mature_age": 1}


def test_codes_of_selectivity_become_settings(imported):
    own = imported(
        trawl_length="2 2 3 0",
        trawl_curve=fixed(25, -1, 3, 4, -1003, -1005),
        selectivity_changes="",
        survey_age="17 0 0 -4",
        age_curves=fixed(2, 3, -1000, -1000, 0.4, -999, 0.1),
    )
    curves = own.model["selectivities"]
    ends = {"first": 22.5, "zero_before_first": True, "last": 32.5, "fits_first": False, "fits_last": False}
    assert curves["trawl"].items() >= (ends | {"scales_last": False}).items()
    assert "sex_shift_last_logit.trawl" not in own.parameters
    assert curves["ages_2_to_3"] == {"by": "age", "form": "flat", "first": 2, "last": 3}
    assert curves["survey_age"].items() >= {"first": 2, "zero_after_last": True, "repeating_ages": [3]}.items()
    assert [key for key in own.parameters if key.startswith("log_step")] == [f"log_step.survey_age_{n}" for n in (2, 4)]
    assert own.model["fleets"]["pots"].items() >= {"selectivity": "trawl", "selected_lengths_cm": [17.5, 37.5]}.items()


def test_a_block_runs_on_only_if_the_forecast_would_not_notice(imported):
    own = imported(block_patterns=rows("2", "2 1", "2002 2003 2004 2006", "2000 2000"))
    varying = own.model["varying"]
    assert varying["peak_cm.trawl"]["blocks"] == {"years": ["2002-2003", "2004-"], "effect": "multiply"}
    assert varying["natural_mortality"]["blocks"]["years"] == ["2002-2003", "2004-2006"]
    assert "extend the block when you add a year" in own.text


def test_the_bias_ramp_is_met_in_every_year(usual):
    recruitment = usual.model["recruitment"]
    assert (recruitment["deviation_years"], recruitment["late_from"]) == ("1999-", 2005)
    written = pd.Series(recruitment["bias_adjustment"]).reindex(range(1999, 2007)).interpolate()
    assert written.tolist() == pytest.approx([0.8 * b for b in (1 / 3.5, 2 / 3.5, 3 / 3.5, 1, 1, 2 / 3, 1 / 3, 0)])


def test_a_fixed_run_of_deviations_is_kept_only_if_it_is_not_zero(imported):
    own = imported(main_run=rows("2001", "2004", "-2"), advanced=CONTROL["advanced"].replace("\n4\n0\n", "\n-4\n-1\n"))
    assert own.model["recruitment"].items() >= {"deviation_years": "2001-2004", "bias_adjustment": 0}.items()
    assert [own.parameters[f"log_deviation.{year}"]["fixed"] for year in range(2001, 2005)] == [0, 0.25, 0, 0]
    assert "sum_to_zero_years" not in own.model["recruitment"]


def test_saved_values_give_a_start_and_may_replace_fixed_values(tmp_path):
    own = Imported(tmp_path / "a", saved=parameter_file())
    saved = saved_values(read_folder(own.source))
    assert saved == own.assessment.tables["starting_values"].rows.set_index("parameter")["value"].to_dict()
    expected = {
        "natural_mortality_block.2004": 1.32,
        "unfished_recruits": 1000 * math.exp(2.01),
        "log_deviation.2006": 5.02,
        "fleet_f.trawl_2002": 7.02,
        "catchability.survey": math.exp(8.02),
        "peak_cm_deviation.trawl_2005": 10.03,
    }
    assert {key: saved[key] for key in expected} == pytest.approx(expected)
    assert not {"steepness", "log_deviation.2007", "fleet_f.pots_2002"} & saved.keys()
    assert own.parameters["steepness"]["fixed"] == 0.7

    text = parameter_file().replace("\n1.30\n", "\n0.45\n")  # the fraction female
    own = Imported(tmp_path / "b", saved=text, use_saved="1")
    assert (own.parameters["linf_cm"]["fixed"], own.model["female_share"]) == (1.03, 0.45)
    assert own.parameters["natural_mortality"]["start"] == 0.3


def test_an_estimated_line_with_no_effect_is_noted(imported):
    own = imported(shares_and_cohort=rows(long(0, 2, prior="1 1 6"), long(1)))
    assert own.is_noted(f"{place_of(own.source, 'shares_and_cohort')} this parameter has no effect on the fit")
    assert own.model.get("constant_log_prior", 0) == pytest.approx(0, abs=1e-4)


def test_the_forecast(usual):
    assert usual.settings["harvest_rule"] == {
        "years": 3,
        "fishing": "spr-target",
        "spr": 0.45,
        "target": 0.4,
        "ramp": "catch",
        "trigger": 0.4,
        "limit": 0.1,
        "relative_to": "equilibrium-unfished",
        "buffers": {2007: 1, 2008: 0.9},
        "buffer_on": "catch",
    }
    future = {"selectivity_years": "last 2", "mortality_years": None, "shares": {"trawl": 3, "pots": 1}}
    assert usual.model["future"] == future
    assert usual.model["equilibria"]["share_years"] == "2003-2005"
    assert usual.model["fleets"]["pots"]["future_catch"] == {"fishing_mortality": {2007: 0.1}}


# Refusals. The first change of each holds the line that is named.

SPLINE = {"survey_length": "27 0 0 3"}
REFUSED = {
    "a prior on a q that floats": {"q_lines": CONTROL["q_lines"].replace("-5 0 1 0", "-5 0 1 6")},
    "a lognormal prior on a logarithm": {"r0": long(8, 1, prior="2 1 3")},
    "a beta prior whose mean is not between": {"steepness": long(0.7, 2, bounds="0.2 1", prior="1 0.1 2")},
    "estimating the selectivity (setup)": {"survey_curve": rows(long(0, 2), fixed(0, 0, 1, 2, 3, 0, 0, 0))} | SPLINE,
    "estimating the first age of the ageing": {"ageing_parameters": rows(long(1, 2), fixed(0, 0, 0, 1, 1, 0))},
    "sex offsets on mirrored selectivity": {"pots_length": "5 0 1 1", "pots_curve": fixed(2, -1, 20, 0, 0, 0)},
    "switch a code of -999": {
        "age_curves": rows(f"{fixed(1, 9)} {long(-1000, blocks='2 2')}".replace("\n", " "), fixed(0, 0.7)),
        "selectivity_changes": rows(CONTROL["selectivity_changes"], short(0)),
    },
    "breakpoints of natural mortality between": {
        "mortality_type": "1 2 1 2.5",
        "female_mortality": fixed(0.3, 0.2),
        "male_mortality": fixed(0.3, 0.2),
        "biology_changes": "",
    },
    "age bins that start between whole ages": {"age_bins": "2 1 2.5"},
    "fish of age 0 are mature": {"maturity": "3 0.1 0.5 1 1 1", "spawning": rows("0", "1")},
    "two values of one index": {"indices": "2002 4 3 8 0.3 2002 5 3 7 0.3 2002 3 1 1 0.2 -9999 0 0 0 0"},
    "ln(SD) terms other than 0 or 1": {"lambda_settings": "3 0.5"},
    "more than 24 subseasons": {"subseasons": "26"},
    "a fraction female": {"fraction_female": fixed(0)},
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_the_settings_cannot_express_is_refused_with_its_line(tmp_path, words):
    source = write_model(tmp_path / "ss3", **REFUSED[words])
    with pytest.raises(InputError) as refusal:
        lib.import_assessment(source, tmp_path / "ling")
    [problem] = refusal.value.problems
    assert words in problem and problem.startswith(place_of(source, next(iter(REFUSED[words]))))
    assert not (tmp_path / "ling").exists()


def test_all_such_refusals_come_at_once(tmp_path):
    changes = {"subseasons": "26", "r0": long(8, 1, prior="2 1 3"), "fraction_female": fixed(0)}
    with pytest.raises(InputError) as refusal:
        lib.import_assessment(write_model(tmp_path / "ss3", **changes), tmp_path / "ling")
    assert len(refusal.value.problems) == 3


def test_every_phrase_that_names_a_place_is_the_readers(tmp_path):
    """A refusal finds its line by the reader's phrase for the value, so a rewording there must not go unnoticed."""
    changes = {"mortality_type": "1 1 2", "maturity": "3 0 1 1 1 1"}
    places = read_folder(write_model(tmp_path, **changes)).places
    phrases = {management.PASSES, spawning.ROW_OF_VALUES, weighting.SETTING_LINES}
    for path in Path(management.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(func=ast.Attribute(attr="note" | "refuse" | "refuse_forecast"), args=[_, where]):
                    phrases.add(getattr(where, "value", None))
                case ast.Assign(targets=[ast.Name(id="where")], value=ast.Constant(value=phrase)):
                    phrases.add(phrase)
    phrases = {phrase for phrase in phrases if isinstance(phrase, str)}
    assert len(phrases) > 25 and phrases <= places.keys(), phrases - places.keys()


NUMBERS = ["0", "0", "1", "-1", "2", "3", "0.5", "-0.3", "5", "99", "-999", "-1000", "-1003", "1e30", "1e-300", "x", ""]


def mutated(text, generator):
    """Mostly a plausible number in place of another, so that most files get past the reader."""
    word = generator.choice([found for found in re.finditer(r"#.*|(\S+)", text) if found[1]])
    return text[: word.start()] + generator.choice(NUMBERS) + text[word.end() :]


@pytest.mark.parametrize("file", ["starter.ss", "fish.dat", "fish.ctl", "forecast.ss"])
@pytest.mark.verify
def test_a_mutated_model_gives_a_folder_or_a_refusal_with_file_and_line(tmp_path, file):
    source = write_model(tmp_path / "ss3")
    text, generator = (source / file).read_text(), random.Random(file)
    for attempt in range(10 if file.startswith("fish") else 4):
        (source / file).write_text(mutated(text, generator))
        folder = tmp_path / str(attempt)
        try:
            lib.import_assessment(source, folder)
        except InputError as error:
            assert re.match(r"\S+, lines? \d+", error.problems[0]), error.problems
            assert not folder.exists()
        else:
            assert lib.InputReview(lib.load(folder)).accounts


# The reference models


@pytest.mark.parametrize("name", REFERENCE_MODELS)
def test_a_reference_model_loads_cleanly_with_every_estimate_that_ss3_reports(tmp_path, name):
    source = shared_file(f"reference/ss3-models/{name}")
    lib.import_assessment(source, tmp_path / name)
    assessment = lib.load(tmp_path / name)
    assert lib.check(assessment) == []

    reported = pd.read_csv(source / "expected" / "parameters.csv")
    reported = reported[reported["estimated"].astype(bool) & ~reported["label"].str.startswith("ForeRecr")]
    ours = assessment.tables["starting_values"].rows.set_index("parameter")["value"].copy()
    ours["unfished_recruits"] /= 1000
    logged = ours.index.str.match(r"unfished_recruits|catchability\.")
    ours[logged] = ours[logged].map(math.log)
    assert sorted(ours) == pytest.approx(sorted(reported["value"]), abs=1e-9)
