"""On a cluster that is started by the manual's own lines."""

import importlib
import os
import platform
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

import abm
from abm.core.control import NO_CODE
from abm.studies.running.parcels import Parcel

from support.faults import check_that_each_arrives
from support.shells import arguments
from support.studies import SMALL, same

MANUAL = Path(__file__).parents[3] / "docs" / "commands.md"
LINES = re.search(r"```sh\n(dask .*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1].splitlines()
TWO_POINTS = {"runs": 20, "seed": 1, "sweep": {"p": [0.4, 0.6]}}


class Started(NamedTuple):
    client: object
    processes: list
    command: list


def family(process):
    return [process, *process.children(recursive=True)]


def end(process):
    for each in family(process):
        with suppress(psutil.NoSuchProcess):
            each.kill()


def check_loopback(line):
    words = arguments(line)
    for option in ("--host", "--dashboard-address"):
        assert words[words.index(option) + 1].partition(":")[0] == "127.0.0.1"


def on_free_ports(lines):
    """Somebody's own cluster may have the usual ones."""
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        free = {"8786": a.getsockname()[1], "8787": b.getsockname()[1]}
    return [re.sub("878[67]", lambda usual: str(free[usual[0]]), line) for line in lines]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    from distributed import Client

    for line in LINES[:2]:
        check_loopback(line)
    scheduler, worker, command = map(arguments, on_free_ports(LINES))
    with ExitStack() as stack:
        processes = []
        for words in (scheduler, worker):
            process = psutil.Popen(
                [sys.executable, "-m", *words],
                cwd=tmp_path_factory.mktemp("machine"),
                env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(end, process)
            processes.append(process)
        client = stack.enter_context(Client(command[-1], timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield Started(client, processes, command)


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    """Writes and imports a module that no worker has."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, text):
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        sys.modules.pop(name, None)
        return importlib.import_module(name)

    yield write
    for path in tmp_path.glob("*.py"):
        del sys.modules[path.stem]


def test_the_manual_keeps_to_loopback():
    scheduler, worker, _ = LINES
    check_loopback(scheduler)
    check_loopback(worker)


def test_a_worker_that_joins_late_does_not_open_another_pythons_code():
    parcel = Parcel.of(NO_CODE)
    assert parcel.opened() == NO_CODE
    with pytest.raises(abm.InputError, match=r"this is Python 3\.1\.0"):
        parcel._replace(python="3.1.0").opened()


@pytest.mark.slow
def test_the_manuals_lines(cluster, cli, no_report):
    listening = [
        connection.laddr.ip
        for process in cluster.processes
        for each in family(process)
        for connection in each.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    # The scheduler and its page, and for each worker itself, its page and its nanny.
    assert listening == ["127.0.0.1"] * 8
    done = cli(*cluster.command[1:])
    assert done.status == 0, done.err


MASKS = """
import abm, wards

class Masked(abm.Person):
    def transmits(self, contact):
        return super().transmits(contact) and contact.chance("mask", wards.leak())
"""


@pytest.mark.slow
def test_code_from_the_users_modules_even_after_an_edit(cluster, own_module):
    sizes = []
    for leak in (0.2, 0.9):
        own_module("wards", f"def leak(): return {leak}")
        agent = own_module("masks", MASKS).Masked
        there = abm.simulate(SMALL, **TWO_POINTS, agent=agent, cluster=cluster.client)
        same(there, abm.simulate(SMALL, **TWO_POINTS, agent=agent))
        sizes.append(there.runs["size"].sum())
    assert sizes[0] < sizes[1]


@pytest.mark.slow
def test_a_module_that_cannot_be_sent(cluster, own_module):
    own_module("wards", "import threading\nLOCK = threading.Lock()\ndef leak(): return 1")
    agent = own_module("masks", MASKS).Masked
    with pytest.raises(abm.InputError, match=r"cannot load your own code.*'masks'"):
        abm.simulate(SMALL, **TWO_POINTS, agent=agent, cluster=cluster.client)


@pytest.mark.slow
def test_an_exception_arrives_as_itself(cluster):
    check_that_each_arrives(cluster=cluster.client)


@pytest.mark.slow
def test_another_python_is_refused(cluster, monkeypatch):
    from abm.studies.running import workers as module

    real = module.check_python
    monkeypatch.setattr(module, "check_python", lambda who, theirs, _: real(who, theirs, "3.1.0"))
    with pytest.raises(
        abm.InputError, match=f"worker at .* has Python {platform.python_version()}"
    ):
        abm.simulate(SMALL, 2, cluster=cluster.client)


@pytest.mark.slow
def test_a_chunk_that_kills_its_workers(cluster):
    with pytest.raises(abm.InputError, match=r"died.*memory"):
        abm.simulate(SMALL, 1, reporters={"fatal": lambda _: os._exit(1)}, cluster=cluster.client)
