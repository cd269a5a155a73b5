"""What a command is given: a scenario, and files that it must not write over."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from abm.core.errors import InputError

if TYPE_CHECKING:
    from abm.studies.scenario import Scenario


def opened(source: str, changes: list[str] | None, **given: object) -> "Scenario":
    """The scenario after its `--set` options, and those of the others that were given."""
    from abm.studies.scenario.files import open_scenario
    from abm.studies.scenario.keys import parse_assignments

    keys = {key: value for key, value in given.items() if value is not None}
    return open_scenario(source, parse_assignments(changes or []) | keys)


def say_what_was_read(scenario: "Scenario") -> None:
    """Of each network that comes from a file. It is no result, so it goes to standard error."""
    networks = [getattr(point.model, "network", None) for point in scenario.points]
    summaries = [network.summary for network in networks if network and network.file]
    for summary in dict.fromkeys(summaries):
        print(summary, file=sys.stderr)


def refuse_to_overwrite(out: Path, *inputs: str | Path) -> None:
    if out.exists() and any(Path(each).exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out} is an input of this command, and is not overwritten")
