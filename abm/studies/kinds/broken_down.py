"""An outbreak's cases by group and household, as columns of its runs and of its summary."""

import numpy as np
import pyarrow as pa

from abm.outbreak.breakdown import Breakdown, widths_of
from abm.outbreak.history import CAPPED, EXTINCT
from abm.outbreak.parameters import Outbreak
from abm.validation.checks import Check
from abm.validation.finite import MajorOutbreaks
from abm.validation.structured import StructuredChecks

LISTS = ("unfinished", "infected_by", "households")


def columns_of(outbreak: Outbreak, breakdown: Breakdown) -> dict[str, np.ndarray | pa.Array]:
    counts = np.hstack([breakdown.sizes, breakdown.deaths, breakdown.at_home])
    columns = dict(zip(_count_names(outbreak), counts.T.copy(), strict=True))
    for name in _list_names(outbreak):
        rows = getattr(breakdown, name)
        columns[name] = pa.ListArray.from_arrays(
            rows.shape[1] * np.arange(len(rows) + 1), rows.ravel()
        )
    return columns


def breakdown_of(outbreak: Outbreak, chunk: pa.Table) -> Breakdown:
    breakdown = Breakdown.blank(outbreak, len(chunk))
    counts = [*breakdown.sizes.T, *breakdown.deaths.T, *breakdown.at_home.T]
    for name, column in zip(_count_names(outbreak), counts, strict=True):
        column[:] = chunk[name].to_numpy()
    for name in _list_names(outbreak):
        values = chunk[name].combine_chunks().flatten().to_numpy()
        getattr(breakdown, name)[:] = values.reshape(len(chunk), -1)
    return breakdown


def _count_names(outbreak: Outbreak) -> list[str]:
    widths = dict(zip(Breakdown._fields, widths_of(outbreak), strict=True))
    by_group = [f"size.{name}" for name in outbreak.group_names]
    return by_group + [name for name in ("deaths", "at_home") if widths[name]]


def _list_names(outbreak: Outbreak) -> list[str]:
    widths = dict(zip(Breakdown._fields, widths_of(outbreak), strict=True))
    if outbreak.duration is not None:
        widths["unfinished"] = 0  # There is no last generation.
    return [name for name in LISTS if widths[name]]


class BreakdownTally:
    """It has nothing to say of an outbreak with neither groups nor households."""

    def __init__(self, outbreak: Outbreak, engine: str, major: MajorOutbreaks | None) -> None:
        self._outbreak = outbreak
        self._totals = dict.fromkeys(_count_names(outbreak), 0)
        ceiling = outbreak.limits(engine).ceiling
        self._checks = StructuredChecks(outbreak, major, ceiling) if outbreak.structured else None

    def add(self, chunk: pa.Table) -> None:
        for name in self._totals:
            self._totals[name] += int(chunk[name].to_numpy().sum())
        if self._checks:
            self._checks.add(chunk["size"].to_numpy(), breakdown_of(self._outbreak, chunk))

    def means(self, outcomes: np.ndarray) -> dict[str, float]:
        """`outcomes` counts the runs that ended in each way."""
        runs = np.nan if outcomes[CAPPED] else outcomes.sum()
        return {name: total / runs for name, total in self._totals.items()}

    def checks(self, outcomes: np.ndarray) -> list[Check]:
        return self._checks.checks(outcomes[EXTINCT] == outcomes.sum()) if self._checks else []
