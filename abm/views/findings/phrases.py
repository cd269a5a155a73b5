"""Numbers and points as a sentence has them, and how a quantity differs over a sweep."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import some
from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.figures.sweeps import SELF_EXPLAINING_KEYS

NOTABLE_RATIO = 1.25
MOST_WINNERS = 3
MOST_NAMED = 4
MOST_STRATEGIES_LISTED = 3


# Numbers and points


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


# Sweeps


class Quantity(NamedTuple):
    column: str
    """Of the summary."""
    words: str
    """As the subject of a sentence."""
    format: Callable[[float], str] = amount
    is_good: bool = False


def on_a_sweep(results: Results, quantities: Iterable[Quantity], most: int = 2) -> list[str]:
    """About the first few of the `quantities` that are known at every point, and differ."""
    summary = results.summary
    known = [
        each for each in quantities if each.column in summary and summary[each.column].notna().all()
    ]
    varied = [each for each in known if summary[each.column].map(each.format).nunique() > 1]
    if not varied:
        return [_constant(results, each) for each in known[:1]]
    first, *others = varied
    others = [each for each in others if _differs_much(summary[each.column])][: most - 1]
    if list(results.swept) == ["strategy"]:
        return [_against_the_first(results, each) for each in (first, *others)]
    if "strategy" in results.swept:
        return [_winners(results, first), _span(results, first)]
    return [_span(results, each) for each in (first, *others)]


def _differs_much(values: pd.Series) -> bool:
    return values.max() > NOTABLE_RATIO * values.min()


def on_r(results: Results, meaning: str) -> list[str]:
    values = results.summary["R"]
    if not np.isfinite(values).all():
        return []
    least = reproduction_number(values.min())
    most = reproduction_number(values.max())
    span = f"is {least} throughout" if least == most else f"runs from {least} to {most}"
    below = results.summary[values < 1]
    if len(results.swept) == 1 and 0 < len(below) < len(values) and len(below) <= MOST_NAMED:
        span += f", and is below 1 only at {_places(below, *results.swept)}"
    return [f"The reproduction number R, {meaning}, {span}."]


def _places(rows: pd.DataFrame, key: str) -> str:
    first, *others = [point_name({key: value}) for value in rows[key]]
    return some([first, *(each.removeprefix(f"{key} = ") for each in others)], MOST_NAMED)


def _name(results: Results, row: pd.Series) -> str:
    return point_name({key: row[key] for key in results.swept})


def _constant(results: Results, quantity: Quantity) -> str:
    value = quantity.format(results.summary[quantity.column].iloc[0])
    return f"{quantity.words} is {value} at every one of the {len(results.summary):,} points."


def _span(results: Results, quantity: Quantity) -> str:
    values = results.summary[quantity.column]
    ends = [results.summary.loc[place] for place in sorted([values.idxmin(), values.idxmax()])]
    first, last = (
        f"{quantity.format(row[quantity.column])} ({_name(results, row)})" for row in ends
    )
    return f"{quantity.words} ranges from {first} to {last}."


def _costs(summary: pd.DataFrame, quantity: Quantity) -> pd.Series:
    return -summary[quantity.column] if quantity.is_good else summary[quantity.column]


def _against_the_first(results: Results, quantity: Quantity) -> str:
    summary = results.summary
    if len(summary) <= MOST_STRATEGIES_LISTED:
        *earlier, last = (_with(results, row, quantity) for _, row in summary.iterrows())
        return f"{quantity.words} is {', '.join(earlier)}, and {last}."
    first = summary.iloc[0]
    best = summary.loc[_costs(summary.iloc[1:], quantity).idxmin()]
    extreme = "highest" if quantity.is_good else "lowest"
    return (
        f"{quantity.words} is {_with(results, first, quantity)}; of the other "
        f"{len(summary) - 1} strategies, the {extreme} is {_with(results, best, quantity)}."
    )


def _with(results: Results, row: pd.Series, quantity: Quantity) -> str:
    return f"{quantity.format(row[quantity.column])} with {_name(results, row)}"


def _winners(results: Results, quantity: Quantity) -> str:
    """Which strategy does best may depend on the other keys."""
    summary = results.summary
    keys = [key for key in results.swept if key != "strategy"]
    costs = _costs(summary, quantity).groupby([summary[key] for key in keys], sort=False)
    best = summary.loc[costs.idxmin()]
    extreme = "highest" if quantity.is_good else "lowest"
    if best["strategy"].nunique() == 1:
        winner = point_name({"strategy": best["strategy"].iloc[0]})
        return f"{quantity.words} is {extreme} with {winner}, at every {' and '.join(keys)}."
    parts = []
    for strategy, rows in best.groupby("strategy", sort=False):
        where = _places(rows, *keys) if len(keys) == 1 else f"{len(rows)} of {len(best)} settings"
        parts.append(f"with {point_name({'strategy': strategy})} at {where}")
    more = "; and with others elsewhere" if len(parts) > MOST_WINNERS else ""
    return f"{quantity.words} is {extreme} {'; '.join(parts[:MOST_WINNERS])}{more}."
