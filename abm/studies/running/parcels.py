"""Sending a user's code to another process, running a chunk there, and bringing back any error."""

import linecache
import pickle
import platform
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple, Self

import cloudpickle
import pyarrow as pa

from abm.core.control import OwnCode
from abm.core.errors import InputError
from abm.core.portable import dumps
from abm.studies.kinds.kind import Job
from abm.studies.storage.scenario_copy import NOT_THE_USERS

Simulate = Callable[[Job, range], pa.Table]

FRAME_WITHOUT_SOURCE = re.compile(r'^  File "(.+)", line (\d+), in .+\n(?!    )', re.MULTILINE)


class Parcel(NamedTuple):
    """Code as bytes, so that nothing opens it before we know that it is safe to."""

    pickled: bytes
    python: str

    @classmethod
    def of(cls, code: OwnCode) -> Self:
        """With whatever it needs from the user's own modules, as they now are."""
        if code:
            # If they cannot be sent, the workers may yet have them installed.
            with suppress(Exception), _users_modules_by_value():
                return cls(dumps(code), platform.python_version())
        for name, part in code.parts.items():
            _check_sendable(name, part)
        return cls(dumps(code), platform.python_version())

    def opened(self) -> OwnCode:
        check_python("a worker", platform.python_version(), self.python)
        try:
            return pickle.loads(self.pickled)
        except Exception as error:
            raise InputError(
                f"a worker cannot load your own code ({type(error).__name__}: {error}). Install "
                "what it imports on every worker. A module of your own is sent to them, "
                "unless it holds something like a lock or an open file"
            ) from None


def check_python(worker: str, theirs: str, ours: str) -> None:
    """Another version's bytecode would crash the worker."""
    if theirs.split(".")[:2] != ours.split(".")[:2]:
        raise InputError(
            f"{worker} has Python {theirs}, and this is Python {ours}. Code cannot be sent from "
            "one to the other: start every worker with the same version"
        )


def _check_sendable(name: str, part: object) -> None:
    try:
        dumps(part)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to another process ({error}). Keep locks, open files and the "
            "like out of what it refers to, or run it here with workers=1"
        ) from None


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    """A worker may lack them, or have them without what the script has set in them since."""
    already = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if _is_users(module) and module.__name__ == name and name not in already:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _is_users(module: object) -> bool:
    file = (vars(module).get("__file__") or "") if type(module) is ModuleType else ""
    is_installed = file.startswith(NOT_THE_USERS) or "site-packages" in file
    return file.endswith(".py") and not is_installed


# An exception comes back from another process whether or not pickle can bring it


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


def attempt(simulate: Simulate, job: Job, parcel: Parcel, runs: range) -> pa.Table | Failure:
    """What a worker does. Were it to raise, its executor might lose the exception, or die of it."""
    try:
        return simulate(job._replace(code=parcel.opened()), runs)
    except BaseException as error:
        return Failure.of(error)
