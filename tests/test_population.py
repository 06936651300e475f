"""The shared dynamics, where no model's own tests reach: two sexes, several fleets in one pulse, and retention."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lib.biology.survival import survivors
from lib.population.age_dynamics import AgeDynamics
from lib.population.dynamics import Fishing, run_years
from lib.population.fishing import Continuous, Pulse
from lib.population.fleets import Gear, fate

AGES = np.arange(12.0)[:, None, None]
MORTALITY = np.array([[0.2], [0.35]])  # of females and males
WEIGHT_T = 1e-3 * (1 - np.exp(-0.3 * (AGES + 1))) ** 3 * [[1], [0.7]]
CAUGHT = np.stack([1 / (1 + np.exp(middle - AGES + [[0], [1]])) for middle in (2, 5)])  # by fleet
RETAINED = 1 / (1 + np.exp(2 * (3 - AGES)))
SPAWNING_T = WEIGHT_T * (AGES >= 3) * [[1], [0]]
SHARES = np.array([[0.3], [0.7]])


def two_sexes(method):
    kept, killed = fate(CAUGHT, RETAINED, 0.4)
    gear = Gear(CAUGHT, killed, kept * WEIGHT_T)
    return AgeDynamics(method, lambda _: gear, MORTALITY, SPAWNING_T, np.full((2, 1), 5e5), 8.0)


@given(st.lists(st.floats(0.05, 0.95), min_size=2, max_size=30))
def test_survivors_are_those_of_a_cohort_followed_for_ever(survival):
    alive = np.cumprod([1, *survival[:-1], *[survival[-1]] * 1000])
    expected = [*alive[: len(survival) - 1], alive[len(survival) - 1 :].sum()]
    np.testing.assert_allclose(survivors(np.array(survival), axis=0), expected)


def test_one_year_of_two_sexes_and_two_fleets_by_hand():
    stock, catch_t = two_sexes(Pulse), np.array([[60.0], [90.0]])
    year, numbers = stock.step(stock.unfished, Fishing(2000, catch_t), 1.0)
    rates = catch_t[:, 0] / (stock.unfished * CAUGHT * RETAINED * WEIGHT_T).sum(axis=(1, 2, 3))
    dying = np.tensordot(rates, CAUGHT * (RETAINED + 0.4 * (1 - RETAINED)), 1)
    np.testing.assert_allclose(numbers[1:-1], (stock.unfished * (1 - dying) * np.exp(-MORTALITY))[:-2])
    np.testing.assert_allclose(stock.unfished[1, :, 0], 5e5 * np.exp([-0.2, -0.35]))
    np.testing.assert_allclose(year.landed_t, catch_t)


@pytest.mark.parametrize("method", [Pulse, Continuous])
def test_steady_fishing_ends_at_the_equilibrium_and_its_catch_gives_back_its_rate(method):
    stock, fishing = two_sexes(method), Fishing(None, rate=np.array([0.25]), shares=SHARES)
    years, numbers = run_years(stock, stock.unfished, range(400), lambda *_: fishing, lambda _: 1.0)
    steady, last = stock.equilibrium(np.array([[0.25]]), SHARES), years[399]
    assert 0.1 < steady.depletion.item() < 0.7
    assert (last.landed_t.sum(), last.biomass_t.item()) == pytest.approx(
        (steady.landed_t.item(), steady.biomass_t.item())
    )
    again, _ = stock.step(numbers, Fishing(None, last.landed_t), 1.0)
    np.testing.assert_allclose(again.rate, 0.25 * SHARES, rtol=1e-5)
