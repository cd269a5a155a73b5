"""Scenario files: users' own, the bundled ones, and those in results folders."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from abm.core.errors import InputError, some
from abm.core.files import write_text
from abm.core.parameters import tidy_key
from abm.reading.text import read_text
from abm.studies import bundled
from abm.studies.scenario.keys import FILE_TABLES, Settings, parse
from abm.studies.scenario.scenario import Scenario
from abm.studies.storage.folder import Folder

if TYPE_CHECKING:
    pass

MAX_SCENARIO_BYTES = 2_000_000


def open_scenario(
    source: str | os.PathLike, changes: Mapping[str, object] | None = None
) -> Scenario:
    """A file, a results folder or the name of a bundled scenario, with some keys changed."""
    scenario = read_scenario(source)
    if changes:
        scenario = scenario.changed(changes)
    points = scenario.points if scenario.has_code else []
    if missing := dict.fromkeys(name for point in points for name in point.code.missing):
        raise InputError(
            f"{source} names Python code ({some(missing, 3)}), and a scenario file never runs "
            "code. Run the script that has it, or for its trees give it to abm.load. For the plain "
            "model, add --set agent=none --set controls=none"
        )
    return scenario


def read_scenario(source: str | os.PathLike) -> Scenario:
    """It may name code that is not at hand."""
    path = _file_of(source)
    text = read_text(path, MAX_SCENARIO_BYTES)
    stored = path.name == "scenario.toml" and path.with_name("manifest.json").exists()
    name = path.absolute().parent.name if stored else path.stem
    try:
        settings = parse(text)
        for table in FILE_TABLES:
            settings = map_files(settings, table, partial(_beside, path))
        return Scenario(settings | _agent_of_format_1(path) if stored else settings, name)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _agent_of_format_1(path: Path) -> Settings:
    """Its manifest named the agent, and its scenario did not."""
    agent = (Folder(path.parent).manifest() or {}).get("agent")
    return {"agent": str(agent).rpartition(".")[2]} if agent else {}


def _file_of(source: str | os.PathLike) -> Path:
    path = Path(source)
    if path.suffix.lower() == ".py":
        raise InputError(f"{source} is a Python script, and no scenario file: run it with python")
    if (path / "scenario.toml").is_file() and not bundled.has(str(source)):
        return path / "scenario.toml"
    if not path.is_file() and not path.suffix and len(path.parts) == 1:
        return bundled.path_of(str(source))
    return path


def map_tables(
    settings: Mapping[str, object], table: str, change: Callable[[object], object]
) -> Settings:
    """Change every such `table` or its file: the scenario's own, a swept one or a strategy's."""
    changed = dict(settings)
    for key, value in settings.items():
        name = tidy_key(key)
        if name in (table, f"{table}.file") and value:
            changed[key] = list(map(change, value)) if isinstance(value, list) else change(value)
        elif name == "sweep" and isinstance(value, Mapping):
            changed[key] = map_tables(value, table, change)
        elif name == "strategies" and isinstance(value, Mapping):
            changed[key] = {
                strategy: map_tables(each, table, change) if isinstance(each, Mapping) else each
                for strategy, each in value.items()
            }
    return changed


def map_files(settings: Mapping[str, object], table: str, change: Callable[[str], str]) -> Settings:
    """Change the path of the file that each such `table` names."""

    def in_table(value: object) -> object:
        if isinstance(value, list):
            return list(map(in_table, value))
        if isinstance(value, Mapping):
            return {
                key: in_table(each) if tidy_key(key) == "file" else each
                for key, each in value.items()
            }
        return change(value) if isinstance(value, str) and value != "none" else value

    return map_tables(settings, table, in_table)


def _beside(scenario_file: Path, file: str) -> str:
    return str(scenario_file.parent.absolute() / file.replace("\\", "/"))


def write_scenario(text: str, path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite and read_text(path, MAX_SCENARIO_BYTES) != text:
        raise InputError(f"{path} already exists. Choose another name, or give --overwrite")
    write_text(path, text)
