"""Results as text on standard output."""

import json
import math
import shutil
import textwrap
from typing import Any

import pandas as pd

from abm.core.display import Displayable
from abm.studies.results import Results
from abm.validation.checks import Validation
from abm.views.report import tables as digest

MOST_ROWS = 12


def print_lines(*lines: str) -> None:
    for line in lines:
        print(
            textwrap.fill(
                line,
                min(shutil.get_terminal_size((200, 0)).columns, 200),
                break_long_words=False,
                break_on_hyphens=False,
            )
        )


def print_table(table: pd.DataFrame) -> None:
    print(f"\n{table.to_string(index=False, col_space=9)}\n")


def print_json(value: Any) -> None:
    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [finite(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(value), allow_nan=False))


def print_shown(result: Displayable) -> None:
    print_lines(*result.lines())
    if (table := result.table()) is not None:
        print_table(digest.as_text(table.iloc[digest.evenly(list(range(len(table))), 31)], 6))


def print_results(results: Results) -> None:
    print_lines(
        f"{results.title or results._scenario.name}: {results._describe()}",
        *digest.remarks(results),
    )
    print_table(digest.main_table(results, MOST_ROWS))
    if len(results.summary) > MOST_ROWS:
        print(
            f"These are {MOST_ROWS} of the {len(results.summary):,} points; all are in summary.csv."
        )
    elif digest.is_comparison(results):
        print("Each strategy against the first, with paired 95% intervals:")
        print_table(digest.comparison_table(results))
    print_verdict(results.validation)


def print_verdict(validation: Validation) -> None:
    if len(validation.failures):
        print_table(
            digest.as_text(
                validation.failures.nsmallest(MOST_ROWS, "p_value").drop(columns=["note", "passed"])
            )
        )
    print_lines(*repr(validation).splitlines())
