"""Infectors that match no case, but plainly mean one, or several, or nobody."""

import re
from pathlib import Path

import pandas as pd

from abm.core.errors import some, warn

NO_INFECTOR = ["-1", "index", "index case", "imported", "import", "community", "seed", "external"]
BETWEEN_NAMES = "[;,/|&]| or "


def corrected_infectors(
    path: Path, cases: pd.Series, infectors: pd.Series, is_pairs: bool
) -> pd.Series:
    """The infectors as they were meant, with a warning for each kind of correction."""
    known = pd.Index(cases).unique()
    unmatched = pd.Index(infectors.dropna().unique()).difference(known, sort=False)
    if unmatched.empty:
        return infectors

    misspelt = _misspelt(unmatched, known)
    if misspelt:
        changes = [f"{written} as {meant}" for written, meant in misspelt.items()]
        warn(f"{path}: took the infector {some(changes)}")

    first_listed = _first_of_several(unmatched, known)
    if first_listed:
        in_doubt = cases[infectors.isin(list(first_listed))]
        warn(f"{path}: {some(in_doubt)}: several infectors; kept the first listed")

    nobody = _meaning_nobody(unmatched, is_pairs).difference(list(misspelt))
    if len(nobody):
        warn(f"{path}: took the infector {some(nobody)} to mean none, as no case has that id")

    corrections = infectors.map(misspelt | first_listed)
    corrected = infectors.mask(corrections.notna(), corrections)
    return corrected.mask(infectors.isin(nobody))


def _misspelt(unmatched: pd.Index, known: pd.Index) -> dict[str, str]:
    """For each that differs from just one case's id by letter case or leading zeros, that id."""
    by_loose_id = pd.Series(known, index=_loose(known))
    unambiguous = by_loose_id[~by_loose_id.index.duplicated(keep=False)]
    meant = unambiguous.reindex(_loose(unmatched))
    return meant.set_axis(unmatched).dropna().to_dict()


def _loose(ids: pd.Index) -> pd.Index:
    return ids.str.lower().str.replace(r"^0+(\d)", r"\1", regex=True)


def _first_of_several(unmatched: pd.Index, known: pd.Index) -> dict[str, str]:
    """For each that is a list of cases, such as "A or B", the first of them."""
    first_listed = {}
    for written in unmatched[unmatched.str.contains(BETWEEN_NAMES)]:
        names = [name.strip() for name in re.split(BETWEEN_NAMES, written)]
        if set(names) <= set(known[known.isin(names)]):
            first_listed[written] = names[0]
    return first_listed


def _meaning_nobody(unmatched: pd.Index, is_pairs: bool) -> pd.Index:
    words = list(NO_INFECTOR)
    if not is_pairs:  # In a list of pairs an index case has no row, and may well be called 0.
        words.append("0")
    return unmatched[unmatched.str.lower().isin(words)]
