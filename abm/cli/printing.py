"""Results as text on standard output."""

import json
import math
import shutil
import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from abm.core.display import Displayable
from abm.views.report import tables
from abm.views.spacing import evenly

if TYPE_CHECKING:
    from abm.studies.results import Results
    from abm.validation.checks import Validation

MOST_ROWS = 12
MOST_THEORY_ROWS = 31
WIDEST = 200


def print_lines(*lines: str) -> None:
    width = min(shutil.get_terminal_size((WIDEST, 0)).columns, WIDEST)
    for line in lines:
        print(textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False))


def print_table(table: pd.DataFrame) -> None:
    print(f"\n{table.to_string(index=False, col_space=9)}\n")


def print_numbers(table: pd.DataFrame, digits: int) -> None:
    print_table(tables.as_text(table, digits))


def print_json(value: object) -> None:
    print(json.dumps(_finite(value), allow_nan=False))


def _finite(value: object) -> object:
    """JSON has no infinity or NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_one(result: Displayable, as_json: bool) -> None:
    if as_json:
        print_json(result.as_dict())
        return
    print_lines(*result.lines())
    table = result.table()
    if table is not None:
        rows = evenly(range(len(table)), MOST_THEORY_ROWS)
        print_numbers(table.iloc[rows], 6)


def print_results(results: "Results") -> None:
    from abm.validation.checks import verdict_in_words
    from abm.views.presenters import presenter_of  # It loads matplotlib, which is slow to import.

    presenter = presenter_of(results)
    validation = results.validation
    print_lines(f"{results.title or results.name}: {results.caption}")
    print()
    print_lines(*presenter.findings(), verdict_in_words(validation)[0])
    print()
    omissions = [f"Not checked: {each}." for each in validation.not_checked]
    print_lines(*presenter.all_remarks(), *omissions)
    print_table(presenter.main_table(MOST_ROWS))
    points = len(results.summary)
    if points > MOST_ROWS:
        print(f"These are {MOST_ROWS} of the {points:,} points; all are in summary.csv.")
    elif presenter.compares_strategies:
        compared = results.compare()
        print_lines(tables.comparison_heading(results, compared))
        print_table(tables.comparison_table(results, compared))
    if validation.verdict == "failed":
        print_verdict(validation)


def print_verdict(validation: "Validation") -> None:
    if validation.verdict == "failed":
        worst = validation.failures.nsmallest(MOST_ROWS, "p_value")
        print_numbers(worst.drop(columns=["note", "passed", "visible_error"], errors="ignore"), 5)
    print_lines(*repr(validation).splitlines())
