"""Where chunks run: threads, processes or a Dask cluster, all as `concurrent.futures` executors."""

import logging
import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib.metadata import version
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, Union

import loky

from abm.core.errors import InputError
from abm.core.parameters import checked, whole
from abm.studies.kinds.kind import Plan

if TYPE_CHECKING:
    from distributed import Client

MAX_WORKERS = 256
WORKING_MEMORY = 600_000_000
CHUNKS_WORTH_A_PROCESS = 8
"""A process takes seconds to start, which fewer chunks do not repay."""
CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 15

Cluster: TypeAlias = Union[str, "Client"]
"""A Dask scheduler's address, or a client of one."""


class Workers(NamedTuple):
    executor: Executor
    size: int
    check: Callable[[], None] = lambda: None
    """Raises if there is no longer any hope of an answer."""


def workers_for(
    plans: list[Plan], workers: int | None, cluster: Cluster | None
) -> AbstractContextManager[Workers]:
    """By default a worker for each core, but fewer if each would need much memory."""
    if cluster is not None:
        if workers is not None:
            raise InputError("give workers or cluster, not both: a cluster has its own workers")
        return _on_cluster(cluster)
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
            yield Workers(processes, count)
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


@contextmanager
def _on_cluster(cluster: Cluster) -> Iterator[Workers]:
    with ExitStack() as stack:
        client = _client(cluster, stack)

        def check() -> None:
            try:
                client.wait_for_workers(1, timeout=WORKERLESS_SECONDS)
            except Exception:  # Dask raises many things when its scheduler has gone.
                raise InputError(
                    "the Dask cluster has no workers, or has stopped answering"
                ) from None

        check()
        ours = version("contagion-abm")
        for address, theirs in client.run(version, "contagion-abm", on_error="return").items():
            if theirs != ours:
                raise InputError(
                    f"the Dask worker at {address} needs contagion-abm {ours} installed"
                )
        threads = sum(client.nthreads().values())
        yield Workers(client.get_executor(pure=False), max(threads, 1), check)


def _client(cluster: Cluster, stack: ExitStack) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs Dask. In the checkout: pip install ".[cluster]"'
        ) from None
    if isinstance(cluster, Client):
        return cluster
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return stack.enter_context(Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError):
        raise InputError(f"no Dask scheduler answers at {cluster}") from None
