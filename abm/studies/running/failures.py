"""Bringing an exception back from another process, whether or not pickle can."""

import linecache
import pickle
import re
import traceback
from contextlib import suppress
from typing import Any, NamedTuple, Self

from abm.core.portable import dumps

FRAME_WITHOUT_SOURCE = re.compile(r'^  File "(.+)", line (\d+), in .+\n(?!    )', re.MULTILINE)


class WorkerError(Exception):
    """Its message is the traceback that an exception had in its worker."""


class Packed(NamedTuple):
    """A value, which comes back as its `text` if it cannot come back as itself."""

    pickled: bytes
    text: str

    @classmethod
    def of(cls, value: object) -> Self:
        try:
            return cls(pickle.dumps(value), repr(value))
        except Exception:
            return cls(b"", object.__repr__(value))

    def unpacked(self) -> Any:
        try:
            return pickle.loads(self.pickled)
        except Exception:
            return self.text


class Failure(NamedTuple):
    whole: Packed
    message: str
    kinds: list[bytes]
    """Its class, and then those that it extends."""
    arguments: list[Packed]
    attributes: dict[str, Packed]
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> Self:
        kinds = []
        for kind in type(error).__mro__:
            with suppress(Exception):
                kinds.append(dumps(kind))
        arguments = _built_in(type(error)).__reduce__(error)[1]
        return cls(
            Packed.of(error),
            "".join(traceback.format_exception_only(error)),
            kinds,
            [Packed.of(argument) for argument in arguments],
            {name: Packed.of(value) for name, value in vars(error).items()},
            "".join(traceback.format_exception(error)),
        )

    def exception(self) -> BaseException:
        error = self.whole.unpacked()
        if not self._is_faithful(error):
            error = self._rebuilt()
        told = FRAME_WITHOUT_SOURCE.sub(_with_source, self.traceback)
        error.__cause__ = WorkerError(f"\n{told.rstrip()}")
        return error

    def _is_faithful(self, error: object) -> bool:
        """Pickle calls `__init__` with the message, which may then be worded twice."""
        if not isinstance(error, BaseException):
            return False
        return "".join(traceback.format_exception_only(error)) == self.message

    def _rebuilt(self) -> BaseException:
        """As the nearest of its classes that can be had here, without that one's `__init__`."""
        arguments = [argument.unpacked() for argument in self.arguments]
        for pickled in self.kinds:
            with suppress(Exception):
                kind = pickle.loads(pickled)
                error = _built_in(kind).__new__(kind, *arguments)
                _built_in(kind).__init__(error, *arguments)
                vars(error).update({key: each.unpacked() for key, each in self.attributes.items()})
                return error
        return RuntimeError(self.message)


def _with_source(frame: re.Match) -> str:
    """A worker cannot read a notebook's cells, or the files of another machine."""
    line = linecache.getline(frame[1], int(frame[2])).strip()
    return f"{frame[0]}    {line}\n" if line else frame[0]


def _built_in(kind: type) -> Any:
    return next(each for each in kind.__mro__ if each.__module__ == "builtins")
