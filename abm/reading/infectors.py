"""Infectors that match no case, but plainly mean one, or several, or nobody."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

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

    corrected = infectors
    for meant in _other_spellings(infectors, unmatched, ids):
        if len(meant) and not _would_make_a_cycle(cases, infectors, meant):
            _warn_of_spellings(path, "infector", meant)
            corrected = _replaced(corrected, meant)

    first_listed = _first_of_several(unmatched, known)
    if len(first_listed):
        in_doubt = cases[among(infectors, pd.Series(first_listed.index))]
        warn(f"{path}: {some(in_doubt)}: several infectors; kept the first listed")
        corrected = _replaced(corrected, first_listed)

    means_nobody = corrected.isin(_meaning_nobody(unmatched, is_pairs))
    if means_nobody.any():
        nobody = corrected[means_nobody].unique()
        warn(f"{path}: took the infector {some(nobody)} to mean none, as no case has that id")
    return corrected.mask(means_nobody)


def corrected_cases(path: Path, cases: pd.Series, known: pd.Series) -> pd.Series:
    """The cases of a file of links, spelt as the file of cases has them."""
    unmatched = _unmatched(cases, known)
    if unmatched.empty:
        return cases
    for meant in _other_spellings(cases, unmatched, pd.Index(known).unique()):
        if len(meant):
            _warn_of_spellings(path, "case", meant)
            cases = _replaced(cases, meant)
    return cases


def _unmatched(written: pd.Series, known: pd.Series) -> pd.Index:
    return pd.Index(written[~among(written, known)].dropna().unique())


def _replaced(ids: pd.Series, meant: pd.Series) -> pd.Series:
    """`meant` is indexed by what was written."""
    positions, _ = pd.factorize(pd.concat([pd.Series(meant.index), ids]))
    corrections = meant.reset_index(drop=True).reindex(positions[len(meant) :])
    return corrections.set_axis(ids.index).fillna(ids)


def _warn_of_spellings(path: Path, role: str, meant: pd.Series) -> None:
    warn(f"{path}: took the {role} {some(meant.index + ' as ' + meant)}")


def _would_make_a_cycle(cases: pd.Series, infectors: pd.Series, meant: pd.Series) -> bool:
    """If so, the file does tell such spellings apart: 007 and 7 are two people."""
    first = ~cases.duplicated()
    on_cycles = rows_of(cycles(cases[first], _replaced(infectors, meant)[first]))
    return bool(among(infectors.loc[on_cycles], pd.Series(meant.index)).any())


def _other_spellings(
    written: pd.Series, unmatched: pd.Index, known: pd.Index
) -> tuple[pd.Series, pd.Series]:
    """The ids meant by those that differ in letter case or leading zeros, and by a prefix."""
    misspelt = _matches(unmatched, _loose(unmatched), known, _loose(known))
    none_matches = written.nunique() == len(unmatched)
    return misspelt, _prefixed(unmatched, known, none_matches)


def _matches(
    unmatched: pd.Index, their_keys: pd.Index, known: pd.Index, known_keys: pd.Index
) -> pd.Series:
    """For each that has the key of just one case, that case's id."""
    near = among(pd.Series(known_keys), pd.Series(their_keys))
    by_key = pd.Series(known[near], index=known_keys[near])
    unambiguous = by_key[~by_key.index.duplicated(keep=False)]
    return unambiguous.reindex(their_keys).set_axis(unmatched).dropna()


def _loose(ids: pd.Index) -> pd.Index:
    return ids.str.lower().str.replace(r"^0+(\d)", r"\1", regex=True)


def _prefixed(unmatched: pd.Index, known: pd.Index, none_matches: bool) -> pd.Series:
    """P1 for the case 1, or 1 for the case P1. But H1 is never P1."""
    for written_form, known_form in [(rf"{PREFIX}\d+", r"\d+"), (r"\d+", rf"{PREFIX}\d+")]:
        written = _of_form(unmatched, written_form)
        if written.empty:
            continue
        ids = _of_form(known, known_form)
        prefixes = written.append(ids).str.rstrip("0123456789").unique()
        words = {bare(prefix) for prefix in prefixes if prefix}
        # Among infectors who match as they are, H1 is more likely a hospital than the case 1.
        means_a_case = words <= set(WORDS_FOR_A_CASE) or (none_matches and len(words) == 1)
        if len(ids) and means_a_case:
            return _matches(written, _number(written), ids, _number(ids))
    return pd.Series()


def _of_form(ids: pd.Index, pattern: str) -> pd.Index:
    return ids[fully_matches(pd.Series(ids), pattern).to_numpy(bool)]


def _number(ids: pd.Index) -> pd.Index:
    return _loose(ids.str.replace(f"^{PREFIX}", "", regex=True))


def _first_of_several(unmatched: pd.Index, known: pd.Series) -> pd.Series:
    """For each that is a list of cases, such as "A or B", the first of them."""
    lists = unmatched[unmatched.str.contains(BETWEEN_NAMES)]
    if lists.empty:
        return pd.Series()
    # Arrow's own lists take far less memory than Python's.
    texts = pd.Series(lists, dtype=pd.ArrowDtype(pa.string()))
    names = texts.str.split(BETWEEN_NAMES, regex=True).explode().str.strip().astype(known.dtype)
    all_known = pd.Series(among(names, known), names.index).groupby(level=0).all()
    return names[~names.index.duplicated()].set_axis(lists)[all_known.to_numpy()]


def _meaning_nobody(unmatched: pd.Index, is_pairs: bool) -> pd.Index:
    words = list(NO_INFECTOR)
    if not is_pairs:  # In a list of pairs an index case has no row, and may well be called 0.
        words.append("0")
    return unmatched[unmatched.str.lower().isin(words)]
