"""What the package raises and warns about."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause.

    >>> import abm
    >>> abm.Outbreak(contacts=-1)
    Traceback (most recent call last):
    abm.core.parameters.BadValueError: contacts = -1: must be at least 0
    """


class InputWarning(UserWarning):
    """The input was used, but not in a way the user can be assumed to expect.

    To have every such doubt stop a script:

    >>> import abm, warnings
    >>> warnings.simplefilter("error", abm.InputWarning)
    """


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    names = {str(each).lower(): str(each) for each in known}
    if close := get_close_matches(str(name).lower(), names, n=1, cutoff=0.7):
        return InputError(f"unknown {kind} {name!r}. Did you mean {names[close[0]]!r}?")
    return InputError(f"unknown {kind} {name!r}. Known: {some(names.values(), 30) or 'none'}")


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(f"{item!s:.60}" for item in listed[:most]) + rest
