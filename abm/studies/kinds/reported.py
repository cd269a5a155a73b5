"""What users' reporters give, as columns of the runs and of the summary."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.core.control import Report
from abm.core.errors import InputError


def with_reports(runs: pa.Table, reports: list[Report]) -> pa.Table:
    """There is a report for each run, or none at all. A run may have several rows."""
    for name in reports[0] if reports else ():
        refuse_taken([name], runs.column_names)
        values = [report[name] for report in reports]
        try:
            column = pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            kinds = " and ".join(sorted({type(value).__name__ for value in values}))
            raise InputError(
                f"the reporter {name!r} gave {kinds}. It must give numbers, truth values, text or "
                "lists of them, and the same kind in every run, or None"
            ) from None
        rows = np.repeat(np.arange(len(reports)), len(runs) // len(reports))
        runs = runs.append_column(name, column.take(rows))
    return runs


def refuse_taken(reporters: Iterable[str], columns: Iterable[str]) -> None:
    if taken := set(reporters).intersection(columns):
        raise InputError(f"the results already have a {min(taken)!r}: rename that reporter")


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    try:
        return pa.unify_schemas(list(schemas), promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"a reporter gave values of different kinds. {error}") from None


class Means:
    """Each reporter's mean, over the runs in which it gave a number or a truth value.

    Beside it goes the number of runs in which it gave anything but None.
    """

    def __init__(self, reporters: Iterable[str]) -> None:
        self._sums = {name: np.zeros(2) for name in reporters}
        self._runs = dict.fromkeys(self._sums, 0)

    def passing(self, chunks: Iterable[pa.Table]) -> Iterator[pa.Table]:
        for chunk in chunks:
            for name, sums in self._sums.items():
                with_a_value = chunk["run"].filter(chunk[name].is_valid())
                self._runs[name] += pc.count_distinct(with_a_value).as_py()
                if _has_numbers(chunk[name]):
                    values = chunk[name].cast(pa.float64(), safe=False)
                    sums += (pc.sum(values).as_py() or 0, pc.count(values).as_py())
            yield chunk

    def result(self) -> dict[str, float]:
        columns: dict[str, float] = {}
        for name, (total, count) in self._sums.items():
            columns[name] = total / count if count else np.nan
            columns.setdefault(count_column(name), self._runs[name])
        return columns


def count_column(reporter: str) -> str:
    return f"runs_with_{reporter}"


def _has_numbers(column: pa.ChunkedArray) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
    return any(is_kind(column.type) for is_kind in kinds)
