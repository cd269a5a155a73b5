"""The tables of a study, made from its runs."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.studies.progress import progress_bar
from abm.studies.scenario import Scenario
from abm.validation.checks import judge, tabulate

Source = Callable[[int], Iterable[pa.Table]]
"""Gives the runs of the point with this number, in order."""


class Tables(NamedTuple):
    summary: pd.DataFrame
    series: pd.DataFrame
    validation: pd.DataFrame


def make_tables(scenario: Scenario, source: Source, progress: bool | None = False) -> Tables:
    points = scenario.points
    plans = scenario.plans
    digests = []
    with progress_bar("Checking", sum(plan.runs for plan in plans), 0, progress) as advance:
        for i, (point, plan) in enumerate(zip(points, plans, strict=True)):
            digests.append(scenario.family.digest(point.model, plan, point.seed, source(i)))
            advance(plan.runs)
    values = pd.DataFrame([point.values for point in points])

    def keyed(table: pd.DataFrame, rows: list[int]) -> pd.DataFrame:
        keys = values.loc[values.index.repeat(rows)].reset_index(drop=True)
        return pd.concat([keys, table.drop(columns=list(keys), errors="ignore")], axis=1)

    counts = [len(digest.checks) for digest in digests]
    checks = judge(tabulate(check for digest in digests for check in digest.checks))
    worst = checks["passed"].groupby(np.repeat(values.index, counts)).min().reindex(values.index)
    summary = pd.DataFrame(
        {"engine": plan.engine, "runs": plan.runs, **digest.summary}
        for plan, digest in zip(plans, digests, strict=True)
    )
    summary["verdict"] = (
        worst.map({True: "passed", False: "failed"}).fillna("not checked").astype("str")
    )
    lengths = [len(next(iter(digest.series.values()))) for digest in digests]
    series = {
        name: np.concatenate(
            [
                digest.series.get(name, np.full(n, np.nan))
                for digest, n in zip(digests, lengths, strict=True)
            ]
        )
        for name in dict.fromkeys(name for digest in digests for name in digest.series)
    }
    return Tables(
        keyed(summary, [1] * len(points)),
        keyed(pd.DataFrame(series), lengths),
        keyed(checks, counts),
    )


def with_values(chunk: pa.Table, values: dict) -> pa.Table:
    """Runs as runs.parquet has them: after a column for each swept key."""
    for i, (key, value) in enumerate(values.items()):
        chunk = chunk.add_column(i, key, pa.repeat(value, len(chunk)))
    return chunk.replace_schema_metadata()
