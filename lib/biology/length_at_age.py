"""Length at age and its scatter, in the form that Stock Synthesis uses."""

import numpy as np
from scipy import special

from lib.estimation.parameters import Values
from lib.estimation.recorded import Numeric

PLUS_GROUP_DECAY = 0.2  # per year: a convention for the mix of ages in the plus group, and not the stock's mortality


def mean_and_sd_cm(
    values: Values, oldest_age: int, reference_age: int, birth_cm: float, time: float
) -> tuple[Numeric, Numeric]:
    """At each age, a share `time` of the way through the year.

    Length rises in a straight line from birth to L₁ at the reference age t₁, then as L∞ + (L₁ − L∞) exp(−K (t − t₁)).
    The CV moves from `cv_young` at L₁ towards `cv_old` at L∞, and is `cv_old` in the plus group.
    """
    first_cm, linf_cm, k = values["reference_length_cm"], values["linf_cm"], values["k_per_year"]
    young, grown = np.arange(reference_age) + time, np.arange(reference_age, oldest_age + 1) + time
    # The plus group's lengths run evenly from that of its youngest fish to L∞, in ever smaller numbers.
    steps = np.arange(oldest_age + 1)
    plus_group = 1 - np.average(steps / oldest_age, weights=np.exp(-PLUS_GROUP_DECAY * steps))
    still_to_grow = np.exp(k * (reference_age - grown)) * np.append(np.ones(len(grown) - 1), plus_group)
    mean_cm = np.concatenate(
        [birth_cm + (first_cm - birth_cm) * (young / reference_age), linf_cm + (first_cm - linf_cm) * still_to_grow]
    )
    youth = np.concatenate([np.ones(reference_age), still_to_grow[:-1], np.zeros(1)])
    return mean_cm, mean_cm * (values["cv_old"] + (values["cv_young"] - values["cv_old"]) * youth)


def length_key(mean_cm: Numeric, sd_cm: Numeric, edges_cm: np.ndarray) -> Numeric:
    """P(bin | age), by age and bin, for normal lengths. The first and last bins take the tails."""
    below = special.ndtr((edges_cm[1:] - mean_cm[:, None]) / sd_cm[:, None])
    return np.concatenate([below[:, :1], below[:, 1:] - below[:, :-1], 1 - below[:, -1:]], axis=1)
