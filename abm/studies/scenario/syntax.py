"""TOML as people type it, in a file or after `--set`."""

import re
import tomllib
from collections.abc import Iterable

from abm.core.errors import InputError
from abm.core.numbers import GROUPED
from abm.studies.scenario.keys import Settings

HINTS = {
    r"=\s*\d+,\d+\s*(#|$)": 'Write a decimal comma in quotation marks, as "0,5", or use a point',
    r"=\s*[\d.]+\s*(%|/)": 'Write a percentage or fraction in quotation marks, as "50%" or "1/3"',
    r"[“”„‘’]": 'Use straight quotation marks (")',
    r'"[^"]*\\': "Write a path with / in place of \\",
    r"=\s*\.\d": "Write 0.5, not .5",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case",
    r"=\s*[A-Za-z]": "Put text in quotation marks",
}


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
