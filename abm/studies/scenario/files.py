"""Scenarios as TOML: users' files, the bundled ones, and the copy kept with results."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import tomli_w

from abm.core.errors import InputError
from abm.core.files import write_text
from abm.core.numbers import GROUPED
from abm.core.parameters import Parameters, tidy_key, tidy_keys
from abm.inference.fit import Fit
from abm.outbreak.networks.parameters import as_network
from abm.reading.tables import MAX_BYTES
from abm.reading.text import read_bytes, read_text
from abm.studies import bundled
from abm.studies.scenario.scenario import Scenario

MAX_SCENARIO_BYTES = 2_000_000
HINTS = {
    r"=\s*\d+,\d+\s*(#|$)": 'Write a decimal comma in quotation marks, as "0,5", or use a point',
    r"=\s*[\d.]+\s*(%|/)": 'Write a percentage or fraction in quotation marks, as "50%" or "1/3"',
    r"[“”„‘’]": 'Use straight quotation marks (")',
    r'"[^"]*\\': "Write a path with / in place of \\",
    r"=\s*\.\d": "Write 0.5, not .5",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case",
    r"=\s*[A-Za-z]": "Put text in quotation marks",
}


def open_scenario(source: str | os.PathLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A file, a results folder or the name of a bundled scenario, with some keys changed."""
    path = Path(source)
    if (path / "scenario.toml").is_file() and not bundled.has(str(source)):
        path = path / "scenario.toml"
    elif not path.is_file() and not path.suffix and len(path.parts) == 1:
        path = bundled.path_of(str(source))
    text = read_text(path, MAX_SCENARIO_BYTES)
    try:
        settings = _map_networks(parse(text), lambda network: _beside(path, network))
        stored = path.with_name("manifest.json").exists() and path.name == "scenario.toml"
        scenario = Scenario(settings, path.absolute().parent.name if stored else path.stem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return scenario.changed(changes) if changes else scenario


def parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=_float)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        found = re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        problem = str(error).partition(" (at ")[0]
        hint = next((f". {hint}" for sign, hint in HINTS.items() if re.search(sign, line)), "")
        raise InputError(f"line {number} is not valid TOML ({problem}): {line:.80}{hint}") from None


def _float(text: str) -> float | str:
    # Left as text, 4.000 is still 4 where a fraction fits, but is queried where a count is wanted.
    return text if text.endswith(".000") and GROUPED.fullmatch(text) else float(text)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and otherwise as text."""
    changes = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals or not text:
            raise InputError(f"--set needs KEY=VALUE, not {assignment!r}")
        try:
            changes[key] = text if key == "title" and text[0] != '"' else parse(f"v = {text}")["v"]
        except InputError:
            if text[0] in "[{":
                raise InputError(
                    f"--set {key}: {text} is not a TOML list or table. Put any text in quotation "
                    "marks"
                ) from None
            changes[key] = text
    return changes


def write_fitted(fit: Fit, path: Path, overwrite: bool = False) -> None:
    """A scenario that simulates from the fitted offspring distribution."""
    contacts = ", ".join(f"{key} = {json.dumps(value)}" for key, value in fit.contacts.items())
    headline = fit.headline()
    text = (
        f'title = "Fitted to {fit.cases:,} cases"\n'
        f'description = "R = {headline["R"]}, k = {headline["k"]}."\n'
        f"contacts = {{ {contacts} }}\n"
        "coverage = 0  # Raise this to ask what a vaccine would have done.\n"
        "efficacy = 1\nruns = 4000\nseed = 1\n"
    )
    if path.exists() and not overwrite and read_text(path, MAX_SCENARIO_BYTES) != text:
        raise InputError(f"{path} already exists. Choose another name, or give --overwrite")
    write_text(path, text)


def as_stored(scenario: Scenario) -> dict[str, bytes]:
    """scenario.toml and the network files that it names: all that it takes to run it again."""
    files: dict[str, bytes] = {}

    def keep(name: str, content: bytes) -> str:
        place = f"networks/{hashlib.sha256(content).hexdigest()[:12]}/{name}"
        files[place] = content
        return place

    def store(network: Any) -> Any:
        table = network.settings() if isinstance(network, Parameters) else network
        table = tidy_keys(table) if isinstance(table, Mapping) else table
        if isinstance(table, str | os.PathLike) and table != "none":
            return keep(Path(table).name, read_bytes(Path(table), MAX_BYTES))
        if isinstance(table, Mapping) and "file" in table:
            return dict(table) | {"file": store(table["file"])}
        graph = table.get("graph", "") if isinstance(table, Mapping) else table
        if isinstance(graph, str):
            return table
        read = as_network(table)
        ending, content = read.built.as_file()
        stored = {"file": keep(f"network{ending}", content), "directed": read.built.directed}
        return stored | ({"weight": "weight"} if read.weight else {})

    settings = scenario.settings | ({} if "seed" in scenario.sweep else {"seed": scenario.seed})
    if scenario.sweep:
        del settings["sweep"]
        settings["sweep"] = scenario.sweep
    return files | {"scenario.toml": tomli_w.dumps(_plain(_map_networks(settings, store))).encode()}


def _map_networks(settings: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """Change every network, be it the scenario's own, a swept one or a strategy's."""
    changed = dict(settings)
    for key, value in settings.items():
        if tidy_key(key) in ("network", "network.file"):
            changed[key] = (
                list(map(change, value)) if isinstance(value, list) else value and change(value)
            )
        elif tidy_key(key) == "sweep" and isinstance(value, Mapping):
            changed[key] = _map_networks(value, change)
        elif tidy_key(key) == "strategies" and isinstance(value, Mapping):
            changed[key] = {
                name: _map_networks(each, change) if isinstance(each, Mapping) else each
                for name, each in value.items()
            }
    return changed


def _beside(scenario_file: Path, network: Any) -> Any:
    if isinstance(network, list):
        return [_beside(scenario_file, each) for each in network]
    if isinstance(network, Mapping):
        return {
            key: _beside(scenario_file, value) if tidy_key(key) == "file" else value
            for key, value in network.items()
        }
    if isinstance(network, str) and network != "none":
        return str(scenario_file.parent.absolute() / network.replace("\\", "/"))
    return network


def _plain(value: Any) -> Any:
    """Python's values as TOML's."""
    if isinstance(value, Parameters):
        value = value.settings()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, Iterable) and not isinstance(value, nx.Graph):
        return [_plain(each) for each in value]
    return "none" if value is None else str(value)
