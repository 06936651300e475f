"""The compiled steps of the closed loop. They call each other, so they share a module: see docs/architecture.md.

Arrays are by replicate, stock and age. Those of the operating model are by draw, and `draws` gives each replicate's.
"""

import math
from typing import Any

import numba
import numpy as np

Array = Any
GREATEST_F = -math.log(0.05)  # a harvest rate of 95%
LEAST_F = 1e-3  # a catch curve can slope less than natural mortality alone would make it
BLOCK = 64  # fish, so that no loop over them ends in a slow remainder
_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@_compiled
def _baranov(numbers: Array, landed_t: Array, vulnerability: Array, mortality: float, f: float) -> tuple[float, float]:
    """The catch under continuous fishing, and its slope in F."""
    mean_t = fall_t = 0.0
    for age in range(len(numbers)):
        z = mortality + f * vulnerability[age]
        alive = -math.expm1(-z) / z
        mean_t += numbers[age] * landed_t[age] * alive
        fall_t += numbers[age] * landed_t[age] * vulnerability[age] * (alive - math.exp(-z)) / z
    return f * mean_t, mean_t - f * fall_t


@_compiled
def fish(
    numbers: Array,
    draws: Array,
    landed_t: Array,
    measure_t: Array,
    vulnerability: Array,
    mortality: Array,
    last_f: Array,
    continuous: bool,
    unit_of: Array,
    most: Array,
    quota_t: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """Each unit fishes at `most` times its stocks' last F, or at the lower multiple that just takes its quota.

    Returns that multiple by unit; and F, the catch, the exploitable biomass and the limit's biomass by stock.
    """
    replicates, stocks, ages = numbers.shape
    multiple = np.zeros(most.shape)
    f, catch_t, exploitable_t, biomass_t = np.zeros((4, replicates, stocks))
    for r in range(replicates):
        d = draws[r]
        for s in range(stocks):
            one = other = 0.0
            for age in range(ages):
                one += numbers[r, s, age] * landed_t[d, s, age]
                other += numbers[r, s, age] * measure_t[d, s, age]
            exploitable_t[r, s], biomass_t[r, s] = one, other
        for unit in range(most.shape[1]):
            # Catch is concave in effort, so Newton's method climbs to the quota and never passes it.
            trial = 0.0 if quota_t[r, unit] < math.inf else most[r, unit]
            for _ in range(60):
                total_t = slope_t = 0.0
                for s in range(stocks):
                    if unit_of[s] != unit:
                        continue
                    rate = f[r, s] = min(trial * last_f[d, s], GREATEST_F)
                    if continuous:
                        own_t, rise_t = _baranov(
                            numbers[r, s], landed_t[d, s], vulnerability[d, s], mortality[d, s], rate
                        )
                    else:
                        rise_t = exploitable_t[r, s] * math.exp(-rate) if rate else exploitable_t[r, s]
                        own_t = exploitable_t[r, s] - rise_t
                    catch_t[r, s] = own_t
                    total_t += own_t
                    slope_t += rise_t * last_f[d, s] * (rate < GREATEST_F)
                if trial >= most[r, unit] or slope_t <= 0 or total_t >= quota_t[r, unit] * (1 - 1e-10):
                    break
                trial = min(trial + (quota_t[r, unit] - total_t) / slope_t, most[r, unit])
            multiple[r, unit] = trial
    return multiple, f, catch_t, exploitable_t, biomass_t


@_compiled
def grow(
    numbers: Array,
    draws: Array,
    f: Array,
    vulnerability: Array,
    mortality: Array,
    eggs: Array,
    unfished_eggs: Array,
    recruits: Array,
    compensation: Array,
    larvae: Array,
    moves: Array,
    moving: Array,
    continuous: bool,
    strength: Array,
) -> None:
    """A year of deaths, ageing, movement and recruitment, in place."""
    replicates, stocks, ages = numbers.shape
    spawned, alive = np.zeros(stocks), np.zeros((stocks, ages))
    for r in range(replicates):
        d = draws[r]
        for s in range(stocks):
            survival, harvest_rate, total = math.exp(-mortality[d, s]), 1 - math.exp(-f[r, s]), 0.0
            if continuous:
                for age in range(ages):
                    alive[s, age] = numbers[r, s, age] * survival * math.exp(-f[r, s] * vulnerability[d, s, age])
                    total += alive[s, age] * eggs[d, s, min(age + 1, ages - 1)]
            else:
                for age in range(ages):
                    alive[s, age] = numbers[r, s, age] * survival * (1 - harvest_rate * vulnerability[d, s, age])
                    total += numbers[r, s, age] * eggs[d, s, age]
            spawned[s] = total
        for s in range(stocks):
            for age in range(ages - 1):
                numbers[r, s, age + 1] = alive[s, age]
            numbers[r, s, ages - 1] += alive[s, ages - 1]
            total = 0.0
            for other in range(stocks):
                total += larvae[s, other] * spawned[other]
            relative, kappa = total / unfished_eggs[d, s], compensation[d, s]
            numbers[r, s, 0] = recruits[d, s] * strength[r] * kappa * relative / (1 + (kappa - 1) * relative)
        for move in range(len(moves)):
            source, end, share = moves[move, 0], moves[move, 1], moving[d, move]
            for age in range(ages - 2):
                numbers[r, source, age + 1] -= share * alive[source, age]
            for age in range(ages - 2):
                numbers[r, end, age + 1] += share * alive[source, age]


@_compiled
def _random_bits(seed: np.uint64, bits: Array) -> None:
    """The SplitMix64 stream, in place. Each word follows from its position alone, so the loop is vectorised."""
    u = np.uint64
    for at in range(len(bits)):
        word = seed + u(at + 1) * u(0x9E3779B97F4A7C15)
        word = (word ^ (word >> u(30))) * u(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> u(27))) * u(0x94D049BB133111EB)
        bits[at] = word ^ (word >> u(31))


@_compiled
def sample_ages(
    numbers: Array, draws: Array, vulnerability: Array, f: Array, continuous: bool, sizes: Array, seeds: Array
) -> Array:
    """Multinomial counts from the catch. Each sample has its own stream, the same in every scenario.

    Each fish is a uniform 32-bit number. Counting those under an age's cumulative share is quicker than placing each.
    """
    replicates, stocks, ages = numbers.shape
    counts, cumulative = np.zeros(numbers.shape, np.int32), np.zeros(ages)
    bits = np.zeros(sizes.max() // 2 + BLOCK, np.uint64)
    uniform = bits.view(np.uint32)
    for r in range(replicates):
        for s in range(stocks):
            total, size, younger = 0.0, sizes[s], 0
            for age in range(ages):
                exposed = vulnerability[draws[r], s, age]
                total += numbers[r, s, age] * exposed * (math.exp(-f[r, s] * exposed / 2) if continuous else 1.0)
                cumulative[age] = total
            if not (size and total > 1e-100):
                continue
            padded = -(-size // BLOCK) * BLOCK
            _random_bits(seeds[r, s], bits[: padded // 2])
            uniform[size:padded] = 2**32 - 1  # under no edge
            for age in range(ages):
                under = np.int32(size)
                if cumulative[age] < total:
                    edge, under = np.uint32(min(cumulative[age] * (2.0**32 / total), 2.0**32 - 1)), np.int32(0)
                    for one in range(padded):
                        under = np.int32(under + (uniform[one] < edge))
                counts[r, s, age], younger = under - younger, under
                if under == size:
                    break
    return counts


@_compiled
def catch_curve(counts: Array, unfished: Array, exposure: Array, start: Array) -> Array:
    """F in the Poisson GLM log E[n] = c + log `unfished` − F × `exposure`. NaN for an empty sample.

    At the best fit, the mean exposure of the fitted fish is that of the sample. Newton's method solves this for F,
    which is held between LEAST_F and GREATEST_F. The plus group is left out, since it holds many ages.
    """
    replicates, stocks, ages = counts.shape
    estimates = np.full((replicates, stocks), np.nan)
    for r in range(replicates):
        for s in range(stocks):
            sampled = seen = 0.0
            for age in range(ages - 1):
                sampled += counts[r, s, age]
                seen += counts[r, s, age] * exposure[s, age]
            if not sampled:
                continue
            f = min(max(start[r, s], LEAST_F), GREATEST_F)
            for _ in range(60):
                total = mean = square = 0.0
                for age in range(ages - 1):
                    fitted = unfished[s, age] * math.exp(-f * exposure[s, age])
                    total += fitted
                    mean += fitted * exposure[s, age]
                    square += fitted * exposure[s, age] ** 2
                mean /= total
                # On the reciprocal of the mean, which is close to a straight line in F.
                step = (mean * sampled / max(seen, 1e-300) - 1) * mean / max(square / total - mean**2, 1e-300)
                last, f = f, min(max(f + min(step, 0.5), f / 4, LEAST_F), GREATEST_F)
                if abs(f - last) < 1e-4 * last:  # the error left is about the square of this
                    break
            estimates[r, s] = f
    return estimates
