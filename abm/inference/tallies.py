"""How often each number of offspring, or each size of chain, occurs in a tree or a table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.wording import as_typed, counted
from abm.inference.decline import Infectors
from abm.reading import usual_names
from abm.reading.cells import read_numbers
from abm.reading.series import names_a_time
from abm.reading.tables import Table
from abm.trees.tree import Tree

MAX_COUNT = 10**9
OFFSPRING = "offspring"
CHAIN_SIZES = "chain_sizes"

FEWEST_ROWS = 8
LOWEST_PEAK = 10
LEAST_CORRELATION = 0.6
LIKE_A_CURVE = (
    "look like an epidemic curve, which says nothing of who infected whom: `abm calibrate` fits a "
    "model to one"
)


class CountKind(NamedTuple):
    meaning: str
    least: int
    """The count of a case that has no link to any other."""
    usual_columns: list[str]
    usual_frequency_columns: list[str]


KINDS = {
    OFFSPRING: CountKind(
        meaning="each case's number of offspring",
        least=0,
        usual_columns=usual_names.OFFSPRING,
        usual_frequency_columns=usual_names.HOW_MANY_CASES,
    ),
    CHAIN_SIZES: CountKind(
        meaning="each chain's size",
        least=1,
        usual_columns=usual_names.CHAIN_SIZES,
        usual_frequency_columns=usual_names.HOW_MANY_CHAINS,
    ),
}


@dataclass(frozen=True, eq=False)
class CountTally:
    kind: str
    """One of KINDS."""
    times: pd.Series
    """How often each count occurs, indexed by the count."""
    notes: list[str]
    infectors: Infectors | None = None
    """If the counts are those of a tree."""


def tally_tree(tree: Tree, drop_last_generation: bool, extra_cases: int, dated: bool) -> CountTally:
    """The offspring of a tree's cases."""
    offspring = tree.offspring()
    generations = tree.cases["generation"].to_numpy()[~tree.flag("averted")]
    in_last_generation = int(tree.cases_per_generation().iloc[-1])
    notes = []
    if drop_last_generation:
        if in_last_generation == tree.size:
            raise InputError("leaving out the last generation leaves no case")
        is_infector = generations < generations.max()
        offspring = offspring[is_infector]
        generations = generations[is_infector]
        notes.append(
            f"The last generation has {counted(in_last_generation, 'case')}, counted as "
            "infections but not as infectors."
        )
        if dated:
            warn(
                "--drop-last-generation is right only if every earlier generation had finished "
                "transmitting. On a list cut off by date it gives too low an R: use --as-of"
            )
    else:
        notes.append(_note_on_finished_trees(tree, extra_cases))
    notes.append(_note_on_cut_off(dated))
    notes.append(f"Cases who infected nobody ({(offspring == 0).sum():,}) count as zeros.")
    if not extra_cases:
        notes.append(
            "If there were cases with no link at all that are not listed, add them with "
            "--extra-cases."
        )
    infectors = Infectors(generations, offspring.to_numpy())
    return CountTally(OFFSPRING, offspring.value_counts().sort_index(), notes, infectors)


def _note_on_cut_off(dated: bool) -> str:
    remedy = (
        "give --as-of DATE, or --as-of last" if dated else "with dates, --as-of allows for that"
    )
    return (
        "If the outbreak is still under way, recent cases of any generation have yet to infect "
        f"others, and R is too low: {remedy}."
    )


def _note_on_finished_trees(tree: Tree, extra_cases: int) -> str:
    index_cases = len(tree.index_cases) + extra_cases
    cases = tree.size + extra_cases
    formula = f"R = (n − {index_cases:,})/n, here {cases - index_cases:,}/{cases:,}"
    if index_cases == 1:
        return f"A finished tree of n cases always gives {formula}, whatever the disease."
    return (
        f"{index_cases:,} finished trees of n cases in all always give {formula}, whatever the "
        "disease. That is its own R only if they are separate outbreaks that died out unaided."
    )


def tally_table(
    table: Table, kind: str | None, column: str | None, frequency: str | None
) -> CountTally:
    """The counts under `column`, each as often as `frequency` says. What is None is worked out."""
    kind, column = _find_counts(table, kind, column)
    counts = _read_counts(table, column, KINDS[kind].least)
    counted_rows = table.only(counts.notna())
    counts = counts.dropna().astype(np.int64)

    frequency_column = _find_frequencies(table, kind, column, frequency)
    note = f"Read {KINDS[kind].meaning} from {column!r}"
    if frequency_column:
        if not frequency and not counts.is_unique:
            raise table.error(
                f"{frequency_column} may say how often each value of {column} occurred, but the "
                f"values repeat. Give --frequency {as_typed(frequency_column)} if it does, or "
                "--frequency none"
            )
        frequencies = _read_counts(counted_rows, frequency_column, least=0)
        note += f", and how often from {frequency_column!r}"
    else:
        _warn_if_like_frequencies(table, counts)
        if is_like_a_curve(counts.to_numpy()):
            warn(f"{table.path}: the numbers under {column} {LIKE_A_CURVE}")
        frequencies = pd.Series(1, index=counts.index)

    times = frequencies.groupby(counts).sum()
    if not times.any():
        raise table.error(f"has no numbers under {column}")
    times = times[times > 0]
    return CountTally(kind, times, [f"{note}.", _note_on_what_was_found(kind, times)])


def has_counts(table: Table) -> bool:
    """Whether the name of a column says so."""
    return any(table.has(name) for kind in KINDS.values() for name in kind.usual_columns)


def refuse_a_curve(table: Table, columns: list[str]) -> None:
    """For columns of which nothing says what they hold."""
    for column in columns:
        numbers = pd.to_numeric(table.cells[column], errors="coerce").dropna().to_numpy(float)
        if np.isfinite(numbers).all() and is_like_a_curve(numbers):
            raise table.error(
                f"the numbers under {column} {LIKE_A_CURVE}. If they are no curve, give "
                f"--kind offspring or --kind chain_sizes, and --column {as_typed(column)} "
                "(in Python, kind=)"
            )


def _note_on_what_was_found(kind: str, times: pd.Series) -> str:
    rows = int(times.sum())
    total = int(times.index.to_numpy(float) @ times.to_numpy(float))
    largest = times.index.max()
    if kind == CHAIN_SIZES:
        return (
            f"Found {counted(rows, 'chain')} with {counted(total, 'case')} in all, and "
            f"{largest:,} in the largest."
        )
    return f"Found {counted(rows, 'case')}, who infected {total:,} in all and {largest:,} at most."


def _find_counts(table: Table, kind: str | None, chosen: str | None) -> tuple[str, str]:
    """The kind of counts that the table holds, and their column."""
    kinds = [each for each in KINDS if kind in (None, each)]
    usual_columns = {each: table.find(None, KINDS[each].usual_columns) for each in kinds}
    if kind and not chosen and len(table.cells.columns) == 1:
        chosen = table.cells.columns[0]
    chosen_column = table.find(chosen, []) if chosen else ""
    if kind and chosen_column:
        return kind, chosen_column
    # Otherwise it takes a usual name to say what a column holds.
    for each, column in usual_columns.items():
        if column and chosen_column in ("", column):
            return each, column
    if not kind:
        not_times = [column for column in table.cells.columns if not names_a_time(column)]
        refuse_a_curve(table, [chosen_column] if chosen_column else not_times)
    raise table.error(
        f"cannot tell what the columns {table.listed} hold. Name them with --id and "
        "--infector, or with --offspring or --chain-size (in Python, kind= and column=). "
        "For cases by day, use `abm calibrate`." + table.first_rows
    )


def _find_frequencies(table: Table, kind: str, count_column: str, chosen: str | None) -> str:
    """The column that says how often each count occurred; "" if there is none."""
    if chosen == "none":
        return ""
    column = table.find(chosen, KINDS[kind].usual_frequency_columns)
    if column == count_column:
        return ""
    return column


def _warn_if_like_frequencies(table: Table, counts: pd.Series) -> None:
    if len(table.cells.columns) == 2 and counts.is_unique and counts.is_monotonic_increasing:
        warn(
            f"{table.path}: each row counts once. If the other column says how often, give it as "
            "--frequency"
        )


def _read_counts(table: Table, column: str, least: int) -> pd.Series:
    numbers = read_numbers(table, column)
    missing = numbers.isna()
    is_count = (numbers % 1 == 0) & numbers.between(least, MAX_COUNT)
    wrong = ~missing & ~is_count
    if wrong.any():
        raise table.error(
            f"{numbers[wrong].iloc[0]:g} under {column} must be a whole number from {least} to "
            f"{MAX_COUNT:,}",
            wrong.idxmax(),
        )
    if missing.any():
        warn(f"{table.path}: left out row {some(numbers.index[missing])}: no number under {column}")
    return numbers


# Cases by day, which are mistaken for counts that have no order


def is_like_a_curve(counts: np.ndarray) -> bool:
    """Whether each count is like the one before, with a slope on both sides of the peak.

    Sorted counts are alike too, but have their peak at an end or, if sorted in groups, at a cliff.
    So does a curve that is still rising, which is known by most of its counts being large.
    """
    if len(counts) < FEWEST_ROWS or counts.max() < LOWEST_PEAK or counts.min() < 0:
        return False
    if np.ptp(np.diff(counts)) == 0:  # They number the rows, or the days.
        return False
    peak = counts.max()
    if peak in (counts[0], counts[-1]):
        return np.median(counts) >= LOWEST_PEAK and _each_is_like_the_last(np.log1p(counts))
    at_peak = np.flatnonzero(counts == peak)
    lowest_neighbour = min(counts[at_peak - 1].min(), counts[at_peak + 1].min())
    return lowest_neighbour >= peak / 4 and _each_is_like_the_last(counts)


def _each_is_like_the_last(values: np.ndarray) -> bool:
    deviations = values - values.mean()
    return deviations[1:] @ deviations[:-1] > LEAST_CORRELATION * (deviations @ deviations)
