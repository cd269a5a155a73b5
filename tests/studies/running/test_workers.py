import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import abm

from support.studies import SMALL, chunks_in, posix, same, wait_for


def test_two_threads(study):
    same(abm.simulate(study[0], workers=2), study[1])


def test_two_spawned_processes_with_an_agent_of_ones_own():
    class Shy(abm.Person):
        def transmits(self, contact):
            return self.random.random() < 0.3

    same(*(abm.simulate(SMALL, 900, 1, agent=Shy, workers=workers) for workers in (1, 2)))


@posix
@pytest.mark.slow
def test_a_dask_cluster_even_if_a_worker_is_killed(study, tmp_path, no_report):
    from distributed import Client

    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        contact = ["--scheduler-file", tmp_path / "scheduler.json"]
        start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", *contact)
        workers = [
            start(
                "worker",
                "--no-nanny",
                "--nthreads",
                "1",
                "--dashboard-address",
                "127.0.0.1:0",
                *contact,
            )
            for _ in range(2)
        ]
        client = stack.enter_context(Client(scheduler_file=str(contact[1]), timeout=60))
        client.wait_for_workers(2, timeout=60)
        same(abm.simulate(study[0], cluster=client), study[1])
        uncertain = {"model": "seirsd-uncertainty", "runs": 150, "step": 5}
        same(abm.simulate(**uncertain, cluster=client), abm.simulate(**uncertain))
        by_day = {"model": "early-or-late", "runs": 30, "population": 500}
        same(abm.simulate(**by_day, cluster=client), abm.simulate(**by_day))

        done_by_then = []

        def kill_one():
            wait_for(lambda: len(chunks_in(tmp_path / "out")) >= 5)
            workers[0].kill()
            done_by_then.append(len(chunks_in(tmp_path / "out")))

        threading.Thread(target=kill_one).start()
        same(
            abm.simulate(study[0], cluster=client.scheduler.address, out=tmp_path / "out"), study[1]
        )
        assert done_by_then[0] < 40


@pytest.mark.slow
def test_a_cluster_that_is_not_there(cli):
    with socket.socket() as ours:  # Bound but not listening, so it refuses connections.
        ours.bind(("127.0.0.1", 0))
        refused = cli("run", "demo", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (refused.status, "no Dask scheduler" in refused.err) == (2, True)
    assert not list(Path().iterdir())


WORKING_FOR_EVER = """
import os, pathlib, time
import abm

class Stuck(abm.Person):
    def step(self):
        pathlib.Path(f"{os.getpid()}.worker").touch()
        time.sleep(600)

abm.simulate(abm.Outbreak(contacts=1), 5000, agent=Stuck, workers=2)
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_workers_do_not_outlive_a_killed_parent_even_if_getppid_never_changes(tmp_path):
    as_on_windows = "import os\nparent = os.getppid()\nos.getppid = lambda: parent\n"
    (tmp_path / "sitecustomize.py").write_text(as_on_windows)
    with subprocess.Popen(
        [sys.executable, "-c", WORKING_FOR_EVER],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        stderr=subprocess.DEVNULL,
    ) as parent:
        wait_for(lambda: len(list(tmp_path.glob("*.worker"))) == 2)
        workers = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.worker")]
        parent.kill()
    wait_for(lambda: not any(map(is_alive, workers)))


@pytest.mark.slow
def test_processes_see_what_a_script_has_set_in_a_module_of_its_own(tmp_path):
    (tmp_path / "mine.py").write_text("""import abm
SHARE = 0
class Curfew(abm.Control):
    def on_contact(self, contact):
        return contact.chance("curfew", SHARE)
""")
    (tmp_path / "script.py").write_text("""import abm, mine
mine.SHARE = 1
outbreak = abm.Outbreak(contacts=2, generations=3)
print(abm.simulate(outbreak, 900, 1, controls=[mine.Curfew()], workers=2).runs["size"].max())
""")
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path).strip() == b"1"
