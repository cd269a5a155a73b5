"""The tables of a study, made from its runs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import warn
from abm.core.frames import TEXT
from abm.studies.kinds.kind import FirstRuns, PointSummary
from abm.studies.kinds.reported import Means
from abm.studies.progress import progress_bar
from abm.studies.results.sources import Source
from abm.studies.scenario import Scenario
from abm.studies.scenario.sweep import Label
from abm.validation.checks import RATES, THEORY, judge, tabulate

FIRST_BYTES = 10**7
FIRST_CHUNKS = 100


class Tables(NamedTuple):
    summary: pd.DataFrame
    course: pd.DataFrame
    """The generations or the trajectories."""
    validation: pd.DataFrame


class LazyTables:
    """Gives the tables, which it makes when first asked unless they are `made` already."""

    def __init__(self, scenario: Scenario, source: Source, made: Tables | None = None) -> None:
        self._scenario = scenario
        self._source = source
        self._made = made

    def __call__(self) -> Tables:
        if self._made is None:
            self._made = make_tables(self._scenario, self._source)
        return self._made


def table_names(scenario: Scenario) -> list[str]:
    return ["summary", scenario.kind.course, "validation"]


def make_tables(scenario: Scenario, source: Source, progress: bool | None = False) -> Tables:
    plans = scenario.plans
    points = []
    with progress_bar("Checking", sum(plan.runs for plan in plans), 0, progress) as advance:
        for i, plan in enumerate(plans):
            points.append(_summarise(scenario, i, source))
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
    summary["against"] = _against(checks, check_rows)
    summary["verdict"] = _verdicts(checks, check_rows)
    own_code = pd.Series([", ".join(point.code.names) for point in scenario.points], dtype=TEXT)
    if own_code.str.len().any():
        checks["own_code"] = own_code.repeat(check_rows).array
        summary.insert(len(summary.columns) - 1, "own_code", own_code)
        summary.loc[(own_code != "") & (summary["verdict"] == "failed"), "verdict"] = "changed"
    course_rows = [len(next(iter(point.course.values()))) for point in points]
    return Tables(
        _keyed(summary, values, [1] * len(points)),
        _keyed(_stacked(points, course_rows), values, course_rows),
        _keyed(checks, values, check_rows),
    )


def _summarise(scenario: Scenario, number: int, source: Source) -> PointSummary:
    job = scenario.job(number)
    means = Means(job.code.reporters)
    kept: list[pa.Table] = []
    point = scenario.kind.summarise(job, _keeping(kept, means.passing(source(number))))
    first = FirstRuns(kept, number, len(scenario.plans))
    checks = point.checks + scenario.kind.check_in_full(job, first, point.checks)
    summary = dict(point.summary)
    for name, mean in means.result().items():
        if name in (*summary, "engine", "runs", "against", "verdict", "own_code"):
            warn(f"the summary has a {name!r} already, so that reporter's mean is reported_{name}")
            name = f"reported_{name}"
        summary[name] = mean
    return point._replace(summary=summary, checks=checks)


def _keeping(kept: list[pa.Table], chunks: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """The first few, since a folder's chunks can be read only once."""
    room = FIRST_BYTES
    for chunk in chunks:
        if room > 0 and len(kept) < FIRST_CHUNKS:
            kept.append(chunk)
            room -= chunk.nbytes
        yield chunk


def _verdicts(checks: pd.DataFrame, rows: list[int]) -> pd.Series:
    points = np.arange(len(rows))
    worst = checks["passed"].groupby(np.repeat(points, rows)).min().reindex(points)
    return worst.map({True: "passed", False: "failed"}).fillna("not checked").astype(TEXT)


def _against(checks: pd.DataFrame, rows: list[int]) -> pd.Series:
    """What each point's verdict rests on: theory if any, or else rates, or else nothing."""
    points = np.repeat(np.arange(len(rows)), rows)
    against = pd.Series("", range(len(rows)), TEXT)
    for kind in (RATES, THEORY):
        against[points[checks["passed"].notna() & (checks["against"] == kind)]] = kind
    return against


def _stacked(points: list[PointSummary], rows: list[int]) -> pd.DataFrame:
    """Every point's course, one below the other. What only some points have is NaN in the rest."""
    columns = {}
    for name in dict.fromkeys(name for point in points for name in point.course):
        parts = [
            point.course.get(name, np.full(length, np.nan))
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
