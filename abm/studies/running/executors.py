"""Where chunks run: threads, processes or a Dask cluster, all as `concurrent.futures` executors."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any, NamedTuple

import loky

from abm.core.errors import InputError
from abm.core.parameters import checked, whole
from abm.studies.kinds.kind import Plan

MAX_WORKERS = 256
WORKING_MEMORY = 600_000_000
CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 15


class Workers(NamedTuple):
    executor: Executor
    size: int
    check: Callable[[], None] = lambda: None
    """Raises if there is no longer any hope of an answer."""


@contextmanager
def workers_for(plans: list[Plan], workers: int | None, cluster: Any) -> Iterator[Workers]:
    """By default a worker for each core, but fewer if each would need much memory."""
    if cluster is not None:
        if workers is not None:
            raise InputError("give workers or cluster, not both: a cluster has its own workers")
        with _on_cluster(cluster) as remote:
            yield remote
        return
    chunks = sum(-(-plan.runs // plan.chunk_runs) for plan in plans)
    in_python = any(plan.holds_gil for plan in plans)
    if workers is None:
        fitting = WORKING_MEMORY // max(max(plan.worker_bytes for plan in plans), 1)
        # A process takes seconds to start, which a few chunks do not repay.
        workers = max(min(loky.cpu_count(), fitting, chunks // 8 if in_python else chunks), 1)
    count = min(checked("workers", workers, whole(1, MAX_WORKERS)), chunks)
    if in_python and count > 1:
        # Loky spawns fresh interpreters on every system, and needs no __main__ guard in scripts.
        processes = loky.ProcessPoolExecutor(count, initializer=_follow, initargs=[os.getpid()])
        try:
            yield Workers(processes, count)
        finally:
            processes.shutdown(kill_workers=True)
    else:
        threads = ThreadPoolExecutor(count)
        try:
            yield Workers(threads, count)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _on_cluster(cluster: Any) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs Dask. In the checkout: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        client = cluster
        if not isinstance(cluster, Client):
            logging.getLogger("distributed").setLevel(logging.CRITICAL)
            try:
                client = stack.enter_context(
                    Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError, TypeError):
                raise InputError(f"no Dask scheduler answers at {cluster}") from None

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
        yield Workers(
            client.get_executor(pure=False), max(sum(client.nthreads().values()), 1), check
        )
