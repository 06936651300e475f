"""What a number rests on."""

from enum import StrEnum


class Basis(StrEnum):
    """From strongest to weakest."""

    OBSERVED = "observed"  # real data, or a figure printed in a cited report
    ASSUMED = "assumed"  # filled in by a stated rule
    SIMULATED = "simulated"  # drawn from a model


def weakest(*bases: Basis) -> Basis:
    return max(bases, key=list(Basis).index, default=Basis.OBSERVED)
