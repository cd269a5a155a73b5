"""A command that a message suggests works as it is printed, in every shell."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from abm.studies import bundled
from abm.studies.scenario.files import open_scenario
from abm.studies.scenario.keys import parse_assignments

from support.shells import arguments

SWEEPS = [name for name in bundled.paths() if len(open_scenario(name).axes) > 0]


@pytest.mark.parametrize("name", SWEEPS)
def test_the_suggested_settings_pin_the_first_point_of_a_sweep(cli, name):
    suggested = cli("tree", name, "--out", "tree.csv").err.partition("such as ")[2].strip()
    settings = arguments(suggested)[1::2]
    (point,) = open_scenario(name, parse_assignments(settings)).points
    assert point.model == open_scenario(name).points[0].model


def test_the_suggested_way_to_add_a_sweep(cli):
    hint = cli("theory", "demo", "--set", "sweep.p=0.3,0.4").err
    suggested = re.search(r'--set "[^"]*"', hint)[0]
    assert cli("theory", "demo", *arguments(suggested)).status == 0


def test_the_suggested_frequency_column(cli):
    Path("counts.csv").write_text("offspring,number of cases\n0,5\n0,4\n3,2\n")
    hint = cli("fit", "counts.csv").err
    suggested = re.search(r"(--frequency .*) if it does", hint)[1]
    assert "cases: 11" in cli("fit", "counts.csv", *arguments(suggested)).out


@pytest.mark.parametrize("shell", ["zsh", "bash"])
def test_the_rule_holds_in_a_real_shell(shell):
    if not shutil.which(shell):
        pytest.skip(f"no {shell} on PATH")
    typed = """--set "sweep.p=[0.3,0.4]" --set p=1/3 "contacts={distribution='poisson',mean=2}" """
    words = subprocess.check_output([shell, "-c", f"printf '%s\\n' {typed}"], text=True)
    assert words.splitlines() == arguments(typed.strip())
