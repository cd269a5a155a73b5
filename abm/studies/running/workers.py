"""Where chunks run: threads, processes or a Dask cluster, all as `concurrent.futures` executors."""

import logging
import math
import multiprocessing
import os
import platform
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib.metadata import version
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, TypeAlias, Union

import loky
import pyarrow as pa

from abm.core.control import NO_CODE
from abm.core.errors import InputError
from abm.core.parameters import checked, whole
from abm.studies.kinds.kind import Job, Plan
from abm.studies.running.parcels import Failure, Parcel, Simulate, attempt, check_python

if TYPE_CHECKING:
    from distributed import Client

Cluster: TypeAlias = Union[str, "Client"]
"""A Dask scheduler's address, or a client of one."""

MAX_WORKERS = 256
WORKING_MEMORY = 600_000_000
CHUNKS_WORTH_A_PROCESS = 8
"""A process takes seconds to start, which fewer chunks do not repay."""

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 15


class Workers:
    """Threads of this process."""

    def __init__(self, executor: Executor, size: int) -> None:
        self.executor = executor
        self.size = size

    def submit(self, simulate: Simulate, job: Job, runs: range) -> Future:
        return self.executor.submit(simulate, job, runs)

    def result(self, future: Future) -> pa.Table:
        return future.result()

    def withdraw(self, future: Future) -> bool:
        """Take back a chunk, if it is known not to have begun."""
        return future.cancel()

    def check(self) -> None:
        """Raises if there is no longer any hope of an answer."""


class Processes(Workers):
    def submit(self, simulate: Simulate, job: Job, runs: range) -> Future:
        try:
            parcel = Parcel.of(job.code)
            return self.executor.submit(attempt, simulate, job._replace(code=NO_CODE), parcel, runs)
        except (InputError, BrokenExecutor) as error:  # The chunks under way are still wanted.
            failed: Future = Future()
            failed.set_exception(error)
            return failed

    def result(self, future: Future) -> pa.Table:
        try:
            result = future.result()
        except (BrokenExecutor, CancelledError):
            raise InputError(
                "the workers were lost. A study with a folder resumes when run again"
            ) from None
        if isinstance(result, Failure):
            raise result.exception()
        return result

    def withdraw(self, future: Future) -> bool:
        return False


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


# A Dask cluster


class DaskWorkers(Processes):
    def __init__(self, client: "Client") -> None:
        self.client = client
        self.check()
        self._check_versions()
        threads = sum(client.nthreads().values())
        super().__init__(client.get_executor(pure=False), max(threads, 1))

    def check(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=WORKERLESS_SECONDS)
        except Exception:  # Dask raises many things when its scheduler has gone.
            raise InputError("the Dask cluster has no workers, or has stopped answering") from None

    def _check_versions(self) -> None:
        for address, python in self.client.run(platform.python_version, on_error="ignore").items():
            check_python(f"the Dask worker at {address}", python, platform.python_version())
        ours = version("contagion-abm")
        for address, theirs in self.client.run(version, "contagion-abm", on_error="return").items():
            if theirs != ours:
                raise InputError(
                    f"the Dask worker at {address} needs contagion-abm {ours} installed"
                )

    def result(self, future: Future) -> pa.Table:
        from distributed import KilledWorker

        try:
            return super().result(future)
        except KilledWorker as killed:
            raise InputError(
                "each Dask worker that took one chunk of runs died, the last of them at "
                f"{killed.last_worker.address}. Either the runs need more memory than a worker has "
                "(raise its --memory-limit, or lower max_cases or the population), or code of "
                "your own crashes Python. The workers' logs say which. A study with a folder "
                "resumes when run again"
            ) from None


@contextmanager
def _on_cluster(cluster: Cluster) -> Iterator[Workers]:
    with ExitStack() as stack:
        yield DaskWorkers(_client(cluster, stack))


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
