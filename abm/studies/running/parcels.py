"""Sending a user's code to another process, and running a chunk with it there."""

import pickle
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import NamedTuple, Self

import cloudpickle
import pyarrow as pa

from abm.core.errors import InputError
from abm.core.own_code import OwnCode
from abm.core.portable import dumps
from abm.studies.kinds.kind import Job
from abm.studies.running.failures import Failure
from abm.studies.storage.code_fingerprint import NOT_THE_USERS

Simulate = Callable[[Job, range], pa.Table]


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


def attempt(simulate: Simulate, job: Job, parcel: Parcel, runs: range) -> pa.Table | Failure:
    """What a worker does. Were it to raise, its executor might lose the exception, or die of it."""
    try:
        return simulate(job._replace(code=parcel.opened()), runs)
    except BaseException as error:
        return Failure.of(error)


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
