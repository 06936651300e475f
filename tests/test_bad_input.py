"""One fault gives one message, with file, place and cause."""

import pytest
from conftest import stockbook

import lib


def edited(tmp_path, file, old, new, like=None):
    folder = lib.new(tmp_path / "stock", like)
    text = (folder / file).read_text(encoding="utf-8")
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1), encoding="utf-8")
    return folder


def the_problem(folder, **options):
    with pytest.raises(lib.InputError) as caught:
        lib.check(lib.load(folder, **options))
    (problem,) = caught.value.problems
    return problem


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("catch.csv", "catch_t", "tonnes", "catch.csv, row 1: there is no column catch_t"),
        (
            "catch.csv",
            "2003,375\n",
            "",
            "catch.csv, row 3, column year: after this row there is a gap: no catch in 2003",
        ),
        ("catch.csv", "2003,", "2002,", "catch.csv, row 4, column year: year 2002 is repeated from row 3"),
        ("catch.csv", "2003,", "2003,-", "catch.csv, row 4, column catch_t: '-375' is negative"),
        ("catch.csv", "2024,339\n2025,350\n", "", "index.csv, row 26, column year: there are data for 2025"),
        ("index.csv", "index\n", "index\n2000,0\n", "index.csv, row 2, column index: '0' is zero"),
        (
            "assessment.yml",
            "  form:",
            "  from:",
            "line 27, surplus_production.from: unknown setting. Did you mean 'form'?",
        ),
        ("assessment.yml", "title:", "titel:", "line 3, titel: unknown setting. Did you mean 'title'?"),
        (
            "assessment.yml",
            "form: schaefer",
            "form: shaefer",
            "'shaefer' is not allowed here. Did you mean 'schaefer'?",
        ),
        ("assessment.yml", "form: fox}", "frm: fox}", "line 33, surplus_production.cases.fox.frm: unknown setting"),
        (
            "assessment.yml",
            "  index_timing",
            "  form: fox\n  index_timing",
            "line 29: 'form' is set twice. It is also on line 27",
        ),
        ("assessment.yml", "[catch_history,", "[catch_histroy,", "Did you mean 'catch_history'?"),
        ("assessment.yml", "format: 1", "format: 2", "line 2, format: '2' is not allowed here. This release reads 1"),
        ("assessment.yml", "format: 1", "format: [1", "not valid YAML"),
        ("assessment.yml", "  form:", "\tform:", "has a tab. Type spaces in its place"),
        ("assessment.yml", "limit: 0.2", "limit: 20", "reference_points.limit: this should be less than 1"),
        ("assessment.yml", "limit: 0.2", "limit: !!python/name:os.getcwd ''", "not valid YAML"),
        ("assessment.yml", "  index:\n", "  indx:\n", "tables.indx: nothing reads this table. Did you mean 'index'?"),
        ("assessment.yml", "file: index.csv", "file: lost.csv", "lost.csv: cannot be read"),
        ("assessment.yml", "file: index.csv", "file: ../index.csv", "must lie inside the assessment's folder"),
    ],
)
def test_faults_in_a_plain_stock(tmp_path, file, old, new, message):
    assert message in the_problem(edited(tmp_path, file, old, new))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "catch_rates.csv",
            "1993,Mackay",
            "1993,Makay",
            "row 32, column region: unknown region 'Makay'. Did you mean 'Mackay'?",
        ),
        ("assessment.yml", "[Townsville]", "[Townsvile]", "biomass_step.regions: unknown region 'Townsvile'"),
        (
            "assessment.yml",
            "region: Swains, linf",
            "region: Swans, linf",
            "growth.given.4.region: unknown region 'Swans'",
        ),
        (
            "assessment.yml",
            "hindcast_trend",
            "hindcast_trnd",
            "charter.2: 'hindcast_trnd' is not allowed here. Did you mean",
        ),
        ("assessment.yml", "fit_years", "fit_year", "charter.2.fit_year: unknown setting. Did you mean 'fit_years'?"),
        (
            "assessment.yml",
            "1995-2003",
            "1990-2003",
            "charter.2: this rule draws on 1990–1994, where there is no catch",
        ),
        (
            "assessment.yml",
            "r: {fixed: 0.30",
            "k: {fixed: 0.30",
            "cases.r030.parameters.k: this model has no such parameter",
        ),
        ("assessment.yml", "fixed: 0.30", "fixed: 30", "30 is outside the bounds"),
        ("charter.csv", "2004,16.4\n", "", "sectors.charter: there is a gap: no table or rule gives a catch for 2004"),
        ("region_shares.csv", "Swains,0.176\n", "", "sum to 0.823"),
        ("diary_species.csv", "239,86", "23,86", "row 2, column species_count: this is more than the group_count"),
        ("maturity.csv", "157", "15.7", "row 4, column mature: '15.7' is not a whole number"),
    ],
)
def test_faults_in_a_regional_stock(tmp_path, file, old, new, message):
    fewer = ["chapters=[biology, surplus_production, diagnostics]", "summary={}"]
    assert message in the_problem(edited(tmp_path, file, old, new, like="redthroat-2006"), overrides=fewer)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"overrides": ["surplus_production.frm=fox"]},
            "--set surplus_production.frm=fox: surplus_production.frm: unknown",
        ),
        ({"overrides": ["surplus_production.form=fx"]}, "--set surplus_production.form=fx:"),
        ({"overrides": ["surplus_production"]}, "write it as KEY=VALUE"),
        ({"overrides": ["surplus_production.parameters.r=0.3"]}, "r: {fixed: 0.3}"),
        ({"overrides": ["summary.case=fx"]}, "there is no such case. Did you mean 'fox'?"),
        ({"final_year": 2030}, "the catch of stock ends in 2025"),
        ({"final_year": 1990}, "no table records any catch by 1990"),
        ({"final_year": 2003}, "has 3 usable values, too few"),
    ],
)
def test_faults_in_the_options(tmp_path, options, message):
    assert message in the_problem(lib.new(tmp_path / "stock"), **options)


def test_overrides_reach_list_entries_and_labelled_parameters():
    overrides = ["catch_history.sectors.recreational.5.factor=3", "surplus_production.parameters.k_t.swains.fixed=1700"]
    settings = lib.load(overrides=overrides).settings
    assert settings.catch_history.sectors["recreational"][4].factor == 3
    assert settings.surplus_production.parameters["k_t.swains"].fixed == 1700


@pytest.mark.parametrize("command", ["check", "build"])
def test_the_command_exits_2_with_one_line_and_writes_nothing(tmp_path, command):
    folder = edited(tmp_path, "catch.csv", "2003,", "2003,-")
    finished = stockbook(command, folder, cwd=tmp_path)
    assert finished.returncode == 2
    assert finished.stderr == f"{folder / 'catch.csv'}, row 4, column catch_t: '-375' is negative.\n"
    assert not (tmp_path / "_build").exists()


def test_a_guessed_encoding_is_noted(tmp_path):
    settings = lib.new(tmp_path / "stock") / "assessment.yml"
    settings.write_bytes(settings.read_bytes().replace(b'"stock"', "Île".encode("cp1252")))
    assessment = lib.load(settings.parent)
    assert assessment.settings.title == "Île"
    assert "assessment.yml: read as Windows-1252" in lib.check(assessment)[0]


def test_new_overwrites_nothing(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert stockbook("new", tmp_path).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
