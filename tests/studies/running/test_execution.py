import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import abm

from support.faults import check_that_each_arrives
from support.studies import SMALL, chunks_in, posix, wait_for

WORKERS = [1, pytest.param(2, marks=pytest.mark.slow)]


@pytest.mark.parametrize("workers", WORKERS)
def test_an_exception_arrives_as_itself(workers, capsys):
    check_that_each_arrives(workers=workers)
    assert "SystemExit: 3\nThis was in run 2" in capsys.readouterr().err


@pytest.mark.parametrize("workers", WORKERS)
def test_an_exception_loses_no_chunk(workers, tmp_path, no_report):
    failed = tmp_path / "failed"

    def fragile(model):
        if model.outbreak.p == 0.3:
            failed.touch()
            raise KeyError("ward")
        if workers > 1 and model.outbreak.p == 0.2:
            while not failed.exists():
                time.sleep(0.01)
            time.sleep(0.5)

    study = {"sweep": {"p": [0.1, 0.2, 0.3]}, "reporters": {"fragile": fragile}}
    with pytest.raises(KeyError, match="ward"):
        abm.simulate(SMALL, 1, 1, **study, workers=workers, out=tmp_path / "out")
    assert len(chunks_in(tmp_path / "out")) == 2


def test_code_that_cannot_be_sent_is_named():
    lock = threading.Lock()
    reporters = {"fine": lambda _: 1, "locked": lambda _: lock.locked()}
    with pytest.raises(abm.InputError, match=r"the reporter 'locked' cannot be sent.*workers=1"):
        abm.simulate(SMALL, 2, sweep={"p": [0.1, 0.2]}, reporters=reporters, workers=2)


FAILING_AND_STUCK = """
import pathlib, time
import abm

def report(model):
    pathlib.Path(f"{model.outbreak.p}.begun").touch()
    time.sleep(600 * model.outbreak.p)
    raise KeyError

abm.simulate(abm.Outbreak(contacts=1), 1, sweep={"p": [0, 1]}, reporters={"r": report}, workers=2)
"""


@pytest.mark.slow
@posix
@pytest.mark.parametrize("interrupted", [True, False])
def test_a_stuck_chunk_does_not_hold_up_ctrl_c_or_an_exception(interrupted, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", FAILING_AND_STUCK],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as script:
        wait_for(lambda: len(list(tmp_path.glob("*.begun"))) == 2)
        if interrupted:
            os.kill(script.pid, signal.SIGINT)
        _, said = script.communicate(timeout=60)
    assert ("KeyboardInterrupt" if interrupted else "It was at p = 0.") in said.splitlines()[-1]
