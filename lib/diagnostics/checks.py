"""The checks of the scorecard, their thresholds, and how a figure becomes a verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from lib.estimation.profiles import RISE_95
from lib.estimation.recorded import Numeric
from lib.estimation.verdict import GRADIENT_LIMIT

PASS, FAIL, TOO_FEW, TOO_SHORT, NOT_RUN = "Pass", "Fail", "Too few", "Too short", "Not run"
Label = tuple[str, ...]  # a kind of data and a series, or the chapter that ran some chains


@dataclass(frozen=True)
class Check:
    """One row of the scorecard.

    Attributes:
        key: Its part of a result key.
        title: Its name in a table.
        name: What it tests, within a sentence. Several checks may test one thing.
        least: The least value that passes, if there is one.
        greatest: The greatest value that passes, if there is one.
        setting: The count that turns it off at zero.
    """

    key: str
    title: str
    name: str
    least: float | None = None
    greatest: float | None = None
    setting: str = ""

    @property
    def threshold(self) -> str:
        if self.least is None or self.greatest is None:
            return f"at most {self.greatest:g}" if self.least is None else f"at least {self.least:g}"
        return f"{self.least:g} to {self.greatest:g}".replace("-", "−")

    def passes(self, value: float) -> bool:
        return (self.least is None or value >= self.least) and (self.greatest is None or value <= self.greatest)

    def score(self, value: Numeric, too_few: str = "") -> "Score":
        """The verdict on a figure. `too_few` says why there is too little to pass on, though it may still fail."""
        if not math.isfinite(value):
            return Score(self, FAIL, reason="it has no finite value")
        if not self.passes(value):
            return Score(self, FAIL, float(value))
        if too_few:
            return Score(self, TOO_FEW, float(value), too_few)
        return Score(self, PASS, float(value))

    def worst_of(self, parts: Mapping[Label, "Score"]) -> "Score":
        """The score of the worst part that could be judged, for a check with a threshold on one side."""

        def badness(label: Label) -> float:
            value = parts[label].value
            if value is None:
                return math.inf
            return -value if self.greatest is None else value

        judged = [label for label, score in parts.items() if score.is_judged]
        if measured := judged or [label for label, score in parts.items() if score.value is not None]:
            worst = max(measured, key=badness)
            return replace(parts[worst], parts=parts, worst=worst)
        tried = [score for score in parts.values() if score.verdict != NOT_RUN] or list(parts.values())
        if not tried:
            return Score(self, NOT_RUN, reason="no index or samples are fitted")
        return replace(tried[0], parts=parts)


@dataclass(frozen=True)
class Score:
    """What one check found.

    Attributes:
        check: The check.
        verdict: One of `PASS`, `FAIL`, `TOO_FEW`, `TOO_SHORT` and `NOT_RUN`.
        value: The figure, if there is one.
        reason: Why there is none, or why it counts as neither a pass nor a failure.
        parts: The scores of each series, or of each set of chains, where the check takes the worst of them.
        worst: The part that gave the figure.
    """

    check: Check
    verdict: str
    value: float | None = None
    reason: str = ""
    parts: Mapping[Label, "Score"] = field(default_factory=dict)
    worst: Label = ()

    @property
    def is_judged(self) -> bool:
        return self.verdict in (PASS, FAIL)

    def parts_with(self, *verdicts: str) -> int:
        """How many of the parts have one of these verdicts."""
        return sum(part.verdict in verdicts for part in self.parts.values())


_JITTERS, _SKILL = "the search from other starting values", "prediction skill"
_SELF_TEST, _CHAINS = "the recovery of a simulated stock", "the convergence of the Markov chains"
CHECKS = (
    Check("converged", "Converged", "convergence", least=1),
    Check("max_gradient", "Largest gradient", "the gradient", greatest=GRADIENT_LIMIT),
    Check("unbounded_sizes", "Stocks with no upper limit on size", "an upper limit on size", greatest=0),
    Check("better_jitters", "Jittered starts that fit better", _JITTERS, None, 0, "jitters"),
    Check("jitters_returned", "Share of jitters that return", _JITTERS, 0.5, None, "jitters"),
    Check("index_rmse", "RMSE of the log index", "the size of the index residuals", greatest=0.3),
    Check("runs_p", "Runs test, least p", "patterns in the residuals", least=0.05),
    Check("conflict", "Conflict among data", "conflict among the data", None, round(RISE_95, 2), "profile_points"),
    Check("peels_converged", "Share of peels converged", "the convergence of the retrospective fits", 1, None, "peels"),
    Check("mohns_rho", "Mohn's rho", "retrospective bias", -0.15, 0.2, "peels"),
    Check("forecast_rho", "Forecast rho", "bias in the forecast", -0.15, 0.2, "peels"),
    Check("mase", "Hindcast, greatest MASE", _SKILL, None, 1, "peels"),
    Check("mase_adjusted", "Hindcast, greatest adjusted MASE", _SKILL, None, 1, "peels"),
    Check("self_test_converged", "Self-test, share converged", _SELF_TEST, 0.9, None, "self_tests"),
    Check("self_test_bias", "Self-test, median error", _SELF_TEST, -0.05, 0.05, "self_tests"),
    Check("self_test_coverage", "Self-test, coverage", _SELF_TEST, 0.85, None, "self_tests"),
    Check("rhat_max", "MCMC, largest R-hat", _CHAINS, None, 1.01, "mcmc_draws"),
    Check("ess_min", "MCMC, least effective sample", _CHAINS, 400, None, "mcmc_draws"),
    Check("divergences", "MCMC, divergences", _CHAINS, None, 0, "mcmc_draws"),
)
CHECKS_BY_KEY = {check.key: check for check in CHECKS}
CHAIN_CHECKS = tuple(check for check in CHECKS if check.setting == "mcmc_draws")
