"""How a quantity differs over a sweep, and which strategy does best, if any clearly does."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from abm.core.errors import some
from abm.studies.results import Results
from abm.studies.results.comparison import is_clearly_less
from abm.views.findings.phrases import in_a_row, point_name
from abm.views.findings.statistics import Quantity, has_chance

NOTABLE_RATIO = 1.25
MOST_WINNERS = 3
MOST_NAMED = 4
MOST_STRATEGIES_LISTED = 3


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
        return [*_winners(results, first), _span(results, first)]
    return [_span(results, each) for each in (first, *others)]


def _differs_much(values: pd.Series) -> bool:
    return values.max() > NOTABLE_RATIO * values.min()


def where_below_one(results: Results) -> str:
    """To end a sentence about R."""
    below = results.summary[results.summary["R"] < 1]
    if len(results.swept) == 1 and 0 < len(below) <= min(MOST_NAMED, len(results.summary) - 1):
        return f", and is below 1 only at {_places(below, *results.swept)}"
    return ""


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


def _can_tell(results: Results, quantity: Quantity) -> bool:
    return bool(quantity.of_each_run) or not has_chance(results)


def _clear_best(results: Results, rows: pd.Index, quantity: Quantity) -> int | None:
    """The one of these `rows` that beats each of the others, by more than rounding or chance."""
    sign = -1 if quantity.is_good else 1
    values = results.summary.loc[rows, quantity.column]
    best = (sign * values).idxmin()
    if (values.drop(best).map(quantity.format) == quantity.format(values[best])).any():
        return None
    if not has_chance(results):
        return best
    if (of_each_run := quantity.of_each_run) is None:
        return None
    points = results.points

    def costs(row: int) -> np.ndarray:
        return sign * of_each_run(points[row].outlines()).to_numpy(float)

    lowest = costs(best)
    return best if all(is_clearly_less(lowest, costs(row)) for row in rows.drop(best)) else None


def _against_the_first(results: Results, quantity: Quantity) -> str:
    summary = results.summary
    if len(summary) <= MOST_STRATEGIES_LISTED:
        each = [_with(results, row, quantity) for _, row in summary.iterrows()]
        return f"{quantity.words} is {in_a_row(each)}."
    start = f"{quantity.words} is {_with(results, summary.iloc[0], quantity)}"
    others = f"the other {len(summary) - 1} strategies"
    extreme = "highest" if quantity.is_good else "lowest"
    if (best := _clear_best(results, summary.index[1:], quantity)) is not None:
        winner = _with(results, summary.loc[best], quantity)
        return f"{start}; of {others}, the {extreme} is {winner}."
    least, most = summary[quantity.column].iloc[1:].agg(["min", "max"]).map(quantity.format)
    span = least if least == most else f"from {least} to {most}"
    tie = f", of which none is clearly the {extreme}" if _can_tell(results, quantity) else ""
    return f"{start}, and {span} with {others}{tie}."


def _with(results: Results, row: pd.Series, quantity: Quantity) -> str:
    return f"{quantity.format(row[quantity.column])} with {_name(results, row)}"


def _winners(results: Results, quantity: Quantity) -> list[str]:
    """Which strategy does best may depend on the other keys."""
    if not _can_tell(results, quantity):
        return []
    summary = results.summary
    keys = [key for key in results.swept if key != "strategy"]
    settings = [rows.index for _, rows in summary.groupby(keys, sort=False)]
    found = {rows[0]: _clear_best(results, rows, quantity) for rows in settings}
    best = summary.loc[[row for row in found.values() if row is not None]]
    tied = summary.loc[[first for first, row in found.items() if row is None]]
    extreme = "highest" if quantity.is_good else "lowest"
    everywhere = " and ".join(keys)
    if best.empty:
        return [f"{quantity.words} is not clearly {extreme} with one strategy at any {everywhere}."]
    if tied.empty and best["strategy"].nunique() == 1:
        winner = point_name({"strategy": best["strategy"].iloc[0]})
        return [f"{quantity.words} is {extreme} with {winner}, at every {everywhere}."]

    def where(rows: pd.DataFrame) -> str:
        return _places(rows, *keys) if len(keys) == 1 else f"{len(rows)} of {len(found)} settings"

    parts = [
        f"with {point_name({'strategy': strategy})} at {where(rows)}"
        for strategy, rows in best.groupby("strategy", sort=False)
    ]
    if len(parts) > MOST_WINNERS:
        parts[MOST_WINNERS:] = ["and with others elsewhere"]
    if len(tied):
        parts.append(f"no strategy is clearly ahead at {where(tied)}")
    return [f"{quantity.words} is {extreme} {'; '.join(parts)}."]
