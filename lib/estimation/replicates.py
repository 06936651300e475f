"""Independent repeats of a calculation, on this machine's cores or on a Dask cluster."""

import os
import time
import zlib
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from lib.inputs.errors import InputError
from lib.inputs.hashes import library_hash

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

JOBS, SCHEDULER = "STOCKBOOK_JOBS", "STOCKBOOK_SCHEDULER"  # set by the build, for its chapters
WORTH_SPREADING_S = 8.0  # less work than this does not repay starting processes
CHUNKS_A_WORKER = 4
CLUSTER_WAIT_S = 15
_in_a_task = ContextVar("in_a_task", default=False)


def generators(seed: int, purpose: str, count: int) -> list[np.random.Generator]:
    """One stream for each replicate, so that its draws depend neither on the others nor on where it runs."""
    return [np.random.default_rng([seed, zlib.crc32(purpose.encode()), replicate]) for replicate in range(count)]


def local_cores() -> int:
    """Those that this calculation may use. A task that was sent elsewhere has its neighbours to think of."""
    return 1 if _in_a_task.get() else int(os.environ.get(JOBS) or 1)


def run_each(task: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """The task's outcome for each item, in order. It must depend on nothing but that item and what the task holds."""
    waiting, jobs = list(items), local_cores()
    if _in_a_task.get() or not waiting:
        return [task(item) for item in waiting]
    if address := os.environ.get(SCHEDULER):
        with _connect(address) as client:
            parcels = _parcels(task, waiting, sum(client.nthreads().values()))
            # A lost worker's parcels are run again elsewhere.
            futures = client.map(_run_parcel, parcels, expected_library=library_hash(), pure=False)
            return [outcome for parcel in client.gather(futures) for outcome in cloudpickle.loads(parcel)]
    outcomes: list[Outcome] = []
    while waiting:
        started = time.process_time()
        outcomes.append(task(waiting.pop(0)))
        if jobs > 1 and len(waiting) > 1 and (time.process_time() - started) * len(waiting) > WORTH_SPREADING_S:
            import joblib

            done = joblib.Parallel(jobs)(
                joblib.delayed(_run_parcel)(parcel) for parcel in _parcels(task, waiting, jobs)
            )
            return outcomes + [outcome for parcel in done for outcome in cloudpickle.loads(parcel)]
    return outcomes


def _parcels(task: Callable[[Any], Any], items: list[Any], workers: int) -> list[bytes]:
    """Each holds its own copy of the task, since a fit's working arrays cannot be shared among a worker's threads."""
    size = -(-len(items) // (CHUNKS_A_WORKER * max(workers, 1)))
    return [cloudpickle.dumps((task, items[first : first + size])) for first in range(0, len(items), size)]


def _run_parcel(parcel: bytes, expected_library: str | None = None) -> bytes:
    if expected_library and library_hash() != expected_library:
        raise InputError("--scheduler: a worker has another version of Stockbook. Install this one on every worker.")
    task, items = cloudpickle.loads(parcel)
    token = _in_a_task.set(True)
    try:
        return cloudpickle.dumps([task(item) for item in items])
    finally:
        _in_a_task.reset(token)


def _connect(address: str) -> Any:
    from distributed import Client  # slow to import

    try:
        client = Client(address, timeout=CLUSTER_WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    try:
        client.wait_for_workers(1, timeout=CLUSTER_WAIT_S)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler {address}: the cluster has no workers.") from None
    return client


def check_cluster(address: str) -> None:
    """Raise InputError unless the cluster has workers, all with this version of the library."""
    with _connect(address) as client:
        try:
            client.run(_run_parcel, cloudpickle.dumps((len, [])), library_hash())
        except ModuleNotFoundError:
            raise InputError(f"--scheduler {address}: Stockbook is not installed on every worker.") from None
