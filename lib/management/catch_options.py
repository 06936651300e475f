"""What a few choices of catch would do to the stock over the next three years."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lib.estimation.loose import ROUNDING
from lib.inputs.settings.projections import OPTION_YEARS, ProjectionSettings
from lib.management.futures import Futures
from lib.management.status import Status
from lib.models.scale import DEPLETION

Options = Mapping[str, Sequence[float]]  # by name, the tonnes to be landed in each of the three years


def usual_options(settings: ProjectionSettings, catch_t: pd.DataFrame, advice_t: Sequence[float]) -> Options:
    """No catch, the last year's catch, the harvest rule's if it gives one, and those that the settings name.

    Args:
        settings: Their `catches_t` and `options_t` are the analyst's own options.
        catch_t: The fitted landings, by year and region.
        advice_t: The recommended harvest in each of the three years, or nothing.
    """
    options = {"no_catch": [0.0] * OPTION_YEARS, "present_catch": [float(catch_t.iloc[-1].sum())] * OPTION_YEARS}
    if len(advice_t):
        options["rule"] = list(advice_t)
    constant = {f"{own_t:.10g}": [own_t] * OPTION_YEARS for own_t in sorted(settings.catches_t or []) if own_t}
    return options | constant | settings.options_t


def try_options(futures: Futures, options_t: Options, shares: pd.Series, status: Status) -> pd.DataFrame:
    """Take each option's tonnages from every replicate, as a quota would be taken whatever the true stock.

    A year's outcome is the biomass of the year after it, before any of that later year's catch. The change is from
    the biomass before the first year's catch, in the same replicate. For a model in tonnes, both are at spawning time,
    and the year after is fished at the same mean F.

    Args:
        futures: The replicates, with recruitment drawn for four years.
        options_t: The catches to try.
        shares: Each region's share of a catch.
        status: The reference points.

    Returns:
        A row for each option, year of catch, species and region, where a blank label takes in all. The columns are
        catch_t (of the whole stock), the medians of depletion and biomass_change, and the chances risk_of_decline,
        risk_below_target, risk_below_limit and risk_catch_not_taken. A model that has no unfished level has
        spawning_biomass_t for depletion, and a risk for each of its limit and trigger that is given. The last
        column, level_before, is the median level from which the change is measured.
    """
    model, frames = futures.model, []
    first = model.first_open_year
    for name, catches_t in options_t.items():
        if len(catches_t) != OPTION_YEARS or not all(0 <= own_t < np.inf for own_t in catches_t):
            raise ValueError(f"The option '{name}' needs {OPTION_YEARS} catches in tonnes, none of them negative.")
        future_t, run, levels, change, untaken = np.outer(catches_t, shares), futures.past, [], [], []
        for ahead in range(1, OPTION_YEARS + 1):
            run = model.onward(run, future_t[ahead - 1 : ahead])
            # In tonnes, spawning biomass is counted during the year, so the first year's is the option's own.
            before_t = (futures.past if model.scale == DEPLETION else run).year(first).biomass_t
            after = run.year(first + ahead)
            levels.append(futures.levels(run, range(first + ahead, first + ahead + 1))[0])
            change.append(futures.parts.ratio(after.biomass_t, before_t) - 1)
            untaken.append(futures.untaken(run, future_t[:ahead]))
        before = futures.levels(futures.past if model.scale == DEPLETION else run, range(first, first + 1))[0]
        by_year = {"level": levels, "change": change, "untaken": untaken, "before": [before] * OPTION_YEARS}
        drawn = futures.replay({key: np.stack(own) for key, own in by_year.items()})
        measures = {
            model.scale.key: np.median(drawn["level"], axis=0),
            "biomass_change": np.median(drawn["change"], axis=0),
            "risk_of_decline": np.mean(drawn["change"] < -ROUNDING, axis=0),
            **{key: np.mean(drawn["level"] < level, axis=0) for key, level in status.risks.items()},
            "risk_catch_not_taken": np.mean(drawn["untaken"] > 0, axis=0),
            "level_before": np.median(drawn["before"], axis=0),
        }
        for ahead, catch_t in enumerate(catches_t):
            labels = {"option": name, "year": first + ahead, **futures.parts.labels, "catch_t": catch_t}
            frames.append(pd.DataFrame(labels | {key: own[ahead] for key, own in measures.items()}))
    return pd.concat(frames, ignore_index=True)
