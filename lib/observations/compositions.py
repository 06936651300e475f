"""Samples of lengths, of ages, and of ages at a length, as every population model fits them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from lib.estimation.recorded import Numeric
from lib.observations.composition_likelihoods import LEAST_SHARE, CompositionLikelihood, Cumulative, Score, shares
from lib.observations.observation import by_component, rows_in_years

LENGTHS, AGES, AGE_AT_LENGTH, SIZES = "lengths", "ages", "age_at_length", "sizes"
TITLES = {LENGTHS: "Lengths", AGES: "Ages", AGE_AT_LENGTH: "Ages at length", SIZES: "Sizes"}
MEANS = {LENGTHS: "Mean length", AGES: "Mean age", AGE_AT_LENGTH: "Mean age at length", SIZES: "Mean size class"}
CLASS_COLUMNS = {LENGTHS: "length_cm", AGES: "age_years", AGE_AT_LENGTH: "age_years", SIZES: "size"}
BOTH = "both"  # the sex of a sample whose classes are the females' and then the males'


class CompositionPrediction(NamedTuple):
    numbers: Numeric  # by sample and class, on any scale
    score: Score  # by sample, or by group where samples are grouped

    @property
    def share(self) -> Numeric:
        return shares(self.numbers)


def pooled(by_cell: Numeric, first_cells: np.ndarray, end_cells: np.ndarray | None = None) -> Numeric:
    """Sums over runs of cells on the last axis. Without `end_cells`, the runs follow on and take both tails."""
    if end_cells is None:
        first_cells, end_cells = np.append(0, first_cells[1:]), np.append(first_cells[1:], by_cell.shape[-1])
    if (end_cells - first_cells == 1).all():
        return by_cell[..., first_cells]
    runs = zip(first_cells, end_cells, strict=True)
    return np.stack([by_cell[..., first:end].sum(axis=-1) for first, end in runs], axis=-1)


@dataclass(frozen=True)
class Compositions:
    """Samples of one kind that have the same classes. A table with several sets of classes gives several of these.

    Attributes:
        kind: The name of their table.
        samples: The columns year, fleet (the samples that share a Francis weight), series (a name for readers) and
            component, and any that the model needs to predict them.
        counts: Fish by sample and class, scaled to each sample's size.
        classes: Each class's age in years, or its middle length in centimetres.
        first_cells: The first of the population's ages or length bins in each class.
        likelihood: One of `composition_likelihoods`.
        weights: A multiplier of the sample size, by fleet.
        emphasis: A multiplier of the negative log-likelihood, by component.
        groups: Each sample's group, by position, if samples are added up before they are compared. Every sample is
            still predicted for the fish that it has, so a coarse class of length follows the fish that were aged.
        edges: The lower edge of each class of one sex, if the model is to predict these classes itself.
    """

    kind: str
    samples: pd.DataFrame
    counts: np.ndarray
    classes: np.ndarray
    first_cells: np.ndarray
    likelihood: CompositionLikelihood
    weights: dict[str, float] = field(default_factory=dict)
    emphasis: dict[str, float] = field(default_factory=dict)
    groups: np.ndarray | None = None
    edges: np.ndarray | None = None

    @cached_property
    def fish(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """A row for each sample, or for each group."""
        if self.groups is None:
            return self.samples
        return self.samples.iloc[np.unique(self.groups, return_index=True)[1]]

    def _grouped(self, by_sample: Numeric, weights: Numeric = 1.0) -> Numeric:
        """The weighted sum over the samples of each group."""
        assert self.groups is not None
        place = pd.Series(self.groups).groupby(self.groups).cumcount().to_numpy()
        members = np.zeros((self.groups.max() + 1, place.max() + 1), dtype=int)
        padded = np.zeros(members.shape)
        members[self.groups, place] = np.arange(len(place))
        padded[self.groups, place] = weights
        return np.vecdot(by_sample[members].swapaxes(1, 2), padded[:, None])

    def _counts_and_numbers(self, numbers: Numeric) -> tuple[np.ndarray, Numeric]:
        """The observed and the expected fish that are compared."""
        if self.groups is None:
            return self.counts, numbers
        return self._grouped(self.counts), self._grouped(shares(numbers), self.fish)

    def _weight(self, rows: pd.DataFrame) -> np.ndarray:
        return np.array([self.weights.get(fleet, 1.0) for fleet in rows["fleet"]])

    def expected(
        self, numbers: Numeric, coefficient: Callable[[str, str], Numeric] | None = None
    ) -> CompositionPrediction:
        """The prediction, from the numbers that each sample is drawn from, by the population's age or length bin.

        `coefficient` gives the value of a name and a label, for a likelihood that has a parameter.
        """
        likelihood = self.likelihood.given(coefficient) if hasattr(self.likelihood, "given") else self.likelihood
        numbers = pooled(numbers, self.first_cells)
        counts, compared = self._counts_and_numbers(numbers)
        size = counts.sum(axis=1) * self._weight(self.compared)
        return CompositionPrediction(numbers, likelihood(shares(counts), size, compared))

    def negative_log_likelihood(self, prediction: CompositionPrediction) -> dict[str, Numeric]:
        terms = prediction.score.negative_log_likelihood
        return by_component(terms, self.compared["component"].to_numpy(), self.emphasis)

    def simulate(self, prediction: CompositionPrediction, rng: np.random.Generator) -> Self:
        """Each sample is drawn at its effective size, as if its fish came in schools of one class."""
        if self.groups is None:
            return self.drawn(prediction.share, prediction.score.effective_size, rng)
        return self.drawn(prediction.share, self.fish, rng)

    def drawn(self, share: np.ndarray, size: np.ndarray, rng: np.random.Generator) -> Self:
        """Multinomial samples of these sizes, each scaled back to its own number of fish."""
        whole = np.maximum(np.round(size), 1).astype(int)
        return replace(self, counts=rng.multinomial(whole, share) * (self.fish / whole)[:, None])

    @property
    def design(self) -> pd.DataFrame:
        return self.samples

    @property
    def figures(self) -> np.ndarray:
        """Each sample's shares."""
        return shares(self.counts)

    def repeated(self, positions: np.ndarray, years: np.ndarray) -> Self:
        groups, likelihood = None, self.likelihood
        if self.groups is not None:
            groups = np.unique([years, self.groups[positions]], axis=1, return_inverse=True)[1]
        if isinstance(likelihood, Cumulative):
            likelihood = Cumulative(likelihood.weight_t[positions], likelihood.region[positions])
        samples = rows_in_years(self.samples, positions, years)
        return replace(self, samples=samples, counts=self.counts[positions], groups=groups, likelihood=likelihood)

    def with_figures(self, figures: Numeric) -> Self:
        return replace(self, counts=figures * self.fish[:, None])

    def followed_by(self, later: Self) -> tuple[Self, ...]:
        """Later samples stand apart, which keeps a record short, unless all samples share one variance."""
        first, second = self.likelihood, later.likelihood
        if not (isinstance(first, Cumulative) and isinstance(second, Cumulative)):
            return self, later
        likelihood = Cumulative(np.vstack([first.weight_t, second.weight_t]), np.append(first.region, second.region))
        samples = pd.concat([self.samples, later.samples], ignore_index=True)
        return (replace(self, samples=samples, counts=np.vstack([self.counts, later.counts]), likelihood=likelihood),)

    def frame(self, prediction: CompositionPrediction) -> pd.DataFrame:
        """The fish observed and expected in each class of each sample, and the residual n (o − p) / √(n p (1 − p))."""
        rows = self.samples.filter(["fleet", "series", "year", "sex", "length_cm"]).assign(data=self.kind)
        rows = rows.loc[rows.index.repeat(len(self.classes))]
        rows[CLASS_COLUMNS[self.kind]] = np.tile(self.classes, len(self.samples))
        if "sex" in rows:
            rows["sample"], rows["joint"] = rows.index, rows["sex"] == BOTH
            halves = np.where(np.arange(len(self.classes)) < len(self.classes) / 2, "female", "male")
            rows["sex"] = np.where(rows["joint"], np.tile(halves, len(self.samples)), rows["sex"])
        effective = self.fish if self.groups is not None else prediction.score.effective_size
        size = (effective * self._emphasis(self.samples))[:, None]
        # The added share keeps the residuals of stray fish in scale.
        added = getattr(self.likelihood, "added_share", 0.0) or LEAST_SHARE
        observed, expected = shares(shares(self.counts) + added), shares(prediction.share + added)
        sd = np.sqrt(size * expected * (1 - expected))
        return rows.assign(
            observed=self.counts.ravel(),
            expected=(self.fish[:, None] * prediction.share).ravel(),
            pearson=(size * (observed - expected) / sd).ravel(),
            pearson_sd=sd.ravel(),
            effective_size=np.broadcast_to(size, sd.shape).ravel(),
            observed_share=observed.ravel(),
            expected_share=expected.ravel(),
        )

    def _emphasis(self, rows: pd.DataFrame) -> np.ndarray:
        """By row. A multiplier of the likelihood acts as one of the sample's size, so the residuals count it."""
        return np.array([self.emphasis.get(name) or 1.0 for name in rows["component"]])

    def totals(self, prediction: CompositionPrediction, effective: bool = True) -> pd.DataFrame:
        """By fleet, series and year, the fish and the sum of their lengths (cm) or ages (years).

        The columns `observed` and `expected` hold that sum. Its `variance` is that of a random sample of the effective
        size times any emphasis, or else of the number of fish.
        """
        counts, numbers = self._counts_and_numbers(prediction.numbers)
        fish, share = counts.sum(axis=1), shares(numbers)
        size = prediction.score.effective_size * self._emphasis(self.compared) if effective else fish
        mean = share @ self.classes
        sums = {
            "fish": fish,
            "observed": counts @ self.classes,
            "expected": fish * mean,
            "variance": fish**2 / size * (share @ self.classes**2 - mean**2),
        }
        by_year = self.compared.assign(**sums).groupby(["fleet", "series", "year"], as_index=False, sort=False)
        return by_year[list(sums)].sum().assign(data=MEANS[self.kind])

    def residuals(self, prediction: CompositionPrediction, effective: bool = True) -> pd.DataFrame:
        """By series and year, the mean length or age less its expectation, in the standard errors of `totals`."""
        totals = self.totals(prediction, effective)
        totals["residual"] = (totals["observed"] - totals["expected"]) / np.sqrt(totals["variance"])
        return totals[["fleet", "series", "year", "residual", "data"]]
