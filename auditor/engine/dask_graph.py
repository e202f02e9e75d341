"""Running tasks under dask, on this machine's threads or on a cluster."""

import logging
import pkgutil
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from dask import threaded
from dask.delayed import Delayed, delayed
from dask.system import CPU_COUNT

from auditor.errors import InputError, RunError
from auditor.version import VERSION

CONNECT_TIMEOUT = 15  # seconds
WORKERLESS_TIMEOUT = 3600  # seconds; a batch queue can be slow to start workers
_SECONDS_BETWEEN_WARNINGS = 300

Shared = TypeVar("Shared")
OnDone = Callable[[int], None]
Scheduler = Callable[[Sequence[Delayed], OnDone], None]


def graph(do_block: Callable[[Shared, int], int], job: Shared, blocks: Sequence[int]) -> list[Delayed]:
    """Make a task for each block number. A task writes its own results, and returns only its number."""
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
        # Not dask.compute, which would spend half a second importing distributed.
        steps = {key: step for task in tasks for key, step in task.dask.items()}
        threaded.get(steps, [task.key for task in tasks], pool=pool, callbacks=callbacks)


class _WorkerMonitor:
    """Watches a cluster that may have no worker: it warns every few minutes, and gives up after an hour."""

    def __init__(self, client: Any, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self.reset()

    def reset(self) -> None:
        self._last_seen, self._warnings = time.monotonic(), 0

    def has_workers(self) -> bool:
        if self._client.status != "running":
            raise RunError("The connection to the scheduler was lost. Run the same command to resume.")
        if self._client.nthreads():
            self.reset()
            return True
        waited = time.monotonic() - self._last_seen
        if waited > WORKERLESS_TIMEOUT:
            raise RunError("The cluster has had no worker for an hour. Start some, and run again.")
        if waited >= _SECONDS_BETWEEN_WARNINGS * self._warnings:
            self._warnings += 1
            self._warn(
                f"The cluster has no worker. Waiting up to {(WORKERLESS_TIMEOUT - waited) / 60:.0f} min for one."
            )
        return False


def _require_our_version(client: Any) -> None:
    """Check the version on every worker and on the scheduler, which unpickles the graph."""
    question = pkgutil.resolve_name, "auditor.version:VERSION"
    answers = client.run(*question, on_error="return")
    try:
        answers["the scheduler"] = client.run_on_scheduler(*question)
    except ImportError as error:
        answers["the scheduler"] = error
    if wrong := {where: answer for where, answer in answers.items() if answer != VERSION}:
        found = (f"{where} has {answer if isinstance(answer, str) else 'none'}" for where, answer in wrong.items())
        raise RunError(
            f"This is acas-auditor {VERSION}, but on the cluster {'; '.join(found)}. Install this version there."
        )


def _on_cluster(client: Any, monitor: _WorkerMonitor, tasks: Sequence[Delayed], on_done: OnDone) -> None:
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    futures = client.compute(list(tasks), optimize_graph=False)
    for future in futures:
        future.add_done_callback(finished.put)
    left = len(futures)
    while left:
        try:
            future = finished.get(timeout=5)
        except queue.Empty:
            monitor.has_workers()
            continue
        if future.cancelled() or type(future.exception()).__name__ == "KilledWorker":
            raise RunError("The cluster lost its scheduler, or too many workers. Run the same command to resume.")
        on_done(future.result())
        left -= 1
        monitor.reset()


@contextmanager
def scheduler_for(workers: int | None, address: str | None, warn: Callable[[str], None]) -> Iterator[Scheduler]:
    """Yield a function that runs tasks: on local threads or, given an address, on that cluster."""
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
        monitor = _WorkerMonitor(client, warn)
        _require_our_version(client)
        while not monitor.has_workers():
            time.sleep(0.5)
        _require_our_version(client)
        yield partial(_on_cluster, client, monitor)
