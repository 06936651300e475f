import numpy as np
import pandas as pd
import pytest
from conftest import write_folder
from scipy import stats

from lib import design_monitoring
from lib.inputs.assessment import load
from lib.inputs.errors import InputError
from lib.inputs.settings.monitoring import AgeVariance, CatchRateVariance
from lib.management import monitoring
from lib.publish.checks import check


@pytest.mark.parametrize(("fall", "zero_share"), [(0.2, 0), (0.3, 0.3), (0.4, 0.6)])
def test_the_days_give_the_promised_power(fall, zero_share):
    given = CatchRateVariance(residual_variance=1.2, zero_share=zero_share, days_per_record=2)
    rng, shape = np.random.default_rng(1), (10000, monitoring.observer_days(given, fall, 0.8, 0.1) // 2)
    logs = np.ma.array(rng.normal(np.log(1 - fall), np.sqrt(1.2), shape), mask=rng.random(shape) < zero_share)
    n = logs.count(axis=1)
    t = logs.mean(axis=1) / logs.std(axis=1, ddof=1) * np.sqrt(n)
    assert np.mean(t < stats.t.ppf(0.1, n - 1)) == pytest.approx(0.8, abs=0.02)


def test_beta_binomial_recovers_the_truth(tmp_path):
    rng = np.random.default_rng(1)
    days = pd.DataFrame({"fish": 30, "old_fish": rng.binomial(30, rng.beta(3.6, 5.4, 2000))})
    fitted = monitoring.age_variances(load(write_folder(tmp_path, {"daily_ages": days})))["sampled"]
    assert fitted.share_old == pytest.approx(0.4, abs=0.01)
    assert fitted.effective_fish_per_day == pytest.approx(30 / (1 + 29 * 0.1), rel=0.08)


def test_the_ageing_days_give_the_promised_margin():
    rng = np.random.default_rng(1)
    days = monitoring.ageing_days(AgeVariance(share_old=0.4, effective_fish_per_day=30 / 3.9), 0.05, 0.9)
    shares = rng.binomial(30, rng.beta(3.6, 5.4, (10000, days))).mean(axis=1) / 30
    assert np.mean(np.abs(shares - 0.4) <= 0.05) == pytest.approx(0.9, abs=0.015)


def test_cost_by_hand():
    settings = load("snappers-2011").settings.monitoring
    assert sum(monitoring.programme_cost(settings.programmes["least"], settings.prices).values()) == 96_800


@pytest.mark.parametrize(
    ("tables", "message"), [({}, "give catch_rates"), ({"daily_ages": "fish,old_fish\n3,4\n"}, "row 2, column fish")]
)
def test_bad_input(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        check(load(write_folder(tmp_path, tables, chapters=["monitoring"])))


def test_the_design_is_labelled_by_series_and_fall(tmp_path):
    settings = {"falls": [0.3, 0.5], "catch_rates": {"line": {"residual_variance": 2, "days_per_record": 3}}}
    design = design_monitoring(load(write_folder(tmp_path, chapters=["monitoring"], monitoring=settings)))
    records = np.arange(2, 200)
    for fall in settings["falls"]:
        power = stats.nct.sf(stats.t.isf(0.1, records - 1), records - 1, -np.log(1 - fall) * np.sqrt(records / 2))
        assert design.observer_days.loc["line", fall] == 3 * records[power >= 0.8][0]
    assert design.costs.empty
