"""Numbers and points as a sentence has them."""

from collections.abc import Mapping

from abm.core.wording import format_number

SELF_EXPLAINING_KEYS = ("strategy", "disease")


def amount(value: float) -> str:
    """To three digits, or in full if it is large."""
    return f"{value:,.0f}" if 100 <= value < 1e12 else format_number(value, 3)


def percentage(share: float) -> str:
    """It is never rounded to a certainty."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1 - 1e-12:
        return "over 99.9%"
    is_near_an_end = 0 < share < 0.01 or 0.99 < share < 1 - 1e-12
    return f"{share:.1%}" if is_near_an_end else f"{share:.0%}"


def share_of(share: float, things: str) -> str:
    """As the start of a sentence."""
    words = {0.0: "none", 1.0: "all"}.get(round(share, 12), percentage(share))
    return f"{words.capitalize()} of {things}"


def reproduction_number(value: float) -> str:
    """With enough digits to show which side of 1 it is on."""
    for digits in range(3, 9):
        if float(f"{value:.{digits}g}") != 1:
            return format_number(value, digits)
    return "1"


def point_name(values: Mapping[str, object]) -> str:
    return ", ".join(
        f'"{value}"' if key in SELF_EXPLAINING_KEYS else f"{key} = {_as_one_value(value)}"
        for key, value in values.items()
    )


def _as_one_value(value: object) -> str:
    text = format_number(value, 3)
    return f"({text})" if ", " in text else text


def in_a_row(clauses: list[str]) -> str:
    *earlier, last = clauses
    return f"{', '.join(earlier)}, and {last}" if earlier else last


def as_a_sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
