"""A fingerprint of a user's code, with the constants, helpers and modules of theirs that it reads.

It cannot see files, the environment or installed packages.
"""

import hashlib
import io
import pickle
import sys
import sysconfig
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

NOT_THE_USERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[2]),
)
BOOKKEEPING = {"_abc_impl", "_ids"}


def fingerprint_of(code: object) -> str:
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
