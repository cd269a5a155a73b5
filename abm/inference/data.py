"""What to fit: counts from a file, a tree or a list, with the usual traps pointed out."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.parameters import checked, choice, whole
from abm.inference.fit import Fit
from abm.inference.likelihood import Chains, Offspring
from abm.reading import columns
from abm.reading.cells import read_numbers
from abm.reading.columns import Choices
from abm.reading.line_lists import tree_from
from abm.reading.tables import Table
from abm.reading.tree_formats import as_table
from abm.trees.tree import Tree

KINDS = {"offspring": columns.OFFSPRING, "chain_sizes": columns.CHAIN_SIZES}
MAX_COUNT = 10**9
MAX_CENSOR = 10_000


class Sample(NamedTuple):
    """How the data came about, as far as the user said."""

    kind: str | None = None
    column: str | None = None
    frequency: str | None = None
    extra_cases: int = 0
    drop_last_generation: bool = False
    censor_above: int | None = None


def fit(data: Any, sample: Sample, choices: Choices) -> Fit:
    kind = sample.kind and choice("kind", KINDS)(sample.kind)
    extra = checked("extra_cases", sample.extra_cases, whole(0, MAX_COUNT))
    notes: list[str] = []
    if isinstance(data, str | os.PathLike | pd.DataFrame):
        source = data if isinstance(data, pd.DataFrame) else Path(data)
        imported = columns.open_cases(source, choices, sample.column, sample.frequency)
        linked = all(columns.link_columns(imported.table, choices))
        if linked and not kind and not sample.column:
            data = tree_from(imported, choices, details=False)
            notes.append(
                f"Read each case from {data.columns['id']!r} and its infector from "
                f"{data.columns['infector']!r}."
            )
        else:
            kind, tally = _from_table(
                columns.one_group(imported.table, choices)[0], kind, sample, notes
            )
    elif not isinstance(data, Tree):
        if not isinstance(data, Iterable) or not (listed := list(data)):
            raise InputError("fit needs a file, a DataFrame, a tree or a list of counts")
        table = as_table(Path("the list"), pd.DataFrame({"counts": listed}))
        kind, tally = _from_table(table, kind or "offspring", Sample(column="counts"), [])
    if isinstance(data, Tree):
        if kind == "chain_sizes":
            raise InputError("a tree is fitted by its offspring counts, not as chain sizes")
        kind = "offspring"
        tally = _from_tree(data, sample, notes)
    elif sample.drop_last_generation:
        raise InputError("leaving out the last generation needs to know who infected whom")
    chains = kind == "chain_sizes"
    if extra:
        tally = tally.add(pd.Series({int(chains): extra}), fill_value=0)
        notes.append(f"Added {extra:,} unlinked cases, who infected nobody.")
    values = tally.index.to_numpy(np.int64)
    times = tally.to_numpy(float)
    if chains:
        limit = sample.censor_above
        limit = None if limit is None else checked("censor_above", limit, whole(1, MAX_CENSOR))
        if limit is None:
            notes.append(
                "Chains that all ended always give an R below 1. If the largest were still "
                "growing, give --censor-above."
            )
        return Fit(Chains(values, times, limit), notes)
    if sample.censor_above is not None:
        raise InputError("censor_above applies to chain sizes only")
    if 0 not in values:
        notes.append(
            "No case here infected nobody. If such cases were left out, R is too high: add them "
            "with --extra-cases."
        )
    return Fit(Offspring(values, times), notes)


def _from_tree(tree: Tree, sample: Sample, notes: list[str]) -> pd.Series:
    offspring = tree.offspring()
    roots = len(tree.index_cases)
    n = tree.size
    last = int(tree.cases_per_generation().iloc[-1])
    if sample.drop_last_generation:
        if last == n:
            raise InputError("leaving out the last generation leaves no case")
        generations = tree.cases["generation"].to_numpy()[~tree.flag("averted")]
        offspring = offspring[generations < generations.max()]
        notes.append(
            f"Cases of the last generation ({last:,}) count as infections, but not as infectors."
        )
    elif not sample.extra_cases:
        notes.append(
            f"A finished tree of n cases always gives R = (n − {roots:,})/n, here "
            f"{n - roots:,}/{n:,}, whatever the disease. It is k that tells you something."
        )
    if not sample.drop_last_generation:
        notes.append(
            f"If the outbreak is still under way, the last generation ({last:,} here) has had no "
            "time to transmit: leave them out with --drop-last-generation."
        )
    notes.append(f"Cases who infected nobody ({(offspring == 0).sum():,}) count as zeros.")
    if not sample.extra_cases:
        notes.append(
            "If there were cases with no link at all that are not listed, add them with "
            "--extra-cases."
        )
    return offspring.value_counts().sort_index()


def _from_table(
    table: Table, kind: str | None, sample: Sample, notes: list[str]
) -> tuple[str, pd.Series]:
    found = {each: table.find(None, names) for each, names in KINDS.items() if kind in (None, each)}
    if sample.column or (kind and table.cells.shape[1] == 1):
        column = table.find(sample.column or table.cells.columns[0], [])
        found = {each: column for each, usual in found.items() if kind or usual == column}
    if not any(found.values()):
        raise table.error(
            f"cannot tell what the columns {table.listed} hold. Name them with --id and "
            "--infector, or with --offspring or --chain-size (in Python, kind= and column=)"
        )
    kind, column = next(item for item in found.items() if item[1])
    values = _counts(table, column, least=int(kind == "chain_sizes"))
    others = table.only(values.notna())
    frequency = (
        ""
        if sample.frequency == "none"
        else table.find(sample.frequency, columns.FREQUENCIES[kind])
    )
    frequency = "" if frequency == column else frequency
    if frequency and not sample.frequency and values.dropna().duplicated().any():
        raise table.error(
            f"{frequency} may say how often each value of {column} occurred, but the values "
            f"repeat. Give --frequency {frequency!r} if it does, or --frequency none"
        )
    times = _counts(others, frequency, least=0) if frequency else pd.Series(1, others.cells.index)
    if (
        not frequency
        and table.cells.shape[1] == 2
        and values.dropna().is_unique
        and values.dropna().is_monotonic_increasing
    ):
        warn(
            f"{table.path}: each row counts once. If the other column says how often, give it as "
            "--frequency"
        )
    tally = times.groupby(values.dropna().astype(np.int64)).sum()
    if not tally.any():
        raise table.error(f"has no numbers under {column}")
    what = "each chain's size" if kind == "chain_sizes" else "each case's number of offspring"
    notes.append(
        f"Read {what} from {column!r}"
        + (f", and how often from {frequency!r}." if frequency else ".")
    )
    return kind, tally[tally > 0]


def _counts(table: Table, column: str, least: int) -> pd.Series:
    values = read_numbers(table, column)
    if (bad := values.notna() & ((values % 1 != 0) | ~values.between(least, MAX_COUNT))).any():
        problem = (
            f"{values[bad].iloc[0]:g} under {column} must be a whole number from {least} to "
            f"{MAX_COUNT:,}"
        )
        raise table.error(problem, bad.idxmax())
    if values.isna().any():
        warn(
            f"{table.path}: left out row {some(values.index[values.isna()])}: no number under "
            f"{column}"
        )
    return values
