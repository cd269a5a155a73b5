"""The scenario of a results folder of format 1, on the networks that its runs were on."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from abm.core.parameters import tidy_key
from abm.reading.format_1_path import Format1Path
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import map_tables
from abm.studies.storage.folder import Folder


def on_stored_networks(scenario: Scenario, folder: Path) -> Scenario:
    """It must come before the scenario's points are asked for, since that reads their files."""
    manifest = Folder(folder).manifest() or {}
    if manifest.get("format_version") != 1:
        return scenario
    mark = partial(_marked, folder.absolute() / "networks")
    return Scenario(map_tables(scenario.settings, "network", mark), scenario.name)


def _marked(copies: Path, network: object) -> object:
    if isinstance(network, list):
        return [_marked(copies, each) for each in network]
    if isinstance(network, Mapping):
        return {
            key: _marked(copies, value) if tidy_key(key) == "file" else value
            for key, value in network.items()
        }
    if isinstance(network, str) and Path(network).is_relative_to(copies):
        return Format1Path(network)
    return network
