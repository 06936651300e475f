"""The terms of a catch-rate model, as one sparse matrix."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.interpolate import BSpline

from lib.catch_rates.preparation import level_codes, luminance
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.standardisation import SeriesSettings

YEAR, INTERCEPT = "year", "intercept"
ALIASED = 1e-9  # the share of a column's sum of squares that earlier columns must leave unexplained


class DesignError(ValueError):
    """The records cannot support the model."""


@dataclass(frozen=True)
class Term:
    """Some columns of the model, with a row for each record."""

    name: str
    matrix: sparse.csr_array
    random: bool = False
    is_factor: bool = False  # no record has two of its columns

    @property
    def size(self) -> int:
        return int(self.matrix.shape[1])


def factor(name: str, codes: np.ndarray, random: bool = False) -> Term:
    """A record whose code is negative is at the base level, which has no column."""
    has = codes >= 0
    starts = np.concatenate([[0], np.cumsum(has)]).astype(np.int32)
    parts = np.ones(starts[-1]), codes[has].astype(np.int32), starts
    return Term(name, sparse.csr_array(parts, shape=(len(codes), codes.max() + 1)), random, True)


def covariate(name: str, *columns: np.ndarray) -> Term:
    """Straight lines in these columns, each centred on its mean."""
    values = np.column_stack(columns)
    return Term(name, sparse.csr_array(np.where(np.ptp(values, axis=0) > 0, values - values.mean(axis=0), 0)))


def spline(name: str, values: np.ndarray, freedom: int) -> Term:
    """Cubic, with knots at quantiles."""
    knots = np.unique(np.quantile(values, np.linspace(0, 1, freedom - 1)))
    if len(knots) < 2:
        return covariate(name, values)
    return Term(name, BSpline.design_matrix(values, np.pad(knots, 3, "edge"), 3)[:, 1:])


def nuisance_terms(rows: pd.DataFrame, settings: SeriesSettings) -> list[Term]:
    """Every term that the settings name besides year: the fixed ones, and then the random ones."""
    terms = [factor(name, level_codes(rows, name) - 1) for name in settings.factors]
    terms += [covariate(name, rows[name].to_numpy(float)) for name in settings.covariates]
    terms += [covariate(f"log {name}", np.log(rows[name].to_numpy(float))) for name in settings.log_covariates]
    terms += [spline(name, rows[name].to_numpy(float), freedom) for name, freedom in settings.splines.items()]
    if settings.lunar:
        terms.append(covariate("lunar phase", luminance(rows["date"]), luminance(rows["date"], 7)))
    if settings.later_days == "reciprocal":
        terms.append(covariate("later days", 1 / (rows[settings.effort].to_numpy() + 1)))
    return terms + [factor(name, level_codes(rows, name), random=True) for name in settings.random]


class Design:
    """An intercept for each region, the other terms, and last the years after each region's first."""

    def __init__(self, rows: pd.DataFrame, terms: list[Term]) -> None:
        grouped = rows.groupby(["region", "year"])
        self.cell = grouped.ngroup().to_numpy()  # of each record
        self.cells = grouped.size().rename("records").reset_index()
        later = self.cells["region"].duplicated().to_numpy()
        self.year_column = np.where(later, np.cumsum(later) - 1, -1)  # of each cell, within the year term
        self.region = (np.cumsum(~later) - 1)[self.cell]
        self.terms = [factor(INTERCEPT, self.region), *terms, factor(YEAR, self.year_column[self.cell])]
        self.redundant: list[str] = []  # terms that lost columns, because others already explain them
        self._drop_aliased()
        if len(rows) <= (~self.random).sum():
            raise DesignError(f"{len(rows)} records are too few for {(~self.random).sum()} effects.")
        for term in (term for term in terms if term.random):
            if not 1 < term.size < len(rows):
                raise DesignError(f"the random term {term.name} needs two levels or more, and fewer than the records.")
            if term.size <= len(self.cells) and (term.matrix.T @ factor("", self.cell).matrix).nnz == len(self.cells):
                raise DesignError(f"the random term {term.name} is confounded with year: no year has two levels of it.")

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return sparse.hstack([term.matrix for term in self.terms], format="csr")

    @cached_property
    def cross_product(self) -> sparse.csr_array:
        return (self.matrix.T @ self.matrix).tocsr()

    @property
    def owner(self) -> np.ndarray:
        """For each column, the position of its term."""
        return np.repeat(np.arange(len(self.terms)), [term.size for term in self.terms])

    @property
    def random(self) -> np.ndarray:
        return np.array([term.random for term in self.terms])[self.owner]

    def columns(self, position: int) -> np.ndarray:
        return self.owner == position % len(self.terms)

    def widest_factor(self, among: np.ndarray) -> np.ndarray:
        """Its block of any cross-product is diagonal, so it is eliminated without being made dense."""
        sizes = np.bincount(self.owner[among], minlength=len(self.terms)) * [term.is_factor for term in self.terms]
        return (self.owner == sizes[:-1].argmax()) & among & sizes[:-1].any()

    def _drop_aliased(self) -> None:
        """Eliminate the fixed columns in order. Year comes last, so it is refused if any other term explains it."""
        cross, owner = self.cross_product, self.owner
        wide = self.widest_factor(~self.random)
        rest, squares = np.flatnonzero(~self.random & ~wide), cross.diagonal()
        link = cross[wide][:, rest].toarray()
        reduced = cross[rest][:, rest].toarray() - link.T @ (link / squares[wide, None])
        lower, kept = np.zeros_like(reduced), np.ones(len(owner), bool)
        for i, column in enumerate(rest):
            left = reduced[i:, i] - lower[i:, :i] @ lower[i, :i]
            if left[0] > ALIASED * squares[column]:
                lower[i:, i] = left / np.sqrt(left[0])
            elif owner[column] < len(self.terms) - 1:
                kept[column] = False
            else:
                earlier = np.flatnonzero(kept[rest[:i]])
                weights = np.zeros(len(owner))
                weights[rest[earlier]] = np.linalg.solve(reduced[np.ix_(earlier, earlier)], reduced[earlier, i])
                weights[column] = -1
                weights[wide] = -link @ weights[rest] / squares[wide]
                raise DesignError(self._confounding(np.abs(weights) * np.sqrt(squares) > 1e-5))
        if not kept.all():
            self.redundant = [self.terms[i].name for i in np.unique(owner[~kept])]
            self.terms = [replace(term, matrix=term.matrix[:, kept[owner == i]]) for i, term in enumerate(self.terms)]
            del self.matrix, self.cross_product

    def _confounding(self, involved: np.ndarray) -> str:
        names = [self.terms[i].name for i in np.unique(self.owner[involved])]
        years = self.cells["year"][self.year_column >= 0][involved[self.columns(-1)]]
        culprits = listed(name for name in names if name not in (YEAR, INTERCEPT))
        return (
            f"year is confounded with {culprits}: the records cannot tell its effect from that of "
            f"{year_ranges(years)}. Leave that term out, or make a separate series of those years."
        )
