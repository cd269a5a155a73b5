"""Where chunks run: threads, processes or a Dask cluster, all as `concurrent.futures` executors."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from multiprocessing.connection import Connection

import loky

from abm.core.errors import InputError
from abm.core.parameters import checked, whole
from abm.studies.kinds.kind import Plan
from abm.studies.running.cluster import Cluster, on_cluster
from abm.studies.running.workers import Processes, Workers

MAX_WORKERS = 256
WORKING_MEMORY = 600_000_000
CHUNKS_WORTH_A_PROCESS = 8
"""A process takes seconds to start, which fewer chunks do not repay."""


def workers_for(
    plans: list[Plan], workers: int | None, cluster: Cluster | None
) -> AbstractContextManager[Workers]:
    """By default a worker for each core, but fewer if each would need much memory."""
    if cluster is not None:
        if workers is not None:
            raise InputError("give workers or cluster, not both: a cluster has its own workers")
        return on_cluster(cluster)
    chunks = sum(math.ceil(plan.runs / plan.chunk_runs) for plan in plans)
    in_python = any(plan.in_python for plan in plans)
    if workers is None:
        fitting = WORKING_MEMORY // max(1, *(plan.worker_bytes for plan in plans))
        worthwhile = chunks // CHUNKS_WORTH_A_PROCESS if in_python else chunks
        workers = max(min(loky.cpu_count(), fitting, worthwhile), 1)
    count = min(checked("workers", workers, whole(1, MAX_WORKERS)), chunks)
    return _processes(count) if in_python and count > 1 else _threads(count)


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    threads = ThreadPoolExecutor(count)
    try:
        yield Workers(threads, count)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    """Loky spawns fresh interpreters on every system, and needs no __main__ guard in scripts."""
    workers_end, own_end = multiprocessing.Pipe(duplex=False)
    processes = loky.ProcessPoolExecutor(count, initializer=_follow, initargs=[workers_end])
    with workers_end, own_end:
        try:
            yield Processes(processes, count)
        finally:
            processes.shutdown(kill_workers=True)


def _follow(parent: Connection) -> None:
    """Leave Ctrl-C to the parent process, and do not outlive it.

    It never writes to the pipe, but every system closes a process's end when the process dies.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
