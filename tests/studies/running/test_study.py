import errno
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import abm
from abm.studies.storage.folder import ChunkStore

from support.studies import chunks_in, posix, same, wait_for

OUTBREAK = abm.Outbreak(contacts={"distribution": "poisson", "mean": 3}, p=0.5, generations=8)


@posix
@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (9, -9)])
@pytest.mark.slow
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
    write, written, room = ChunkStore.write, [], [3]

    def until_full(store, chunk, runs):
        if len(written) == room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(chunk)
        write(store, chunk, runs)

    monkeypatch.setattr(ChunkStore, "write", until_full)
    command = "run", "seirsd-uncertainty", "--set", "seed=none", "--set", "runs=20", "--out", "out"
    stopped = cli(*command)
    assert (stopped.status, "No space left" in stopped.err) == (2, True)
    room[0] = 100
    assert cli(*command).status == 0
    assert len(written) == len(set(written)) == 7
    same(abm.load("out"), abm.simulate("out/scenario.toml"))


@pytest.mark.parametrize(
    ("model", "engine"),
    [
        (OUTBREAK, "compiled"),
        (OUTBREAK, "counts"),
        ("seirsd-uncertainty", "ode"),
        ("agents-to-ode", "compiled"),
    ],
)
def test_more_runs_leave_the_earlier_ones_unchanged(model, engine):
    pins = {"seirsd-uncertainty": {"alpha": 0}, "agents-to-ode": {"population": 100}}.get(model, {})
    few, many = (abm.simulate(model, runs, 1, engine=engine, **pins).runs for runs in (130, 1100))
    pd.testing.assert_frame_equal(few, many[: len(few)], check_exact=True)


@pytest.mark.slow
def test_the_vaccination_study(cli, tmp_path):
    assert cli("run", "vaccination-study", "--out", "study").status == 0
    summary = pd.read_csv("study/summary.csv")
    assert summary["verdict"].tolist() == ["passed"] * 504
    assert (summary["mean_size"] @ summary["runs"]) == pytest.approx(412e6, rel=0.06)
    pins = [word for pin in ("p=0.5", "coverage=0.5", "efficacy=0.504") for word in ("--set", pin)]
    rows = pd.read_parquet(
        "study/runs.parquet",
        filters=[("p", "=", 0.5), ("coverage", "=", 0.5), ("efficacy", "=", 0.504)],
    )
    for run in (17, rows["size"].idxmax()):
        assert (
            cli("tree", "vaccination-study", *pins, "--run", run, "--out", "tree.csv").status == 0
        )
        assert (
            np.bincount(pd.read_csv("tree.csv")["generation"], minlength=21).tolist()
            == rows["cases"][run].tolist()
        )
    assert {"map.png", "regimes.png", "vaccines.png"} < {
        path.name for path in (tmp_path / "study/figures").iterdir()
    }
