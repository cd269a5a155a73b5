"""The base of every set of parameters: checked once, frozen, and with errors fit to show."""

import math
import re
import sys
import weakref
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from abm.core.errors import InputError, unknown
from abm.core.numbers import number, probability, whole_number

Value = TypeVar("Value")

Table = TypeVar("Table", bound="Parameters")
Result = TypeVar("Result")


class BadValueError(InputError):
    """A fault that belongs to one key. Enclosing tables add their own name to the key."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}{self.problem}"


class Parameters(BaseModel):
    """Keys may be in any letter case. A validator reports a fault by raising `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)
    LATER_KEYS: ClassVar[tuple[str, ...]] = ()
    """`settings` has these only if given, so that a study stays the one that its folder holds."""

    def __init__(self, /, **given: Any) -> None:
        known = [field.alias or name for name, field in type(self).model_fields.items()]
        given = tidy_keys(given)
        for key in given:
            if key not in known:
                raise unknown("key", key, known)
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def settings(self) -> dict[str, Any]:
        """The keys as a scenario file has them. Giving them to the class makes a copy."""
        unset = set(self.LATER_KEYS) - self.model_fields_set
        return {
            field.alias or name: _plain(getattr(self, name))
            for name, field in type(self).model_fields.items()
            if getattr(self, name) is not None and name not in unset
        }

    def replace(self, **changes: Any) -> Self:
        """A copy with these `changes` to its keys, checked like a new one."""
        return type(self)(**self.settings() | changes)

    def __iter__(self) -> Any:
        if is_asked_by_batch_run():  # It would sweep over the keys, as if they were values.
            raise TypeError(f"{type(self).__name__} is one value")
        return super().__iter__()

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        return [(name, value) for name, value in super().__repr_args__() if value is not None]


def require(table: Parameters, kind: str, needed: Iterable[str], among: Iterable[str]) -> None:
    """Insist that, of the keys `among`, the table has just those that its `kind` needs."""
    needed = list(needed)
    for key in among:
        if getattr(table, key) is not None and key not in needed:
            raise InputError(f"{kind} takes {' and '.join(needed)}, not {key}")
    for key in needed:
        if getattr(table, key) is None:
            raise InputError(f"{kind} needs {key}")


def tidy_key(key: object) -> str:
    tidy = str(key).strip().lower()
    return tidy if tidy.isidentifier() else re.sub(r"[\s-]+", "_", tidy)


def tidy_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    tidy: dict[str, Any] = {}
    for key, value in table.items():
        if tidy_key(key) in tidy:
            raise InputError(f"the key {tidy_key(key)!r} is given twice")
        tidy[tidy_key(key)] = value
    return tidy


def choice(kind: str, names: Iterable[str]) -> Callable[[object], str]:
    """A reader of one of these names, forgiving of letter case, spaces and hyphens."""
    known = {tidy_key(name): name for name in names}

    def read(value: object) -> str:
        if tidy_key(value) not in known:
            raise unknown(kind, value, known.values())
        return known[tidy_key(value)]

    return read


def checked(key: str, value: object, read: Callable[[object], Value]) -> Value:
    """Read one value that is not part of a set of parameters."""
    try:
        return read(value)
    except InputError as error:
        raise BadValueError(key, f" = {value!r:.60}: {error}") from None


def whole(least: int, most: int = 10**15) -> Callable[[object], int]:
    """A reader of whole numbers in a range."""

    def read(value: object) -> int:
        count = whole_number(value)
        if count < least:
            raise InputError(f"must be at least {least}")
        if count > most:
            raise InputError(f"is over the limit of {most:,}")
        return count

    return read


def non_negative(value: object) -> float:
    read = number(value)
    if read < 0:
        raise InputError("must not be negative")
    if math.isinf(read):
        raise InputError("must be finite")
    return read


def positive(value: object) -> float:
    if number(value) <= 0:
        raise InputError("must be above 0")
    return non_negative(value)


Probability = Annotated[float, BeforeValidator(probability)]
NonNegative = Annotated[float, BeforeValidator(non_negative)]
Positive = Annotated[float, BeforeValidator(positive)]


def _plain(value: object) -> object:
    if isinstance(value, Parameters):
        return value.settings()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value


def _explain(error: Mapping[str, Any]) -> InputError:
    key = ".".join(str(part) for part in error["loc"])
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, BadValueError):
        return BadValueError(f"{key}.{cause.key}".strip("."), cause.problem)
    if not key:
        return InputError(str(cause or error["msg"]))
    if error["type"] == "missing":
        return BadValueError(key, " is missing")
    value = error["input"]
    shown = f" = {value!r:.60}" if isinstance(value, str | int | float) else ""
    if error["type"] in ("model_type", "dict_type"):
        return BadValueError(key, f"{shown}: must be a table, written {{ key = value, ... }}")
    return BadValueError(key, f"{shown}: {cause or error['msg'].replace('Input should', 'must')}")


def kept_for_the_last(function: Callable[[Table], Result]) -> Callable[[Table], Result]:
    """Run after run asks the same of one model, which cannot change but has no hash either."""
    last: list[tuple[weakref.ref, Result]] = []

    @wraps(function)
    def remembering(model: Table) -> Result:
        for known, result in last.copy():
            if known() is model:
                return result
        result = function(model)
        last[:] = [(weakref.ref(model, lambda _: last.clear()), result)]
        return result

    return remembering


def is_asked_by_batch_run() -> bool:
    """Whether Mesa's `batch_run` called the caller. It needs answers that suit nobody else."""
    return sys._getframe(2).f_globals.get("__name__") == "mesa.batchrunner"  # noqa: SLF001
