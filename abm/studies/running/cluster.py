"""Workers on a Dask cluster."""

import logging
import platform
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import TYPE_CHECKING, TypeAlias, Union

import pyarrow as pa

from abm.core.errors import InputError
from abm.studies.running.parcels import check_python
from abm.studies.running.workers import Processes, Workers

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 15

Cluster: TypeAlias = Union[str, "Client"]
"""A Dask scheduler's address, or a client of one."""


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
def on_cluster(cluster: Cluster) -> Iterator[Workers]:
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
