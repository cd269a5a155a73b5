"""Infectors that match no case, but plainly mean one, or several, or nobody."""

import re
from pathlib import Path

import pandas as pd

from abm.core.errors import some, warn
from abm.core.frames import fully_matches
from abm.reading.bad_links import cycles, rows_of
from abm.reading.cells import among
from abm.reading.headers import bare

NO_INFECTOR = ["-1", "index", "index case", "imported", "import", "community", "seed", "external"]
NO_INFECTOR += ["importado", "caso índice", "desconocido", "desconhecido", "ninguno", "nenhum"]
BETWEEN_NAMES = "[;,/|&]| or "
PREFIX = r"[A-Za-z#][A-Za-z#._ -]*"
WORDS_FOR_A_CASE = ["", "p", "id", "no", "case", "patient", "caso", "paciente"]


def corrected_infectors(
    path: Path, cases: pd.Series, infectors: pd.Series, is_pairs: bool, known: pd.Series
) -> pd.Series:
    """The infectors as they were meant, with a warning for each kind of correction."""
    unmatched = _unmatched(infectors, known)
    if unmatched.empty:
        return infectors
    ids = pd.Index(known).unique()

    respelt: dict[str, str] = {}
    for meant in _other_spellings(infectors, unmatched, ids):
        if meant and not _would_make_a_cycle(cases, infectors, meant):
            respelt = meant | respelt
    _warn_of_spellings(path, "infector", respelt)

    first_listed = _first_of_several(unmatched, ids)
    if first_listed:
        in_doubt = cases[infectors.isin(list(first_listed))]
        warn(f"{path}: {some(in_doubt)}: several infectors; kept the first listed")

    nobody = _meaning_nobody(unmatched, is_pairs).difference(list(respelt))
    if len(nobody):
        warn(f"{path}: took the infector {some(nobody)} to mean none, as no case has that id")
    return _replaced(infectors, respelt | first_listed).mask(infectors.isin(nobody))


def corrected_cases(path: Path, cases: pd.Series, known: pd.Series) -> pd.Series:
    """The cases of a file of links, spelt as the file of cases has them."""
    unmatched = _unmatched(cases, known)
    if unmatched.empty:
        return cases
    misspelt, prefixed = _other_spellings(cases, unmatched, pd.Index(known).unique())
    _warn_of_spellings(path, "case", prefixed | misspelt)
    return _replaced(cases, prefixed | misspelt)


def _unmatched(written: pd.Series, known: pd.Series) -> pd.Index:
    return pd.Index(written[~among(written, known)].dropna().unique())


def _replaced(ids: pd.Series, meant: dict[str, str]) -> pd.Series:
    corrections = ids.map(meant)
    return ids.mask(corrections.notna(), corrections)


def _warn_of_spellings(path: Path, role: str, meant: dict[str, str]) -> None:
    if meant:
        changes = (f"{written} as {case}" for written, case in meant.items())
        warn(f"{path}: took the {role} {some(changes)}")


def _would_make_a_cycle(cases: pd.Series, infectors: pd.Series, meant: dict[str, str]) -> bool:
    """If so, the file does tell such spellings apart: 007 and 7 are two people."""
    first = ~cases.duplicated()
    on_cycles = rows_of(cycles(cases[first], _replaced(infectors, meant)[first]))
    return bool(infectors.loc[on_cycles].isin(list(meant)).any())


def _other_spellings(
    written: pd.Series, unmatched: pd.Index, known: pd.Index
) -> tuple[dict[str, str], dict[str, str]]:
    """The ids meant by those that differ in letter case or leading zeros, and by a prefix."""
    misspelt = _matches(unmatched, _loose(unmatched), known, _loose(known))
    none_matches = written.nunique() == len(unmatched)
    return misspelt, _prefixed(unmatched, known, none_matches)


def _matches(
    unmatched: pd.Index, their_keys: pd.Index, known: pd.Index, known_keys: pd.Index
) -> dict[str, str]:
    """For each that has the key of just one case, that case's id."""
    near = known_keys.isin(their_keys)
    by_key = pd.Series(known[near], index=known_keys[near])
    unambiguous = by_key[~by_key.index.duplicated(keep=False)]
    return unambiguous.reindex(their_keys).set_axis(unmatched).dropna().to_dict()


def _loose(ids: pd.Index) -> pd.Index:
    return ids.str.lower().str.replace(r"^0+(\d)", r"\1", regex=True)


def _prefixed(unmatched: pd.Index, known: pd.Index, none_matches: bool) -> dict[str, str]:
    """P1 for the case 1, or 1 for the case P1. But H1 is never P1."""
    for written_form, known_form in [(rf"{PREFIX}\d+", r"\d+"), (r"\d+", rf"{PREFIX}\d+")]:
        written = _of_form(unmatched, written_form)
        if written.empty:
            continue
        ids = _of_form(known, known_form)
        prefixes = written.append(ids).str.rstrip("0123456789").unique()
        words = {bare(prefix) for prefix in prefixes if prefix}
        # Among infectors who match as they are, H1 is more likely a hospital than the case 1.
        if len(ids) and len(words) == 1 and (none_matches or words <= set(WORDS_FOR_A_CASE)):
            return _matches(written, _number(written), ids, _number(ids))
    return {}


def _of_form(ids: pd.Index, pattern: str) -> pd.Index:
    return ids[fully_matches(pd.Series(ids), pattern).to_numpy(bool)]


def _number(ids: pd.Index) -> pd.Index:
    return _loose(ids.str.replace(f"^{PREFIX}", "", regex=True))


def _first_of_several(unmatched: pd.Index, known: pd.Index) -> dict[str, str]:
    """For each that is a list of cases, such as "A or B", the first of them."""
    lists = unmatched[unmatched.str.contains(BETWEEN_NAMES)]
    if lists.empty:
        return {}
    ids = set(known.tolist())
    first_listed = {}
    for written in lists.tolist():
        names = [name.strip() for name in re.split(BETWEEN_NAMES, written)]
        if ids.issuperset(names):
            first_listed[written] = names[0]
    return first_listed


def _meaning_nobody(unmatched: pd.Index, is_pairs: bool) -> pd.Index:
    words = list(NO_INFECTOR)
    if not is_pairs:  # In a list of pairs an index case has no row, and may well be called 0.
        words.append("0")
    return unmatched[unmatched.str.lower().isin(words)]
