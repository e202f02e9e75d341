"""Running the blocks under dask: on this machine's threads, or on a cluster."""

import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from dask.base import compute
from dask.delayed import Delayed, delayed
from dask.system import CPU_COUNT

from auditor.errors import InputError, RunError

CONNECT_TIMEOUT = 15  # seconds
WORKERLESS_TIMEOUT = 3600  # seconds; a batch queue can be slow to start workers

Shared = TypeVar("Shared")
OnDone = Callable[[int], None]
Scheduler = Callable[[Sequence[Delayed], OnDone], None]


def graph(do_block: Callable[[Shared, int], int], job: Shared, blocks: Sequence[int]) -> list[Delayed]:
    """One task for each block, which writes its own results and returns only its number."""
    run = uuid.uuid4().hex
    shared = delayed(job, name=f"job-{run}", traverse=False)
    return [delayed(do_block)(shared, number, dask_key_name=("block", run, number)) for number in blocks]


def _on_threads(workers: int, tasks: Sequence[Delayed], on_done: OnDone) -> None:
    def after_task(_key: object, result: object, *_: object) -> None:
        if isinstance(result, int):
            on_done(result)

    # Leaving the pool waits for the blocks in flight, so that none writes once the directory's lock is released.
    with ThreadPoolExecutor(workers) as pool:
        callbacks = [(None, None, None, after_task, None)]
        compute(*tasks, scheduler="threads", pool=pool, callbacks=callbacks, optimize_graph=False)


def _on_cluster(client: Any, tasks: Sequence[Delayed], on_done: OnDone) -> None:
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    futures = client.compute(list(tasks), optimize_graph=False)
    for future in futures:
        future.add_done_callback(finished.put)
    left, last_worker_seen = len(futures), time.monotonic()
    while left:
        try:
            future = finished.get(timeout=5)
        except queue.Empty:
            if client.status != "running":
                raise RunError("The connection to the scheduler was lost. Run the same command to resume.") from None
            if client.nthreads():
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > WORKERLESS_TIMEOUT:
                raise RunError("The cluster has had no worker for an hour. Start some, and run again.") from None
            continue
        if future.cancelled() or type(future.exception()).__name__ == "KilledWorker":
            raise RunError("The cluster lost its scheduler, or too many workers. Run the same command to resume.")
        on_done(future.result())
        left, last_worker_seen = left - 1, time.monotonic()


@contextmanager
def scheduler_for(workers: int | None, address: str | None) -> Iterator[Scheduler]:
    if address is None:
        yield partial(_on_threads, workers or CPU_COUNT)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs dask.distributed. Install it with: pip install ".[cluster]"') from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except ValueError as error:
        raise InputError(f"'{address}' is not a scheduler's address ({error}). Write tcp://HOST:PORT.") from error
    except OSError as error:
        raise RunError(f"No dask scheduler answers at {address}. Check the address, and that it is running.") from error
    with client:
        yield partial(_on_cluster, client)
