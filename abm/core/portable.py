"""Pickling and copying the functions that pickle refuses, such as a lambda among the reporters."""

import copy
import io
import marshal
import pickle
from collections.abc import Callable
from functools import partial
from types import CodeType
from typing import Any, NoReturn

import cloudpickle

from abm.core.errors import InputError


class Portable:
    """It is pickled or copied in place of a `function`, and comes back as that function.

    One that refers to its `owner` comes back referring to the owner's copy. One that cannot be
    carried at all is an error only if it is called.
    """

    def __init__(self, function: Callable, owner: object = None) -> None:
        self.function = function
        self.owner = owner

    def __call__(self, *args: object) -> object:
        return self.function(*args)

    def __reduce__(self) -> tuple:
        pickled = io.BytesIO()
        try:
            _Pickler(pickled, self.owner).dump(self.function)
        except Exception as error:
            return partial, (_left_behind, str(error))
        return _restore, (pickled.getvalue(), self.owner)

    def __deepcopy__(self, memo: dict) -> Callable:
        cells = getattr(self.function, "__closure__", None) or ()
        if self.owner is None or not any(cell.cell_contents is self.owner for cell in cells):
            return copy.deepcopy(self.function, memo)
        restore, arguments = self.__reduce__()
        return restore(*copy.deepcopy(arguments, memo))


def dumps(thing: object) -> bytes:
    """As cloudpickle does, but so that a traceback still names the user's file."""
    pickled = io.BytesIO()
    _CodePickler(pickled).dump(thing)
    return pickled.getvalue()


class _CodePickler(cloudpickle.Pickler):
    def reducer_override(self, thing: object) -> Any:
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


class _Pickler(_CodePickler):
    def __init__(self, file: io.BytesIO, owner: object) -> None:
        super().__init__(file)
        self._owner = owner

    def persistent_id(self, thing: object) -> str | None:
        return "owner" if thing is self._owner and thing is not None else None

    def reducer_override(self, thing: object) -> Any:
        # Loading a script's class by value would overwrite the methods of the live one.
        if isinstance(thing, type) and thing.__module__ == "__main__":
            return NotImplemented
        return super().reducer_override(thing)


class _Unpickler(pickle.Unpickler):
    owner: object

    def persistent_load(self, _: object) -> object:
        return self.owner


def _restore(pickled: bytes, owner: object) -> Callable:
    unpickler = _Unpickler(io.BytesIO(pickled))
    unpickler.owner = owner
    try:
        return unpickler.load()
    except (ImportError, AttributeError) as error:
        return partial(_left_behind, str(error))


def _left_behind(reason: str, *_: object) -> NoReturn:
    raise InputError(f"this copy lacks one of your reporters, which pickle left behind: {reason}")
