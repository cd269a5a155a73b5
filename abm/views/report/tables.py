"""Tables of results as text, for the terminal and the report alike."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from abm.core.wording import counted, format_number
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.views.spacing import evenly

if TYPE_CHECKING:
    from abm.studies.results import Results

SHARE_FORMATS = {"contained": ".1%", "contained_gain": "+.1%"}
COUNTS = ("cases_averted", "deaths_averted")


def as_text(table: pd.DataFrame, digits: int = 5) -> pd.DataFrame:
    return table.astype(object).map(lambda value: format_number(value, digits))


def sweep_table(summary: pd.DataFrame, columns: list[str], most_rows: int) -> pd.DataFrame:
    """These `columns`, without any that is empty."""
    table = as_text(summary.loc[evenly(list(summary.index), most_rows), columns], 4)
    return table.loc[:, (table != "").any()]


def comparison_table(results: "Results", comparison: pd.DataFrame) -> pd.DataFrame:
    table = as_text(comparison[list(results.swept)], 4)
    known = comparison.dropna(axis=1, how="all")
    for measure in known.columns.intersection([*SHARE_FORMATS, *COUNTS]):
        spec = SHARE_FORMATS.get(measure) or _count_format(comparison[measure])
        estimates = comparison[[measure, f"{measure}_low", f"{measure}_high"]].to_numpy()
        heading = measure.replace("_", " ")
        table[heading] = [_with_interval(value, low, high, spec) for value, low, high in estimates]
    if comparison["most_if_contained"].nunique() > 1:
        table["most if contained"] = comparison["most_if_contained"].map(format_number)
    return table


def comparison_heading(results: "Results", comparison: pd.DataFrame) -> str:
    heading = "Each strategy against the first"
    if results.summary["runs"].max() > 1:
        heading += ", with paired 95% intervals"
    parts = [f"{heading}.", one_threshold(comparison), only_postponed(results, comparison)]
    return " ".join(filter(None, parts))


def one_threshold(comparison: pd.DataFrame) -> str:
    """It may not be the one that a point has in the summary."""
    most, *others = comparison["most_if_contained"].unique()
    if others or not math.isfinite(most):
        return ""
    cases = counted(int(most), "case")
    return (
        f"For every strategy alike, contained here means that a run died out with at most {cases}."
    )


def only_postponed(results: "Results", comparison: pd.DataFrame) -> str:
    """A warning, if any run was cut off by the end of the simulation."""
    unfinished = comparison["unfinished"].max()
    if not unfinished:
        return ""
    if not results.summary["engine"].isin([*WITH_INDIVIDUALS, "counts"]).any():
        return "What is averted by the end of the simulated time may only be postponed."
    others = results.summary[results.summary["strategy"] != results.swept["strategy"][0]]
    all_ended = "ongoing" in others and not others["ongoing"].any()
    return (
        f"In up to {100 * unfinished:.3g}% of the pairs of runs, one was still going at the end, "
        f"so what is averted may {'yet grow' if all_ended else 'only be postponed'}."
    )


def _count_format(counts: pd.Series) -> str:
    """A model may have shares of people, and a small outbreak a fraction of a death."""
    return ".3g" if 0 < counts.abs().max() < 1 else ",.1f"


def _with_interval(value: float, low: float, high: float, spec: str) -> str:
    if pd.isna(value):
        return ""
    if pd.isna(low):
        return f"{value:{spec}}"
    return f"{value:{spec}} ({low:{spec}} to {high:{spec}})"
