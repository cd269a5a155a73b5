"""The tables of a study, made from its runs."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.frames import TEXT
from abm.studies.kinds.kind import PointSummary
from abm.studies.progress import progress_bar
from abm.studies.scenario import Scenario
from abm.studies.scenario.sweep import Label
from abm.validation.checks import judge, tabulate

Source = Callable[[int], Iterable[pa.Table]]
"""Gives the runs of the point with this number, in order."""


class Tables(NamedTuple):
    summary: pd.DataFrame
    series: pd.DataFrame
    validation: pd.DataFrame


def table_names(scenario: Scenario) -> list[str]:
    return ["summary", scenario.kind.series, "validation"]


def make_tables(scenario: Scenario, source: Source, progress: bool | None = False) -> Tables:
    plans = scenario.plans
    points = []
    with progress_bar("Checking", sum(plan.runs for plan in plans), 0, progress) as advance:
        for i, plan in enumerate(plans):
            points.append(scenario.kind.summarise(scenario.job(i), source(i)))
            advance(plan.runs)
    values = pd.DataFrame([point.values for point in scenario.points])

    check_rows = [len(point.checks) for point in points]
    checks = judge(
        tabulate(check for point in points for check in point.checks),
        points=np.repeat(np.arange(len(points)), check_rows),
    )
    summary = pd.DataFrame(
        {"engine": plan.engine, "runs": plan.runs, **point.summary}
        for plan, point in zip(plans, points, strict=True)
    )
    summary["verdict"] = _verdicts(checks, check_rows)
    series_rows = [len(next(iter(point.series.values()))) for point in points]
    return Tables(
        _keyed(summary, values, [1] * len(points)),
        _keyed(_stacked(points, series_rows), values, series_rows),
        _keyed(checks, values, check_rows),
    )


def _verdicts(checks: pd.DataFrame, rows: list[int]) -> pd.Series:
    points = np.arange(len(rows))
    worst = checks["passed"].groupby(np.repeat(points, rows)).min().reindex(points)
    return worst.map({True: "passed", False: "failed"}).fillna("not checked").astype(TEXT)


def _stacked(points: list[PointSummary], rows: list[int]) -> pd.DataFrame:
    """Every point's series, one below the other. What only some points have is NaN in the rest."""
    columns = {}
    for name in dict.fromkeys(name for point in points for name in point.series):
        parts = [
            point.series.get(name, np.full(length, np.nan))
            for point, length in zip(points, rows, strict=True)
        ]
        columns[name] = np.concatenate(parts)
    return pd.DataFrame(columns)


def _keyed(table: pd.DataFrame, values: pd.DataFrame, rows: list[int]) -> pd.DataFrame:
    """The table, which has so many rows for each point, after the points' swept values."""
    keys = values.loc[values.index.repeat(rows)].reset_index(drop=True)
    return pd.concat([keys, table.drop(columns=list(keys), errors="ignore")], axis=1)


def with_values(chunk: pa.Table, values: Mapping[str, Label]) -> pa.Table:
    """Runs as runs.parquet has them: after a column for each swept key."""
    for i, (key, value) in enumerate(values.items()):
        chunk = chunk.add_column(i, key, pa.repeat(value, len(chunk)))
    return chunk.replace_schema_metadata()
