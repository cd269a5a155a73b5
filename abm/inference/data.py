"""What to fit: counts from a file, a tree or a list, with the usual traps pointed out."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.parameters import checked, choice, whole
from abm.inference.fit import Fit
from abm.inference.likelihood import Chains, OffspringCounts
from abm.inference.tallies import (
    CHAIN_SIZES,
    KINDS,
    MAX_COUNT,
    OFFSPRING,
    CountTally,
    tally_table,
    tally_tree,
)
from abm.reading.columns import Choices, link_columns
from abm.reading.groups import one_group
from abm.reading.line_lists import tree_from
from abm.reading.sources import open_cases
from abm.reading.tables import as_table
from abm.trees.tree import Tree

MAX_CENSOR = 10_000

FitData: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Tree | Iterable[float]


@dataclass(frozen=True)
class Sample:
    """How the data came about, as far as the user said. `abm.fit` describes each field."""

    kind: str | None = None
    column: str | None = None
    frequency: str | None = None
    extra_cases: int = 0
    drop_last_generation: bool = False
    censor_above: int | None = None


def fit(data: FitData, sample: Sample, choices: Choices) -> Fit:
    if sample.kind:
        sample = replace(sample, kind=choice("kind", KINDS)(sample.kind))
    extra_cases = checked("extra_cases", sample.extra_cases, whole(0, MAX_COUNT))
    tally = _tally(data, sample, choices)
    if extra_cases:
        tally = _with_unlinked_cases(tally, extra_cases)
    if tally.kind == CHAIN_SIZES:
        return _fit_chain_sizes(tally, sample.censor_above)
    if sample.censor_above is not None:
        raise InputError("censor_above applies to chain sizes only")
    return _fit_offspring(tally)


def _tally(data: FitData, sample: Sample, choices: Choices) -> CountTally:
    if isinstance(data, Tree):
        return _from_tree(data, sample)
    if isinstance(data, pd.DataFrame):
        return _from_file(data, sample, choices)
    if isinstance(data, str | os.PathLike):
        return _from_file(Path(data), sample, choices)
    return _from_list(data, sample)


def _from_tree(tree: Tree, sample: Sample) -> CountTally:
    if sample.kind == CHAIN_SIZES:
        raise InputError("a tree is fitted by its offspring counts, not as chain sizes")
    return tally_tree(tree, sample.drop_last_generation, has_extra_cases=bool(sample.extra_cases))


def _from_file(source: Path | pd.DataFrame, sample: Sample, choices: Choices) -> CountTally:
    imported = open_cases(source, choices, sample.column, sample.frequency)
    case_column, infector_column = link_columns(imported.table, choices)
    asked_for_counts = sample.kind or sample.column
    if case_column and infector_column and not asked_for_counts:
        tally = _from_tree(tree_from(imported, choices, details=False), sample)
        note = f"Read each case from {case_column!r} and its infector from {infector_column!r}."
        return replace(tally, notes=[note, *tally.notes])
    table, _ = one_group(imported.table, choices)
    tally = tally_table(table, sample.kind, sample.column, sample.frequency)
    _refuse_to_drop_a_generation(sample)
    return tally


def _from_list(data: Iterable[float], sample: Sample) -> CountTally:
    if isinstance(data, Mapping):
        raise InputError(
            "a dictionary's keys could be counts or cases. Give a list of counts, or a DataFrame "
            "with column= and frequency="
        )
    if sample.frequency:
        raise InputError("frequency names a column, and a list has none: give a DataFrame")
    counts = list(data) if isinstance(data, Iterable) else []
    if not counts:
        raise InputError("fit needs a file, a DataFrame, a tree or a list of counts")
    table = as_table(Path("the list"), pd.DataFrame({"counts": counts}))
    tally = tally_table(table, sample.kind or OFFSPRING, column="counts", frequency=None)
    _refuse_to_drop_a_generation(sample)
    return replace(tally, notes=[])  # Which column was read is no news to whoever gave a list.


def _refuse_to_drop_a_generation(sample: Sample) -> None:
    if sample.drop_last_generation:
        raise InputError("leaving out the last generation needs to know who infected whom")


def _with_unlinked_cases(tally: CountTally, cases: int) -> CountTally:
    """Each of them has no offspring, and so is a chain of one."""
    count = KINDS[tally.kind].least
    times = tally.times.add(pd.Series({count: cases}), fill_value=0)
    note = f"Added {cases:,} unlinked cases, who infected nobody."
    return CountTally(tally.kind, times, [*tally.notes, note])


def _fit_chain_sizes(tally: CountTally, censor_above: int | None) -> Fit:
    notes = list(tally.notes)
    if censor_above is None:
        notes.append(
            "Chains that all ended always give an R below 1. If the largest were still "
            "growing, give --censor-above."
        )
    else:
        censor_above = checked("censor_above", censor_above, whole(1, MAX_CENSOR))
    sizes = tally.times.index.to_numpy(np.int64)
    return Fit(Chains(sizes, tally.times.to_numpy(float), censor_above), notes)


def _fit_offspring(tally: CountTally) -> Fit:
    notes = list(tally.notes)
    offspring = tally.times.index.to_numpy(np.int64)
    if 0 not in offspring:
        notes.append(
            "No case here infected nobody. If such cases were left out, R is too high: add them "
            "with --extra-cases."
        )
    return Fit(OffspringCounts(offspring, tally.times.to_numpy(float)), notes)
