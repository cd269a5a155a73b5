"""A scenario's keys: as people type them, and as dotted paths into its tables.

They are typed as TOML, in a file or after `--set`. A dotted key, such as contacts.mean, reaches
into nested tables whatever their letter case.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from abm.core.errors import InputError
from abm.core.numbers import GROUPED
from abm.core.parameters import Parameters, tidy_key

Settings = dict[str, Any]
"""Keys as the user gave them. Nothing is known of their values until a model has read them."""

FILE_TABLES = ("network", "groups")
"""These may name a file, whose path alone may stand for the table."""

HINTS = {
    r"=\s*\d+,\d+\s*(#|$)": 'Write a decimal comma in quotation marks, as "0,5", or use a point',
    r"=\s*[\d.]+\s*(%|/)": 'Write a percentage or fraction in quotation marks, as "50%" or "1/3"',
    r"[“”„‘’]": 'Use straight quotation marks (")',
    r'"[^"]*\\': "Write a path with / in place of \\",
    r"=\s*\.\d": "Write 0.5, not .5",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case",
    r"=\s*[A-Za-z]": "Put text in quotation marks",
}


# Dotted keys


def within(key: str, outer: str) -> bool:
    """Whether `key` is `outer` or lies inside it."""
    return f"{tidy_key(key)}.".startswith(f"{tidy_key(outer)}.")


def spelling(table: Mapping[str, object], name: str) -> str:
    """The table's own spelling of a key, if it has one."""
    return next((key for key in table if tidy_key(key) == tidy_key(name)), name)


def assign(table: Mapping[str, object], key: str, value: object) -> Settings:
    """A copy of the table with the key set. None removes it."""
    name, _, rest = key.partition(".")
    name = spelling(table, name)
    copy = dict(table)
    if rest:
        copy[name] = assign(_as_table(name, copy.get(name)), rest, value)
    elif value is None:
        copy.pop(name, None)
    else:
        copy[name] = value
    return copy


def _as_table(key: str, value: object) -> Mapping[str, object]:
    if isinstance(value, Parameters):
        return value.settings()
    if isinstance(value, list | tuple):
        raise InputError(
            f"{key} is a list, which can only be set whole. To set one entry by its name, write "
            f"{key} as a table"
        )
    if tidy_key(key) in FILE_TABLES and isinstance(value, str):
        return {"file": value}
    return value if isinstance(value, Mapping) else {}


def look_up(table: object, key: str) -> object:
    for name in key.split("."):
        table = table.get(spelling(table, name)) if isinstance(table, Mapping) else None
    return table


# TOML as people type it


def parse(text: str) -> Settings:
    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=_float)
    except (ValueError, RecursionError) as error:
        raise _explained(text, str(error)) from None


def _float(text: str) -> float | str:
    # Left as text, 4.000 is still 4 where a fraction fits, but is queried where a count is wanted.
    return text if text.endswith(".000") and GROUPED.fullmatch(text) else float(text)


def _explained(text: str, error: str) -> InputError:
    # Before Python 3.14, tomllib gives the line's number nowhere but in its message.
    problem, _, place = error.partition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    hint = next((f". {hint}" for sign, hint in HINTS.items() if re.search(sign, line)), "")
    return InputError(f"line {number} is not valid TOML ({problem}): {line:.80}{hint}")


def parse_assignments(assignments: Iterable[str]) -> Settings:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and otherwise as text."""
    changes = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals or not text:
            raise InputError(f"--set needs KEY=VALUE, not {assignment!r}")
        changes[key] = _value(key, text)
    return changes


def _value(key: str, text: str) -> object:
    if key == "title" and not text.startswith('"'):
        return text
    try:
        return parse(f"value = {text}")["value"]
    except InputError:
        if text.startswith(("[", "{")):
            raise InputError(
                f"--set {key}: {text} is not a TOML list or table. Put double quotation marks "
                "round the whole setting, and single ones round any text inside it"
            ) from None
        return text
