"""The same results on any workers, and after any interruption."""

import errno
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import abm
from abm.studies.storage import chunk_store
from abm.studies.storage.folder import Folder

STUDY = """
contacts = 3
runs = 3000
seed = 1
[sweep]
p = { from = 0.5, to = 0.52, count = 40 }
"""
SMALL = abm.Outbreak(contacts=3, p=0.4, generations=6)
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY)
    return path, abm.simulate(path, workers=1)


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("abm.views.report.report.write_report", lambda results, folder: None)


def same(one, other):
    pd.testing.assert_frame_equal(one.runs, other.runs, check_exact=True)
    pd.testing.assert_frame_equal(one.summary, other.summary)
    pd.testing.assert_frame_equal(one.validation.checks, other.validation.checks)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def chunks_in(folder):
    return list(folder.glob(".unfinished/chunks/*.arrow"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_two_threads(study):
    same(abm.simulate(study[0], workers=2), study[1])


def test_two_spawned_processes_with_an_agent_of_ones_own():
    class Shy(abm.Person):
        def transmits(self, contact):
            return self.random.random() < 0.3

    same(*(abm.simulate(SMALL, 900, 1, agent=Shy, workers=workers) for workers in (1, 2)))


@posix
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


@posix
@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_an_interrupted_study_resumes(study, tmp_path, cli, no_report, blow, status):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "abm", "run", study[0], "--out", out, "--workers", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(lambda: len(chunks_in(out)) >= 3)
        with pytest.raises(abm.InputError, match="in use by another run"):
            abm.simulate(study[0], out=out)
        process.send_signal(blow)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status
    assert not [path for path in out.iterdir() if not path.name.startswith(".")]
    with pytest.raises(abm.InputError, match="unfinished"):
        abm.load(out)
    chunks_in(out)[0].write_bytes(b"cut short by a power failure")
    assert "Resuming" in cli("run", study[0], "--out", out).err
    same(abm.load(out), study[1])


def test_after_a_full_disk_only_the_missing_chunks_are_run(cli, tmp_path, monkeypatch, no_report):
    write, written, room = chunk_store.ChunkStore.write, [], [3]

    def until_full(store, chunk, runs):
        if len(written) == room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(chunk)
        write(store, chunk, runs)

    monkeypatch.setattr(chunk_store.ChunkStore, "write", until_full)
    command = "run", "seirsd-uncertainty", "--set", "seed=none", "--set", "runs=20", "--out", "out"
    stopped = cli(*command)
    assert (stopped.status, "No space left" in stopped.err) == (2, True)
    room[0] = 100
    assert cli(*command).status == 0
    assert len(written) == len(set(written)) == 7
    same(abm.load("out"), abm.simulate("out/scenario.toml"))


def test_an_interruption_while_publishing_loses_nothing(tmp_path, monkeypatch, no_report):
    abm.simulate(SMALL, 5, 1, out=tmp_path, sweep={"p": [0.1, 0.2]})
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "publish", lambda *_: (tmp_path / "manifest.json").unlink() or 1 / 0)
        with pytest.raises(ZeroDivisionError):
            abm.simulate(SMALL, 9, 2, out=tmp_path, overwrite=True)
    same(abm.simulate(SMALL, 9, 2, out=tmp_path), abm.simulate(SMALL, 9, 2))


def test_nothing_is_overwritten_unasked(tmp_path, no_report):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    first = abm.simulate(SMALL, 20, out=ours)
    theirs.mkdir()
    for folder in (ours, theirs):
        (folder / "thesis.txt").write_text("years of work")
    before = contents(tmp_path)
    for folder, complaint in [
        (ours, "different study"),
        (theirs, "other files"),
        (theirs / "thesis.txt", "is a file"),
    ]:
        with pytest.raises(abm.InputError, match=complaint):
            abm.simulate(SMALL, 21, out=folder)
    same(abm.simulate(SMALL, 20, out=ours), first)
    assert contents(tmp_path) == before
    abm.simulate("si", out=ours, overwrite=True)
    assert (ours / "thesis.txt").exists()
    assert not (ours / "generations.csv").exists()


def test_a_damaged_or_newer_folder_says_so(tmp_path, no_report):
    abm.simulate(SMALL, 5, 1, out=tmp_path)
    (tmp_path / "runs.parquet").write_bytes(b"PAR1")
    with pytest.raises(abm.InputError, match="damaged"):
        abm.load(tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(abm.InputError, match="Upgrade"):
        abm.load(tmp_path)


def test_a_cluster_that_is_not_there(cli):
    with socket.socket() as ours:  # Bound but not listening, so it refuses connections.
        ours.bind(("127.0.0.1", 0))
        refused = cli("run", "demo", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (refused.status, "no Dask scheduler" in refused.err) == (2, True)
    assert not list(Path().iterdir())
