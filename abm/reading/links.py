"""From rows of who infected whom to a forest, with every doubt reported."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.reading.cells import natural_ids, read_ids
from abm.reading.columns import IDS, PARTNERS
from abm.reading.headers import bare
from abm.reading.tables import Table
from abm.trees import forest
from abm.trees.forest import ROOT

NO_INFECTOR = [
    "0",
    "-1",
    "index",
    "index case",
    "imported",
    "import",
    "community",
    "seed",
    "external",
]


class Links(NamedTuple):
    """Every case, with infectors before those they infected."""

    ids: pd.Index
    parents: np.ndarray
    rows: np.ndarray
    """Each case's row in the file, or -1 for one that appears only as an infector."""


def read_links(
    table: Table, case_column: str, infector_column: str, groups: pd.Series | None
) -> Links:
    cases = read_ids(table, case_column)
    infectors = read_ids(table, infector_column)
    # A line list has a row for each index case, and a list of pairs has none.
    pairs = bare(case_column) in map(bare, PARTNERS.values()) or (
        bare(case_column) not in map(bare, IDS) and bool(infectors.notna().all())
    )
    if (nameless := cases.isna() & (infectors.isna() | (not pairs))).any():
        raise table.error(
            f"has no id under {case_column}. Fill it in, or delete the row", nameless.idxmax()
        )
    if (alone := cases.isna()).any():  # In a list of pairs, this is somebody who infected nobody.
        alone_new = alone & ~infectors.isin(cases.dropna())
        cases = cases.fillna(infectors)[~alone | alone_new]
        infectors = infectors.mask(alone)[~alone | alone_new]
    if not table.verbatim:
        infectors = _respelt(table, cases, infectors, pairs)
    if groups is not None:
        cases, infectors = (groups[cases.index] + ":" + each for each in (cases, infectors))
    if (own := (cases == infectors).fillna(False)).any():
        raise table.error(
            f"{cases[own].iloc[0]} is its own infector. Correct it, or leave the infector empty "
            "for an index case",
            own.idxmax(),
        )
    kept = _one_row_each(table, cases, infectors, [case_column, infector_column], pairs)
    cases = cases[kept]
    infectors = infectors[kept]
    places, ids = pd.factorize(pd.concat([cases, infectors]))
    unlisted = len(ids) - len(cases)
    if unlisted and not pairs:
        warn(
            f"{table.path}: {some(ids[len(cases) :])}: infectors with no row, taken as index cases"
        )
    parents = np.append(places[len(cases) :], np.full(unlisted, ROOT))
    rows = np.append(cases.index, np.full(unlisted, -1))
    depths = forest.depths(parents)
    if (depths < 0).any():
        cycle = _cycle(parents, int(np.argmin(depths)))
        raise table.error(
            f"{some(ids[cycle])} infect each other in a cycle (rows {some(rows[cycle])}). "
            "Correct one of these links, or leave its infector empty",
            rows[cycle].max(),
        )
    in_order = (parents < np.arange(len(parents))).all()
    order = np.arange(len(parents)) if in_order else np.argsort(depths, kind="stable")
    return Links(
        natural_ids(ids[order]), np.append(np.argsort(order), ROOT)[parents[order]], rows[order]
    )


def _respelt(table: Table, cases: pd.Series, infectors: pd.Series, pairs: bool) -> pd.Series:
    """Infectors that match no case, but plainly mean one, or several, or nobody."""
    known = pd.Index(cases).unique()
    strays = pd.Index(infectors.dropna().unique()).difference(known, sort=False)
    if strays.empty:
        return infectors

    def loosely(ids: pd.Index) -> pd.Index:
        return ids.str.lower().str.replace(r"^0+(\d)", r"\1", regex=True)

    spelling = pd.Series(known, loosely(known))
    spelling = spelling[~spelling.index.duplicated(keep=False)]
    meant = spelling.reindex(loosely(strays)).set_axis(strays).dropna()
    if len(meant):
        warn(f"{table.path}: took the infector {some(f'{a} as {b}' for a, b in meant.items())}")
    listed = {
        stray: names
        for stray in strays[strays.str.contains("[;,/|&]| or ")]
        if set(names := _split(stray)) <= set(known[known.isin(names)])
    }
    if listed:
        warn(
            f"{table.path}: {some(cases[infectors.isin(list(listed))])}: several infectors; kept "
            "the first listed"
        )
    nobody = strays[strays.str.lower().isin(NO_INFECTOR[pairs:])].difference(meant.index)
    if len(nobody):
        warn(f"{table.path}: took the infector {some(nobody)} to mean none, as no case has that id")
    corrected = infectors.map(
        meant.to_dict() | {stray: names[0] for stray, names in listed.items()}
    )
    return infectors.mask(corrected.notna(), corrected).mask(infectors.isin(nobody))


def _split(cell: str) -> list[str]:
    return [name.strip() for name in re.split("[;,/|&]| or ", cell)]


def _one_row_each(
    table: Table, cases: pd.Series, infectors: pd.Series, used: list[str], pairs: bool
) -> pd.Series:
    """Which rows to keep: for each case the first that names an infector."""
    repeated = cases.duplicated(keep=False)
    if not repeated.any():
        return ~repeated
    links = pd.DataFrame({"case": cases, "infector": infectors})[repeated]
    details = (
        table.cells.drop(columns=used)
        .loc[links.index]
        .set_axis(range(table.cells.shape[1] - 2), axis=1)
    )
    whole = pd.concat([links, details], axis=1)
    # The other columns describe the link in a list of pairs, and the case in a line list.
    subject = ["case", "infector"] if pairs else ["case"]
    if (clash := whole.duplicated(subject) & ~whole.duplicated([*subject, *details])).any():
        row = clash.idxmax()
        first = (
            (whole[subject].fillna("") == whole.loc[row, subject].fillna("")).all(axis=1).idxmax()
        )
        raise table.error(
            f"repeats {cases[row]} from row {first} with different details. Delete one of the "
            "rows, or give one a new id",
            row,
        )
    if (same := links.duplicated()).any():
        warn(f"{table.path}: row {some(links.index[same])} repeats an earlier row, and counts once")
    distinct = links[~same]
    if (several := distinct["case"].duplicated()).any():
        warn(
            f"{table.path}: {some(distinct['case'][several].unique(), 20)}: several infectors "
            f"(row {some(distinct.index[distinct['case'].duplicated(keep=False)], 20)}); kept the "
            "first listed for each"
        )
    named_first = links.iloc[np.argsort(links["infector"].isna().to_numpy(), kind="stable")]
    return ~repeated | cases.index.isin(named_first.drop_duplicates("case").index)


def _cycle(parents: np.ndarray, start: int) -> list[int]:
    seen: dict[int, int] = {}
    while start not in seen:
        seen[start] = len(seen)
        start = int(parents[start])
    return list(seen)[seen[start] :]
