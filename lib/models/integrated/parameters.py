"""The integrated model's parameters, with starting values from its data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lib.biology.growth import mean_length_mm
from lib.estimation.parameters import Parameter
from lib.inputs.settings.integrated import IntegratedSettings
from lib.models.integrated.frame import Frame
from lib.observations.compositions import AGE_AT_LENGTH, LENGTHS, Compositions
from lib.observations.index import Index
from lib.population.fleets import Fleets

GROWTH = ("reference_length_cm", "linf_cm", "k_per_year", "cv_young", "cv_old")
SELECTIVITY = {"length50_cm": "length at 50% selectivity", "length50_to_95_cm": "spread of selectivity"}


def own_parameters(
    settings: IntegratedSettings,
    frame: Frame,
    fleets: Fleets,
    compositions: Sequence[Compositions],
    index: Index | None,
) -> list[Parameter]:
    """R₀ comes first. Its bounds run from a stock smaller than its catch to one that fishing cannot dent."""
    scale, top_cm = fleets.landed_t.sum(axis=1).max() / frame.weight_t[-1], 2 * frame.edges_cm[-1]
    parameters = [
        Parameter("unfished_recruits", scale, scale / 1000, scale * 1e9, True, title="unfished recruitment"),
        Parameter("natural_mortality", frame.natural_mortality, 0.01, 3, True, fixed=True, title="natural mortality"),
        Parameter("steepness", frame.steepness, 0.21, 0.999, fixed=True, title="steepness"),
        *_growth_parameters(settings, frame, compositions),
    ]
    for curve in [*fleets.curves, *_idle_curves(settings, fleets)]:
        starts_cm = _sampled_lengths_cm(frame, fleets, compositions, curve)
        for (name, title), start_cm in zip(SELECTIVITY.items(), starts_cm, strict=True):
            parameters.append(
                Parameter(name, start_cm, top_cm / 2000, top_cm, True, curve, title=f"the {title} ({curve})")
            )
    return parameters + [Parameter("extra_sd", 0.1, 0, 3, label=name) for name in _unindexed(settings, fleets, index)]


def unused_parameters(settings: IntegratedSettings, fleets: Fleets, index: Index | None) -> list[str]:
    of_curves = [f"{name}.{curve}" for curve in _idle_curves(settings, fleets) for name in SELECTIVITY]
    return of_curves + [f"extra_sd.{name}" for name in _unindexed(settings, fleets, index)]


def _idle_curves(settings: IntegratedSettings, fleets: Fleets) -> list[str]:
    """Those that the settings name, but whose fleets have neither catch nor data in this case."""
    named = dict.fromkeys(own.selectivity or name for name, own in settings.fleets.items())
    return [curve for curve in named if curve not in fleets.curves]


def _unindexed(settings: IntegratedSettings, fleets: Fleets, index: Index | None) -> list[str]:
    """The fleets whose index has no extra SD in this case."""
    indexed = index.groups if index and index.scatter == "cv-plus-sd" else []
    return [name for name in dict.fromkeys([*fleets.names, *settings.fleets]) if name not in indexed]


def _growth_parameters(
    settings: IntegratedSettings, frame: Frame, compositions: Sequence[Compositions]
) -> list[Parameter]:
    top_cm = 2 * frame.edges_cm[-1]
    if given := frame.growth:
        first_cm = mean_length_mm(settings.reference_age, given) / 10
        linf_cm = given["linf_mm"] / 10
        k = given["k_per_year"]
    else:
        first_cm, linf_cm, k = _growth_start(settings, frame, compositions)
    curve = [
        Parameter("reference_length_cm", first_cm, top_cm / 200, top_cm, True, title="the reference length"),
        Parameter("linf_cm", linf_cm, top_cm / 20, 2 * top_cm, True, title="the asymptotic length"),
        Parameter("k_per_year", k, 0.005, 5, True, title="the growth rate"),
    ]
    scatter = [
        Parameter("cv_young", 0.1, 0.005, 0.6, True, title="the CV of young fish's length"),
        Parameter("cv_old", 0.1, 0.005, 0.6, True, title="the CV of old fish's length"),
    ]
    if given and "sd_mm" in given:
        at_cm = zip(scatter, (first_cm, linf_cm), strict=True)
        scatter = [replace(p, start=given["sd_mm"] / 10 / length_cm, fixed=True) for p, length_cm in at_cm]
    return [replace(p, fixed=bool(given)) for p in curve] + scatter


def _growth_start(
    settings: IntegratedSettings, frame: Frame, compositions: Sequence[Compositions]
) -> tuple[float, float, float]:
    """The von Bertalanffy curve through the aged fish, ignoring selectivity. Without any, one that spans the bins."""
    edges_cm, age = frame.edges_cm, frame.ages + 0.5 - settings.reference_age
    fish, total_cm = np.zeros((2, len(age)))
    for data in compositions:
        if data.kind == AGE_AT_LENGTH:
            fish[: len(data.classes)] += data.counts.sum(axis=0)
            total_cm[: len(data.classes)] += frame.lengths_cm[data.samples["first_bin"]] @ data.counts
    fish *= age > 0
    if np.count_nonzero(fish) < 3:
        return edges_cm[0] + (edges_cm[-1] - edges_cm[0]) / 4, 0.85 * edges_cm[-1], 3 / frame.ages[-1]
    mean_cm, trials = total_cm / np.maximum(fish, 1e-9), []
    for k in np.geomspace(0.03, 1.5, 20):
        design = np.sqrt(fish)[:, None] * np.column_stack([np.exp(-k * age), 1 - np.exp(-k * age)])
        lengths_cm, squares, *_ = np.linalg.lstsq(design, np.sqrt(fish) * mean_cm)
        trials.append((squares.sum(), *np.clip(lengths_cm, edges_cm[0], edges_cm[-1]), k))
    return min(trials)[1:]


def _sampled_lengths_cm(
    frame: Frame, fleets: Fleets, compositions: Sequence[Compositions], curve: str
) -> tuple[float, float]:
    """The mean and standard deviation of the lengths that a curve's fleets measured."""
    lengths_cm, fish = [], []
    for data in compositions:
        if data.kind == LENGTHS:
            lengths_cm += list(data.classes)
            fish += list(data.counts[data.samples["fleet"].map(fleets.curve_of) == curve].sum(axis=0))
    if not any(fish):
        return frame.edges_cm.mean(), np.ptp(frame.edges_cm) / 8
    mean_cm = np.average(lengths_cm, weights=fish)
    sd_cm = np.sqrt(np.average((np.array(lengths_cm) - mean_cm) ** 2, weights=fish))
    return mean_cm, max(frame.edges_cm[1] - frame.edges_cm[0], sd_cm)
