"""What a figure calls the points of a sweep."""

import textwrap
from collections.abc import Mapping

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.style import literal

NO_BREAK = "\N{NO-BREAK SPACE}"
SELF_EXPLAINING_KEYS = ("strategy", "disease")


def name_of(values: Mapping[str, object]) -> str:
    return literal(", ".join(_name_of_one(key, value) for key, value in values.items()))


def title_of(results: Results, point: Results) -> str:
    """What tells this point from the others of these results."""
    pinned = point.pinned
    return name_of({key: pinned[key] for key in results.swept})


def wrapped(text: str, width: int) -> str:
    """In lines that break between words, or after an equals sign."""
    breakable = text.replace("=", "= ").replace(f"= {NO_BREAK}", f"={NO_BREAK}")
    lines = textwrap.fill(breakable, width, break_long_words=False, break_on_hyphens=False)
    return lines.replace("= ", "=")


def _name_of_one(key: str, value: object) -> str:
    if key in SELF_EXPLAINING_KEYS:
        name = str(value)
    else:
        name = f"{key}{NO_BREAK}={NO_BREAK}{format_number(value, 3)}"
    return name if len(name) < 48 else name[:46] + "…"
