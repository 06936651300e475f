"""Independent repeats of a calculation."""

import zlib
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def generators(seed: int, purpose: str, count: int) -> list[np.random.Generator]:
    """One stream for each replicate, so that its draws depend neither on the others nor on where it runs."""
    return [np.random.default_rng([seed, zlib.crc32(purpose.encode()), replicate]) for replicate in range(count)]


def run_each(task: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Every jitter, peel, self-test and case goes through here."""
    return [task(item) for item in items]
