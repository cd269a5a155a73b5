"""From rows of who infected whom to a forest, with every doubt reported.

The rows are either a line list, which has one for each case, or a list of pairs, which has one for
each infection and so none for an index case.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.reading import usual_names
from abm.reading.cells import natural_ids, read_ids
from abm.reading.headers import bare
from abm.reading.infectors import corrected_infectors
from abm.reading.repeats import one_row_each
from abm.reading.tables import Table
from abm.trees import forest
from abm.trees.forest import ROOT

NO_ROW = -1


class Links(NamedTuple):
    """Every case, and who infected it."""

    ids: pd.Index
    parents: np.ndarray
    """Each case's infector as a position in `ids`, or ROOT for an index case."""
    rows: np.ndarray
    """Each case's row in the file, or NO_ROW for one that appears only as an infector."""


def read_links(
    table: Table, case_column: str, infector_column: str, groups: pd.Series | None
) -> Links:
    """With infectors before those they infected. Given `groups`, each id starts with its group."""
    cases = read_ids(table, case_column)
    infectors = read_ids(table, infector_column)
    is_pairs = _is_list_of_pairs(case_column, infectors)
    _check_for_ids(table, case_column, cases, infectors, is_pairs)
    if cases.isna().any():
        cases, infectors = _lone_infectors_as_cases(cases, infectors)
    if not table.verbatim:
        infectors = corrected_infectors(table.path, cases, infectors, is_pairs)
    if groups is not None:
        prefixes = groups[cases.index] + ":"
        cases = prefixes + cases
        infectors = prefixes + infectors
    _check_for_self_infection(table, cases, infectors)

    kept = one_row_each(table, cases, infectors, [case_column, infector_column], is_pairs)
    cases = cases[kept]
    infectors = infectors[kept]
    links = _link(cases, infectors)
    unlisted = links.ids[links.rows == NO_ROW]
    if len(unlisted) and not is_pairs:
        warn(f"{table.path}: {some(unlisted)}: infectors with no row, taken as index cases")
    return _infectors_first(table, links)


def _is_list_of_pairs(case_column: str, infectors: pd.Series) -> bool:
    name = bare(case_column)
    if name in map(bare, usual_names.INFECTEES):
        return True
    if name in map(bare, usual_names.IDS):
        return False
    return bool(infectors.notna().all())


def _check_for_ids(
    table: Table, case_column: str, cases: pd.Series, infectors: pd.Series, is_pairs: bool
) -> None:
    nameless = cases.isna()
    if is_pairs:
        nameless &= infectors.isna()
    if nameless.any():
        raise table.error(
            f"has no id under {case_column}. Fill it in, or delete the row", nameless.idxmax()
        )


def _lone_infectors_as_cases(cases: pd.Series, infectors: pd.Series) -> tuple[pd.Series, pd.Series]:
    """In a list of pairs, an infector with no case beside them is somebody who infected nobody."""
    alone = cases.isna()
    listed_elsewhere = alone & infectors.isin(cases.dropna())
    cases = cases.fillna(infectors)
    infectors = infectors.mask(alone)
    return cases[~listed_elsewhere], infectors[~listed_elsewhere]


def _check_for_self_infection(table: Table, cases: pd.Series, infectors: pd.Series) -> None:
    own_infector = (cases == infectors).fillna(False)
    if own_infector.any():
        raise table.error(
            f"{cases[own_infector].iloc[0]} is its own infector. Correct it, or leave the infector "
            "empty for an index case",
            own_infector.idxmax(),
        )


def _link(cases: pd.Series, infectors: pd.Series) -> Links:
    """The cases in the file's order, and then the infectors who have no row, as index cases."""
    # A missing infector is given the position -1, which is ROOT.
    positions, ids = pd.factorize(pd.concat([cases, infectors]))
    infector_positions = positions[len(cases) :]
    unlisted = len(ids) - len(cases)
    parents = np.append(infector_positions, np.full(unlisted, ROOT))
    rows = np.append(cases.index, np.full(unlisted, NO_ROW))
    return Links(ids, parents, rows)


def _infectors_first(table: Table, links: Links) -> Links:
    """In the file's order if that will do, and otherwise by generation."""
    generations = forest.depths(links.parents)
    if (generations == forest.NO_DEPTH).any():
        cycle = forest.cycle_above(links.parents, int(np.argmin(generations)))
        raise table.error(
            f"{some(links.ids[cycle])} infect each other in a cycle "
            f"(rows {some(links.rows[cycle])}). "
            "Correct one of these links, or leave its infector empty",
            links.rows[cycle].max(),
        )
    order = np.arange(len(links.ids))
    if (links.parents >= order).any():
        order = np.argsort(generations, kind="stable")
    ids = natural_ids(links.ids[order])
    return Links(ids, forest.reordered(links.parents, order), links.rows[order])
