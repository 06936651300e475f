"""The compiled steps of the closed loop. The tests hold them equal to the models' own dynamics.

They share a module because numba's cache does not notice a change to a function that is called from another file.
Arrays are by replicate, stock and age. Those of the operating model are by draw, and `draws` gives each replicate's.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

Array = Any
GREATEST_F = -math.log(0.05)  # a harvest rate of 95%
LEAST_F = 1e-3  # a catch curve can slope less than natural mortality alone would make it
BLOCK = 64  # fish, so that no loop over them ends in a slow remainder
BATCH = 2**15  # fish, so that a count of them fits in 16 bits
_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
# For loops over replicates: no result may depend on its place in the chunk.
_in_order = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


class Stocks(NamedTuple):
    """The fields of `OperatingModel` that the steps read."""

    continuous: bool
    mortality: Array
    vulnerability: Array
    landed_t: Array
    measure_t: Array
    eggs: Array
    unfished_eggs: Array
    unfished_recruits: Array
    compensation: Array
    fishing_mortality: Array
    moves: Array
    moving: Array
    larvae: Array


class Record(NamedTuple):
    """By year, replicate and stock, for the steps to fill in. The multiple of the last F is by unit."""

    f: Array
    catch_t: Array
    exploitable_t: Array
    biomass_t: Array  # that the limit refers to
    multiple: Array


@_in_order
def _expm1(x: float) -> float:
    """exp(x) − 1 for x ≤ 0, to rounding error. A loop over this is vectorised, and one over `math.expm1` is not."""
    x, series = max(x, -40.0) / 64, 1.0
    for term in range(8, 1, -1):
        series = 1 + series * x * (1 / term)
    series *= x
    for _ in range(6):
        series *= 2 + series
    return series


@_compiled
def run_years(
    numbers: Array,
    draws: Array,
    stocks: Stocks,
    first: int,
    strength: Array,
    unit_of: Array,
    most: Array,
    quota_t: Array,
    record: Record,
) -> None:
    """From the year `first`, one for each row of `most`. `numbers` are left as they stood at the start of the last.

    A replicate goes through all these years at once, so that its arrays stay in the processor's cache. The steps
    are inner functions, since passing them so many arrays would cost as much as their work.
    """
    (count, ages), units = numbers.shape[1:], most.shape[2]
    f, catch_t, exploitable_t, biomass_t, multiple = record
    vulnerability, landed_t, measure_t, eggs = stocks.vulnerability, stocks.landed_t, stocks.measure_t, stocks.eggs
    alive, survival, spawned, rise_t = np.zeros((count, ages)), np.zeros(count), np.zeros(count), np.zeros(count)
    total_t, slope_t, last_f = np.zeros(units), np.zeros(units), stocks.fishing_mortality
    (ends, sources), settled = np.nonzero(stocks.larvae), np.zeros(count)

    def die(r: int, d: int, y: int) -> None:
        own = min(y, len(vulnerability) - 1)
        for s in range(count):
            natural, total = survival[s], 0.0
            if stocks.continuous:
                for age in range(ages):
                    fished = 1 + _expm1(-f[y, r, s] * vulnerability[own, d, s, age])
                    alive[s, age] = numbers[r, s, age] * natural * fished
                    total += alive[s, age] * eggs[d, s, min(age + 1, ages - 1)]
            else:
                harvest_rate = catch_t[y, r, s] / max(exploitable_t[y, r, s], 1e-300)
                for age in range(ages):
                    alive[s, age] = numbers[r, s, age] * natural * (1 - harvest_rate * vulnerability[own, d, s, age])
                    total += numbers[r, s, age] * eggs[d, s, age]
            spawned[s] = total

    def age_and_move(r: int, d: int) -> None:
        for s in range(count):
            for age in range(ages - 1):
                numbers[r, s, age + 1] = alive[s, age]
            numbers[r, s, ages - 1] += alive[s, ages - 1]
        for move in range(len(stocks.moves)):
            source, end, share = stocks.moves[move, 0], stocks.moves[move, 1], stocks.moving[d, move]
            for age in range(ages - 2):
                numbers[r, source, age + 1] -= share * alive[source, age]
            for age in range(ages - 2):
                numbers[r, end, age + 1] += share * alive[source, age]

    def recruit(r: int, d: int, y: int) -> None:
        settled[:] = 0
        for link in range(len(ends)):
            settled[ends[link]] += stocks.larvae[ends[link], sources[link]] * spawned[sources[link]]
        for s in range(count):
            kappa = stocks.compensation[d, s]
            share = kappa * settled[s] / (stocks.unfished_eggs[d, s] + (kappa - 1) * settled[s])
            numbers[r, s, 0] = stocks.unfished_recruits[d, s] * strength[y, r] * share

    def fish(r: int, d: int, y: int) -> None:
        """Each unit fishes at `most` times its stocks' last F, or at the lower multiple that just takes its quota."""
        own, measured = min(y, len(vulnerability) - 1), min(y, len(measure_t) - 1)
        for s in range(count):
            one = other = 0.0
            for age in range(ages):
                one += numbers[r, s, age] * landed_t[own, d, s, age]
                other += numbers[r, s, age] * measure_t[measured, d, s, age]
            exploitable_t[y, r, s], biomass_t[y, r, s] = one, other
        for unit in range(units):
            multiple[y, r, unit] = 0.0 if quota_t[r, unit] < math.inf else most[y - first, r, unit]
        # Catch is concave in effort, so Newton's method climbs to the quota and never passes it.
        for _ in range(60):
            for s in range(count):
                f[y, r, s] = min(multiple[y, r, unit_of[s]] * last_f[d, s], GREATEST_F)
            if stocks.continuous:
                for s in range(count):
                    by_age = numbers[r, s], landed_t[own, d, s], vulnerability[own, d, s]
                    catch_t[y, r, s], rise_t[s] = _baranov(*by_age, stocks.mortality[d, s], f[y, r, s])
            else:
                for s in range(count):
                    catch_t[y, r, s] = -exploitable_t[y, r, s] * _expm1(-f[y, r, s])
                    rise_t[s] = exploitable_t[y, r, s] - catch_t[y, r, s]
            total_t[:], slope_t[:], short = 0, 0, False
            for s in range(count):
                total_t[unit_of[s]] += catch_t[y, r, s]
                slope_t[unit_of[s]] += rise_t[s] * last_f[d, s] * (f[y, r, s] < GREATEST_F)
            for unit in range(units):
                trial, highest, wanted_t = multiple[y, r, unit], most[y - first, r, unit], quota_t[r, unit]
                if trial < highest and slope_t[unit] > 0 and total_t[unit] < wanted_t * (1 - 1e-10):
                    multiple[y, r, unit], short = min(trial + (wanted_t - total_t[unit]) / slope_t[unit], highest), True
            if not short:
                break

    for r in range(len(draws)):
        d = draws[r]
        for s in range(count):
            survival[s] = 1 + _expm1(-stocks.mortality[d, s])
        for y in range(first, first + len(most)):
            if y:
                die(r, d, y - 1)
                age_and_move(r, d)
                recruit(r, d, y - 1)
            fish(r, d, y)


@_compiled
def _baranov(numbers: Array, landed_t: Array, vulnerability: Array, mortality: float, f: float) -> tuple[float, float]:
    """The catch under continuous fishing, and its slope in F."""
    mean_t = fall_t = 0.0
    for age in range(len(numbers)):
        z = mortality + f * vulnerability[age]
        dead = -_expm1(-z)
        mean_t += numbers[age] * landed_t[age] * dead / z
        fall_t += numbers[age] * landed_t[age] * vulnerability[age] * (dead / z - 1 + dead) / z
    return f * mean_t, mean_t - f * fall_t


@_compiled
def _random_bits(seed: np.uint64, first: int, bits: Array) -> None:
    """The SplitMix64 stream, in place. Each word follows from its position alone, so the loop is vectorised."""
    u = np.uint64
    for at in range(len(bits)):
        word = seed + u(first + at + 1) * u(0x9E3779B97F4A7C15)
        word = (word ^ (word >> u(30))) * u(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> u(27))) * u(0x94D049BB133111EB)
        bits[at] = word ^ (word >> u(31))


@_compiled
def sample_ages(
    numbers: Array, draws: Array, vulnerability: Array, f: Array, continuous: bool, sizes: Array, seeds: Array
) -> Array:
    """Multinomial counts from the catch. Each sample has its own stream, the same in every scenario.

    Each fish is a uniform 16-bit number. Counting those under an age's cumulative share is quicker than placing each.
    The shares are rounded up or down at random, so that the expected counts are exact.
    """
    replicates, stocks, ages = numbers.shape
    counts, cumulative, under = np.zeros(numbers.shape, np.int32), np.zeros(ages), np.zeros(ages + 4, np.int32)
    edges, bits = np.zeros(ages + 4, np.uint16), np.zeros(BATCH // 4 + 1, np.uint64)
    uniform, u = bits.view(np.uint16), np.uint16
    for r in range(replicates):
        for s in range(stocks):
            total = 0.0
            for age in range(ages):
                exposed = vulnerability[draws[r], s, age]
                total += numbers[r, s, age] * exposed * (1 + _expm1(-f[r, s] * exposed / 2) if continuous else 1.0)
                cumulative[age] = total
            if not total > 1e-100:
                continue
            under[:] = 0
            for first in range(0, sizes[s], BATCH):
                size = min(sizes[s] - first, BATCH)
                padded = -(-size // BLOCK) * BLOCK
                _random_bits(seeds[r, s], first, bits[: padded // 4 + 1])
                scale, rounding = 2**16 / total, (uniform[padded] + 0.5) / 2**16
                uniform[size:padded] = 2**16 - 1  # under no edge
                for age in range(ages):
                    edge = np.int32(cumulative[age] * scale + rounding)
                    edges[age] = edge  # the greatest wraps round to 0, so its fish are added here
                    under[age] += size * (edge >> 16)
                for age in range(0, ages - 1, 4):  # four at a pass
                    a = b = c = d = u(0)
                    for one in range(padded):
                        a, b = u(a + (uniform[one] < edges[age])), u(b + (uniform[one] < edges[age + 1]))
                        c, d = u(c + (uniform[one] < edges[age + 2])), u(d + (uniform[one] < edges[age + 3]))
                    for offset, tally in enumerate((a, b, c, d)):
                        under[age + offset] += tally
            counts[r, s, 0] = under[0]
            for age in range(ages - 1):
                counts[r, s, age + 1] = under[age + 1] - under[age]
    return counts


@_in_order
def catch_curve(counts: Array, unfished: Array, exposure: Array, start: Array) -> Array:
    """F in the Poisson GLM log E[n] = c + log `unfished` − F × `exposure`. NaN for an empty sample.

    At the best fit, the mean exposure of the fitted fish is that of the sample. Newton's method solves this for F,
    which is held between LEAST_F and GREATEST_F. The plus group is left out, since it holds many ages.
    """
    replicates, stocks, ages = counts.shape
    estimates, unsolved = np.full((replicates, stocks), np.nan), np.zeros(replicates, np.int64)
    f, seen = np.zeros(replicates), np.zeros(replicates)
    total, first, second = np.zeros(replicates), np.zeros(replicates), np.zeros(replicates)
    for s in range(stocks):
        left = 0
        for r in range(replicates):
            sampled = exposed = 0.0
            for age in range(ages - 1):
                sampled += counts[r, s, age]
                exposed += counts[r, s, age] * exposure[s, age]
            if sampled:
                unsolved[left], f[left], seen[left] = r, min(max(start[r, s], LEAST_F), GREATEST_F), exposed / sampled
                left += 1
        for _ in range(60):  # the unsolved replicates take each step together, which is vectorised
            total[:left], first[:left], second[:left] = 0, 0, 0
            for age in range(ages - 1):
                share, exposed = unfished[s, age], exposure[s, age]
                for at in range(left):
                    fitted = share * (1 + _expm1(-f[at] * exposed))
                    total[at] += fitted
                    first[at] += fitted * exposed
                    second[at] += fitted * exposed**2
            tried, left = left, 0
            for at in range(tried):
                last, mean = f[at], first[at] / total[at]
                # On the reciprocal of the mean, which is close to a straight line in F.
                step = (mean / max(seen[at], 1e-300) - 1) * mean / max(second[at] / total[at] - mean**2, 1e-300)
                new = estimates[unsolved[at], s] = min(max(last + min(step, 0.5), last / 4, LEAST_F), GREATEST_F)
                unsolved[left], f[left], seen[left] = unsolved[at], new, seen[at]
                left += abs(new - last) >= 1e-4 * last  # the error left is about the square of this
            if not left:
                break
    return estimates


@_in_order
def add_up(values: Array, groups: Array) -> Array:
    """Each row's sum over the columns of each group."""
    sums = np.zeros((len(values), groups.max() + 1))
    for row in range(len(values)):
        for column, group in enumerate(groups):
            sums[row, group] += values[row, column]
    return sums
