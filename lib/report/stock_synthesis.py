"""The integrated model's results beside those that Stock Synthesis gave for the same data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib.inputs.locations import REFERENCE_CASE
from lib.report.fits import fit_assessment
from lib.report.result import Result

OURS, THEIRS = "Stockbook", "Stock Synthesis"
# The start of each stored parameter's name, and ours for it.
PARAMETER_NAMES = {
    "length_at_3": "reference_length_cm",
    "linf": "linf_cm",
    "k": "k_per_year",
    "ln_r0": "unfished_recruits",
    "recdev_": "log_deviation.",
    "extra_sd_": "extra_sd.",
    "sel_l50_": "length50_cm.",
    "sel_width_": "length50_to_95_cm.",
}


def stored(name: str) -> pd.DataFrame:
    return pd.read_csv(REFERENCE_CASE / "expected" / f"{name}.csv")


def _our_key(name: str) -> str:
    return next((ours + name[len(own) :] for own, ours in PARAMETER_NAMES.items() if name.startswith(own)), name)


def _beside(ours: pd.Series, theirs: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({OURS: ours, THEIRS: theirs}, theirs.index)


@dataclass(frozen=True)
class Comparison:
    """Each frame has one column for each program."""

    result: Result

    @classmethod
    def run(cls) -> "Comparison":
        """A fresh fit from the model's own starting values. Nothing stored reaches it."""
        result = fit_assessment(REFERENCE_CASE, "integrated")
        if reason := result.why_not("recommended_harvest_t"):
            raise RuntimeError(f"The reference case gives no forecast, because {reason}.")
        return cls(result)

    def _by_year(self, name: str, column: str = "value") -> pd.Series:
        return self.result.frame(name).set_index("year")[column]

    @cached_property
    def likelihood(self) -> pd.DataFrame:
        rows = stored("likelihood").replace({"component": {"length": "lengths"}})
        theirs = rows["value"].set_axis((rows["component"] + " " + rows["fleet"]).str.removesuffix(" all"))
        ours = pd.Series(self.result.fit.components | {"total": self.result.fit.negative_log_likelihood})
        return _beside(ours, theirs[ours.index])

    @cached_property
    def parameters(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Estimates and standard errors. Unfished recruitment is the logarithm of thousands of fish, as stored."""
        rows = stored("parameters").set_index("parameter").rename(index=_our_key)
        fit = self.result.fit
        values, errors = (pd.Series({key: get(key) for key in rows.index}) for get in (fit.value, fit.se))
        errors["unfished_recruits"] /= values["unfished_recruits"]
        values["unfished_recruits"] = np.log(values["unfished_recruits"] / 1000)
        return _beside(values, rows["value"]), _beside(errors, rows["se"])

    @cached_property
    def series(self) -> dict[str, pd.DataFrame]:
        rows, ours = stored("time_series").set_index("year"), self._by_year
        return {
            "spawning_biomass": _beside(ours("biomass_t"), rows["spawning_biomass_t"]),
            "spawning_biomass_se": _beside(ours("biomass_t", "se"), rows["spawning_biomass_se"]),
            "recruits": _beside(ours("recruits") / 1000, rows["recruits_thousands"]),
            "recruits_se": _beside(ours("recruits", "se") / 1000, rows["recruits_se"]),
            "fishing_mortality": _beside(ours("fishing_mortality"), rows.filter(regex="^f_").sum(axis=1)),
        }

    @cached_property
    def reference_points(self) -> pd.DataFrame:
        value, theirs = self.result.value, stored("reference_points").set_index("quantity")["value"]
        unfished_t = value("unfished_biomass_t")
        pairs = {
            "Unfished spawning biomass (t)": (unfished_t, "sb0"),
            "Yield at the target (t)": (value("target_yield_t"), "yield_60"),
            "F at the target (per year)": (value("target_rate"), "f_60"),
            "MSY (t)": (value("msy_t"), "msy"),
            "Spawning biomass at MSY (t)": (unfished_t * value("msy_depletion"), "sb_msy"),
            "F at MSY (per year)": (value("msy_fishing_mortality"), "f_msy"),
        }
        return pd.DataFrame([(ours, theirs[key]) for ours, key in pairs.values()], list(pairs), [OURS, THEIRS])

    @cached_property
    def forecast(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The harvest, and depletion."""
        rows = stored("forecast").set_index("year")
        return (
            _beside(self._by_year("recommended_harvest_t"), rows["catch_t"]),
            _beside(self._by_year("forecast_depletion"), rows["biomass_ratio"]),
        )

    def checks(self) -> Iterator[tuple[str, str, int, float, float, str]]:
        """Each one's key, title, number of values, largest difference, limit and unit."""
        (values, errors), series = self.parameters, self.series
        total = self.likelihood.loc["total"]
        yield "likelihood", "Negative log-likelihood", 1, abs(total[OURS] - total[THEIRS]), 0.01, ""
        in_errors = (values[OURS] - values[THEIRS]) / errors[THEIRS]
        yield "parameters", "Parameters", len(values), 100 * abs(in_errors.to_numpy()).max(), 2, "% of the SE"
        for key, title, frames, limit in (
            ("parameter_errors", "Standard errors of parameters", [errors], 2),
            ("spawning_biomass", "Spawning biomass by year", [series["spawning_biomass"]], 0.1),
            ("recruits", "Recruits by year", [series["recruits"]], 0.1),
            ("fishing_mortality", "Fishing mortality by year", [series["fishing_mortality"]], 0.1),
            (
                "derived_errors",
                "Standard errors of biomass and recruits",
                [series["spawning_biomass_se"], series["recruits_se"]],
                2,
            ),
            ("reference_points", "Reference points", [self.reference_points], 0.1),
            ("forecast", "Forecast harvest and biomass", self.forecast, 0.1),
        ):
            ours, theirs = pd.concat(frames).to_numpy().T
            yield key, title, len(ours), 100 * abs(ours / theirs - 1).max(), limit, "%"
