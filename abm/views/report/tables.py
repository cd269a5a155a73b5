"""Tables of results as text, for the terminal and the report alike."""

import pandas as pd

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.spacing import evenly

COMPARISON_FORMATS = {"contained": ".1%", "contained_gain": "+.1%", "cases_averted": ",.1f"}


def as_text(table: pd.DataFrame, digits: int = 5) -> pd.DataFrame:
    return table.astype(object).map(lambda value: format_number(value, digits))


def sweep_table(results: Results, columns: list[str], most_rows: int) -> pd.DataFrame:
    """The swept keys and these `columns` of the summary, without any that is empty."""
    summary = results.summary
    rows = evenly(list(summary.index), most_rows)
    table = summary.loc[rows, [*results.swept, *columns]]
    return as_text(table.dropna(axis=1, how="all"), 4)


def comparison_table(results: Results) -> pd.DataFrame:
    comparison = results.compare()
    table = as_text(comparison[list(results.swept)], 4)
    for measure, spec in COMPARISON_FORMATS.items():
        estimates = comparison[[measure, f"{measure}_low", f"{measure}_high"]].to_numpy()
        heading = measure.replace("_", " ")
        table[heading] = [_with_interval(value, low, high, spec) for value, low, high in estimates]
    return table


def _with_interval(value: float, low: float, high: float, spec: str) -> str:
    if pd.isna(value):
        return ""
    return f"{value:{spec}} ({low:{spec}} to {high:{spec}})"
