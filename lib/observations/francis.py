"""Weights that bring samples down to the information that they hold (Francis 2011, method TA1.8)."""

from collections.abc import Sequence

import pandas as pd

from lib.observations.compositions import CompositionPrediction, Compositions

FEWEST_SAMPLES = 3
SampleWeights = dict[tuple[str, str], float]  # by kind of composition and fleet


def francis_weights(
    compositions: Sequence[Compositions], predictions: Sequence[CompositionPrediction]
) -> SampleWeights:
    """1 / the variance of a fleet's standardised residuals in mean length or age.

    No fish counts as more than one. A fleet with too few samples to give a variance keeps a weight of one.
    """
    residuals = pd.concat(
        data.residuals(prediction, effective=False).assign(kind=data.kind)
        for data, prediction in zip(compositions, predictions, strict=True)
    )
    by_fleet = residuals.groupby(["kind", "fleet"], sort=False)["residual"]
    weights = 1 / by_fleet.var().clip(lower=1)
    return weights.where(by_fleet.size() >= FEWEST_SAMPLES, 1.0).to_dict()
