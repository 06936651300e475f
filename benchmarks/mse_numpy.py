"""The steps of lib/management/mse/kernels.py in plain NumPy, vectorised over replicates, stocks and ages.

The catch is a pulse, and vulnerability does not change with the year. Arguments are those of the compiled functions.
"""

from typing import Any

import numpy as np

from lib.management.mse.kernels import GREATEST_F, LEAST_F, Record, Stocks


def run_years(numbers: np.ndarray, draws: np.ndarray, stocks: Stocks, first: int, *arrays: Any) -> None:
    strength, unit_of, most, quota_t, record = arrays
    for y, highest in enumerate(most, first):
        if y:
            grow(numbers, draws, stocks, record.f[y - 1], strength[y - 1])
        for by_year, own in zip(record, fish(numbers, draws, stocks, unit_of, highest, quota_t), strict=True):
            by_year[y] = own


def fish(numbers: np.ndarray, draws: np.ndarray, stocks: Stocks, *arrays: np.ndarray) -> Record:
    unit_of, most, quota_t = arrays
    exploitable_t, biomass_t = ((numbers * own[0, draws]).sum(axis=2) for own in (stocks.landed_t, stocks.measure_t))
    members, last_f = np.eye(most.shape[1])[unit_of], stocks.fishing_mortality[draws]
    multiple = np.where(np.isinf(quota_t), most, 0.0)
    for _ in range(60):
        f = np.minimum(multiple[:, unit_of] * last_f, GREATEST_F)
        left_t = exploitable_t * np.exp(-f)
        total_t, slope_t = (exploitable_t - left_t) @ members, (left_t * last_f * (f < GREATEST_F)) @ members
        short = (multiple < most) & (slope_t > 0) & (total_t < quota_t * (1 - 1e-10))
        if not short.any():
            break
        multiple[short] = np.minimum(multiple[short] + (quota_t - total_t)[short] / slope_t[short], most[short])
    return Record(f, exploitable_t - left_t, exploitable_t, biomass_t, multiple)


def grow(numbers: np.ndarray, draws: np.ndarray, stocks: Stocks, f: np.ndarray, strength: np.ndarray) -> None:
    recruits, compensation = stocks.unfished_recruits[draws], stocks.compensation[draws]
    relative = (numbers * stocks.eggs[draws]).sum(axis=2) @ stocks.larvae.T / stocks.unfished_eggs[draws]
    survival = np.exp(-stocks.mortality[draws])[..., None]
    alive = numbers * survival * (1 + np.expm1(-f)[..., None] * stocks.vulnerability[0, draws])
    numbers[..., 1:] = alive[..., :-1]
    numbers[..., -1] += alive[..., -1]
    numbers[..., 0] = recruits * strength[:, None] * compensation * relative / (1 + (compensation - 1) * relative)
    for (source, end), share in zip(stocks.moves, stocks.moving[draws].T, strict=True):
        moved = share[:, None] * alive[:, source, :-2]
        numbers[:, source, 1:-1] -= moved
        numbers[:, end, 1:-1] += moved


def sample_ages(numbers: np.ndarray, draws: np.ndarray, vulnerability: np.ndarray, *arrays: Any) -> np.ndarray:
    *_, sizes, seeds = arrays
    catchable = numbers * vulnerability[draws]
    return np.random.default_rng(seeds[0]).multinomial(sizes, catchable / catchable.sum(axis=2, keepdims=True))


def catch_curve(counts: np.ndarray, unfished: np.ndarray, exposure: np.ndarray, start: np.ndarray) -> np.ndarray:
    counts, unfished, exposure = counts[..., :-1], unfished[:, :-1], exposure[:, :-1]
    sampled, f = counts.sum(axis=2), start
    seen = (counts * exposure).sum(axis=2) / np.maximum(sampled, 1)
    for _ in range(60):
        fitted = unfished * np.exp(-f[..., None] * exposure)
        fitted /= fitted.sum(axis=2, keepdims=True)
        mean = (fitted * exposure).sum(axis=2)
        step = (mean / np.maximum(seen, 1e-300) - 1) * mean / ((fitted * exposure**2).sum(axis=2) - mean**2)
        last, f = f, np.clip(np.maximum(f + np.minimum(step, 0.5) * (sampled > 0), f / 4), LEAST_F, GREATEST_F)
        if (abs(f - last) < 1e-4 * last).all():
            break
    return np.where(sampled > 0, f, np.nan)
