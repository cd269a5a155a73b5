"""The copy of a scenario that its results keep, and the fingerprints that tell studies apart."""

import hashlib
import inspect
import io
import json
import os
import pickle
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from abm.core.control import Control
from abm.core.errors import InputError
from abm.core.parameters import Parameters, tidy_keys
from abm.groups.parameters import without_data_frame
from abm.outbreak.parameters import as_network
from abm.reading.tables import MAX_BYTES
from abm.reading.text import Format1Path, read_bytes
from abm.studies.scenario import Scenario
from abm.studies.scenario.code import name_of
from abm.studies.scenario.files import map_tables
from abm.studies.storage.folder import Folder

Files = dict[str, bytes]

NOT_THE_USERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[2]),
)
BOOKKEEPING = {"_abc_impl", "_ids"}


def as_stored(scenario: Scenario) -> Files:
    """scenario.toml and the networks and matrices that it names: all that it takes to run it again,
    apart from any code of the user's, of which it has only the names."""
    settings = dict(scenario.settings)
    if "reporters" in scenario.code_keys:
        settings.pop("reporters", None)  # The runs are the same without them.
    if "seed" not in scenario.sweep:
        settings["seed"] = scenario.seed
    if scenario.sweep:
        del settings["sweep"]  # So that it comes last.
        settings["sweep"] = scenario.sweep
    files: Files = {}
    settings = map_tables(settings, "network", partial(_store_network, files))
    settings = map_tables(settings, "groups", partial(_store_groups, files))
    files["scenario.toml"] = tomli_w.dumps(_toml_table(settings)).encode()
    return files


def _store_network(files: Files, network: object) -> object:
    """Adds its file, if it has or needs one, and returns the key that names that copy."""
    if isinstance(network, Parameters):
        network = network.settings()
    if isinstance(network, str | os.PathLike):
        return _store_file(files, "networks", network)
    if isinstance(network, Mapping):
        keys = tidy_keys(network)
        if "file" in keys and not _is_misread(keys):
            return keys | {"file": _store_network(files, keys["file"])}
        if "file" not in keys and isinstance(keys.get("graph", ""), str):
            return keys
    from_python = as_network(network)
    ending, content = from_python.built.as_file()
    file = _store(files, "networks", f"network{ending}", content)
    stored = {"file": file, "directed": from_python.built.directed}
    if from_python.weight:
        stored["weight"] = "weight"
    return stored


def _is_misread(network: Mapping) -> bool:
    """A copy of such a file would be read otherwise in the new folder, so the graph is stored."""
    return isinstance(network["file"], Format1Path) and as_network(network).is_misread


def _store_groups(files: Files, groups: object) -> object:
    if isinstance(groups, Parameters):
        groups = groups.settings()
    if isinstance(groups, str | os.PathLike):
        return _store_file(files, "matrices", groups)
    if not isinstance(groups, Mapping):
        return groups
    keys = without_data_frame(groups)
    return keys | {"file": _store_groups(files, keys["file"])} if "file" in keys else keys


def _store_file(files: Files, folder: str, path: str | os.PathLike) -> str:
    if path == "none":
        return "none"
    return _store(files, folder, Path(path).name, read_bytes(Path(path), MAX_BYTES))


def _store(files: Files, folder: str, name: str, content: bytes) -> str:
    place = f"{folder}/{hashlib.sha256(content).hexdigest()[:12]}/{name}"
    files[place] = content
    return place


def _toml_table(table: Mapping) -> dict[str, object]:
    return {str(key): _toml_value(value) for key, value in table.items()}


def _toml_value(value: object) -> object:
    if isinstance(value, Control | type):
        return name_of(value)
    if isinstance(value, Parameters):
        value = value.settings()
    if isinstance(value, pd.DataFrame):
        raise InputError("a DataFrame can be stored only as the matrix of a whole groups table")
    if isinstance(value, Mapping | pd.Series):
        return _toml_table(dict(value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, Iterable) and not _is_graph(value):
        return [_toml_value(each) for each in value]
    return "none" if value is None else str(value)


def _is_graph(value: object) -> bool:
    networkx = sys.modules.get("networkx")  # It is slow to import, and there is none without it.
    return networkx is not None and isinstance(value, networkx.Graph)


def identify(scenario: Scenario, folder: Folder) -> tuple[Scenario, str]:
    """The study's fingerprint. Without a seed of its own it takes the folder's, so as to resume."""
    if claim := folder.claim():
        resumed = scenario.changed({"seed": claim["seed"]}) if scenario.seed_was_drawn else scenario
        if claim["study"] in _fingerprints(resumed):
            return resumed, claim["study"]
    return scenario, next(_fingerprints(scenario))


def _fingerprints(scenario: Scenario) -> Iterator[str]:
    """Its own, and then any that an earlier release would have given it."""
    settings = tomllib.loads(as_stored(scenario)["scenario.toml"].decode())
    code = scenario.points[0].code
    yield _hashed(settings, scenario, ", ".join(code.reporters))
    if isinstance(code.agent, type) and not code.reporters:
        settings.pop("agent", None)
        try:
            source = inspect.getsource(code.agent)
        except (OSError, TypeError):
            source = code.agent.__qualname__
        yield _hashed(settings, scenario, source)


def _hashed(settings: Mapping[str, object], scenario: Scenario, code: str) -> str:
    described = json.dumps([settings, list(scenario.axes), code], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()


def fingerprint_of(code: object) -> str:
    """Of a user's code, with the constants, helpers and modules of theirs that it reads.

    It cannot see files, the environment or installed packages.
    """
    described = io.BytesIO()
    _Describer(described).dump(code)
    return hashlib.sha256(described.getvalue()).hexdigest()


class _Describer(pickle.Pickler):
    """Pickle finds everything that an object holds. This has it look inside code as well."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self._seen: dict[int, object] = {}

    def reducer_override(self, thing: object) -> Any:
        if thing is tuple:
            return NotImplemented
        if isinstance(thing, FunctionType | type | ModuleType):
            is_new = id(thing) not in self._seen
            self._seen[id(thing)] = thing
            contents = _contents(thing) if is_new and _is_users(thing) else []
            return tuple, ([thing.__name__, *contents],)
        if isinstance(thing, CodeType):
            return tuple, ([thing.co_code, thing.co_consts, thing.co_names],)
        if isinstance(thing, property):
            return tuple, ([thing.fget],)
        if isinstance(thing, staticmethod | classmethod):
            return tuple, ([thing.__func__],)
        try:
            return thing.__reduce_ex__(4)
        except Exception:  # An open file, say, of which nothing can be known.
            return tuple, ([type(thing).__name__],)


def _is_users(thing: FunctionType | type | ModuleType) -> bool:
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    if file := getattr(module, "__file__", None):
        return not file.startswith(NOT_THE_USERS)
    return module is None or module.__name__ == "__main__"


def _contents(thing: FunctionType | type | ModuleType) -> list[object]:
    if isinstance(thing, FunctionType):
        read = {name: thing.__globals__.get(name) for name in _names_in(thing.__code__)}
        enclosed = [_held(cell) for cell in thing.__closure__ or ()]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, read, enclosed]
    members = {
        name: member
        for name, member in vars(thing).items()
        if name not in BOOKKEEPING and (isinstance(member, FunctionType) or name[:2] != "__")
    }
    return [members, getattr(thing, "__bases__", ())]


def _names_in(code: CodeType) -> list[str]:
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _held(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # It has not been assigned yet.
        return None
