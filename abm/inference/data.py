"""What to fit: counts from a file, a tree or a list, with the usual traps pointed out."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.numbers import probability
from abm.core.parameters import checked, choice, whole
from abm.core.wording import counted
from abm.inference.as_of import AsOf, MeanAndSd, seen_as_of
from abm.inference.fit import Fit
from abm.inference.likelihood import Chains, OffspringCounts, PartlySeenChains
from abm.inference.tallies import (
    CHAIN_SIZES,
    KINDS,
    MAX_COUNT,
    OFFSPRING,
    CountTally,
    has_counts,
    refuse_a_curve,
    tally_table,
    tally_tree,
)
from abm.reading.columns import Choices, link_columns
from abm.reading.date_columns import date_columns
from abm.reading.groups import one_group
from abm.reading.line_lists import open_cases, tree_from, what_was_read
from abm.reading.tables import Table, as_table
from abm.trees.tree import Tree

MAX_CENSOR = 10_000
COUNTS_HAVE_NO_DATES = "--as-of needs who infected whom and when, which counts do not say"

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
    as_of: AsOf | None = None
    generation_time: MeanAndSd | None = None
    reporting: float | str | None = None


def fit(data: FitData, sample: Sample, choices: Choices) -> Fit:
    if choices.given and not isinstance(data, pd.DataFrame | str | os.PathLike):
        raise InputError(f"{choices.given[0]} says how to read a file or a DataFrame: give one")
    if sample.kind:
        sample = replace(sample, kind=choice("kind", KINDS)(sample.kind))
    extra_cases = checked("extra_cases", sample.extra_cases, whole(0, MAX_COUNT))
    sample = replace(sample, extra_cases=extra_cases)
    if sample.as_of is not None:
        return _fit_under_way(data, sample.as_of, sample, choices)
    if sample.generation_time is not None:
        raise InputError("--generation-time is used only with --as-of")
    tally = _tally(data, sample, choices)
    if extra_cases:
        tally = _with_unlinked_cases(tally, extra_cases)
    if tally.kind == CHAIN_SIZES:
        return _fit_chain_sizes(tally, sample.censor_above, sample.reporting)
    _refuse_what_is_for_chains(sample)
    return _fit_offspring(tally)


def _refuse_what_is_for_chains(sample: Sample) -> None:
    if sample.censor_above is not None:
        raise InputError("censor_above applies to chain sizes only")
    if sample.reporting is not None:
        raise InputError(
            "--reporting applies to chain sizes only: in a tree or in offspring counts, a missed "
            "case also breaks the links through it"
        )


def _fit_under_way(data: FitData, as_of: AsOf, sample: Sample, choices: Choices) -> Fit:
    _refuse_what_is_for_chains(sample)
    if sample.drop_last_generation:
        raise InputError("give --as-of or --drop-last-generation, not both")
    if sample.extra_cases:
        raise InputError(
            "--as-of needs to know when each case was, and --extra-cases have no dates. Add them "
            "to the list, each with a date and no infector"
        )
    tree, notes = _dated_tree(data, sample, choices)
    under_way, infectors, more_notes = seen_as_of(tree, as_of, sample.generation_time)
    return Fit(under_way, notes + more_notes, infectors)


def _dated_tree(data: FitData, sample: Sample, choices: Choices) -> tuple[Tree, list[str]]:
    of_counts = sample.kind == CHAIN_SIZES or sample.column or sample.frequency
    if of_counts or not isinstance(data, Tree | pd.DataFrame | str | os.PathLike):
        raise InputError(COUNTS_HAVE_NO_DATES)
    if isinstance(data, Tree):
        return data, []
    source = data if isinstance(data, pd.DataFrame) else Path(data)
    imported = open_cases(source, choices)
    if has_counts(imported.table) and not all(link_columns(imported.table, choices)):
        raise imported.table.error(COUNTS_HAVE_NO_DATES)
    tree = tree_from(imported, choices)
    return tree, what_was_read(tree)


def _tally(data: FitData, sample: Sample, choices: Choices) -> CountTally:
    if isinstance(data, Tree):
        return _from_tree(data, sample, data.timed)
    if isinstance(data, pd.DataFrame):
        return _from_file(data, sample, choices)
    if isinstance(data, str | os.PathLike):
        return _from_file(Path(data), sample, choices)
    return _from_list(data, sample)


def _from_tree(tree: Tree, sample: Sample, dated: bool) -> CountTally:
    if sample.kind == CHAIN_SIZES:
        raise InputError("a tree is fitted by its offspring counts, not as chain sizes")
    return tally_tree(tree, sample.drop_last_generation, sample.extra_cases, dated)


def _from_file(source: Path | pd.DataFrame, sample: Sample, choices: Choices) -> CountTally:
    imported = open_cases(source, choices, sample.column, sample.frequency)
    case_column, infector_column = link_columns(imported.table, choices)
    asked_for_counts = sample.kind or sample.column
    if case_column and infector_column and not asked_for_counts:
        if imported.cases:
            dated = _has_dates(imported.cases, choices, "", "")
        else:
            dated = _has_dates(imported.table, choices, case_column, infector_column)
        tree = tree_from(imported, choices, details=False)
        tally = _from_tree(tree, sample, dated)
        return replace(tally, notes=[*what_was_read(tree, dated), *tally.notes])
    table, _ = one_group(imported.table, choices)
    tally = tally_table(table, sample.kind, sample.column, sample.frequency)
    _refuse_to_drop_a_generation(sample)
    return tally


def _has_dates(table: Table, choices: Choices, case_column: str, infector_column: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):  # The dates themselves are not used.
            return bool(date_columns(table, choices, case_column, infector_column).case)
    except InputError:  # Which of several columns it is does not matter here.
        return choices.date is None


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
    if not sample.kind:
        refuse_a_curve(table, ["counts"])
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
    note = f"Added {counted(cases, 'unlinked case')}, who infected nobody."
    return replace(tally, times=times, notes=[*tally.notes, note])


def _fit_chain_sizes(
    tally: CountTally, censor_above: int | None, reporting: float | str | None
) -> Fit:
    notes = list(tally.notes)
    if censor_above is not None:
        censor_above = checked("censor_above", censor_above, whole(1, MAX_CENSOR))
    sizes = tally.times.index.to_numpy(np.int64)
    if censor_above is None or sizes.max() <= censor_above:
        notes.append(
            "Chains that all ended always give an R below 1. If the largest were still "
            "growing, give a --censor-above that is below their sizes."
        )
    times = tally.times.to_numpy(float)
    found = 1.0 if reporting is None else checked("reporting", reporting, probability)
    if found == 0:
        raise InputError("reporting must be above 0: it is the share of cases that were found")
    if found == 1:
        return Fit(Chains(sizes, times, censor_above), notes)
    notes.append(
        f"Each case is taken to be found with probability {found:g}, whatever befell the others, "
        "so some chains were missed altogether. R and k are those of all cases, found or not."
    )
    return Fit(PartlySeenChains(sizes, times, censor_above, found), notes)


def _fit_offspring(tally: CountTally) -> Fit:
    notes = list(tally.notes)
    offspring = tally.times.index.to_numpy(np.int64)
    if 0 not in offspring:
        notes.append(
            "No case here infected nobody. If such cases were left out, R is too high: add them "
            "with --extra-cases."
        )
    return Fit(OffspringCounts(offspring, tally.times.to_numpy(float)), notes, tally.infectors)
