import subprocess
import sys
from pathlib import Path

import pytest


def test_help_loads_no_scientific_stack():
    command = [sys.executable, "-X", "importtime", "-m", "abm", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "numba", "mesa", "matplotlib", "pydantic"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run missing.toml", "no such file"),
        ("run demoo", "Did you mean 'demo'"),
        ("run demo --set p", "KEY=VALUE"),
        ("run demo --workers 0", "workers = 0"),
        ("tree demo --out t.bmp", ".png .svg .pdf .gif .html .csv .graphml .json .dot .nwk"),
        ("tree demo --out t.png --run -1", "run = -1"),
        ("tree demo --out t.png --engine counts", "no trees"),
        ("tree demo --out t.png --layout network", "on a network"),
        ("tree town --out t.png", "--set coverage=0"),
        ("tree simulated-line-list.csv --out t.png --averted", "is for a scenario"),
        ("tree simulated-line-list.csv --out t.png --colour age", "unknown column"),
        ("fit simulated-offspring.csv --extra-cases -1", "extra_cases"),
    ],
)
def test_a_bad_command_exits_2_and_writes_nothing(cli, command, message):
    refused = cli(*command.split())
    assert (refused.status, message in refused.err) == (2, True)
    assert not list(Path().iterdir())
