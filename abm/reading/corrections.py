"""What is wrong in a list of who infected whom.

What was plainly meant is corrected, with a warning. Links that cannot be true are all listed at
once, and either refused or dropped.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.core.errors import some, warn
from abm.core.frames import fully_matches
from abm.core.wording import counted
from abm.reading.cells import among, named
from abm.reading.headers import bare
from abm.reading.tables import Table
from abm.trees import forest

NO_INFECTOR = ["-1", "index", "index case", "imported", "import", "community", "seed", "external"]
NO_INFECTOR += ["importado", "caso índice", "desconocido", "desconhecido", "ninguno", "nenhum"]
BETWEEN_NAMES = "[;,/|&]| or "
PREFIX = r"[A-Za-z#][A-Za-z#._ -]*"
WORDS_FOR_A_CASE = ["", "p", "id", "no", "case", "patient", "caso", "paciente"]

BETWEEN_CASES = r"[;,|&+\n]| and "
"""Not the slash, which is common in ids such as 12/2021."""
AFTER_A_NUMBER = rf"\d ?(?:{BETWEEN_CASES}).*\d$"
MOST_SPLIT = 10_000
ONE_CASE_A_ROW = "Give each case a row of its own"

MOST_LISTED = 50


# Infectors that match no case, but plainly mean one, or several, or nobody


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
        warn(f"{path}: {named(in_doubt)}: several infectors; kept the first listed")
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
    on_cycles = rows_of(cyclic_links(cases[first], _replaced(infectors, meant)[first]))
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


# Cells that name several cases


def check_one_case_a_cell(
    table: Table, cases: pd.Series, infectors: pd.Series, is_pairs: bool
) -> None:
    """An error if a link leads to a list with somebody known in it. Otherwise it may be a name."""
    crowded = cases[cases.str.contains(BETWEEN_CASES)]
    if not is_pairs:  # A line list has a row for each case, so it takes more than a comma.
        crowded = crowded[crowded.str.contains(AFTER_A_NUMBER)]
    if crowded.empty:
        return
    given = infectors.dropna()
    is_how_ids_are_written = given.str.contains(BETWEEN_CASES).sum() > len(given) / 2
    crowded = crowded[~among(crowded, given)]
    if is_how_ids_are_written or crowded.empty:
        return
    parts = crowded.head(MOST_SPLIT).str.split(BETWEEN_CASES, regex=True).explode()
    parts = parts.astype(cases.dtype).str.strip()
    known = parts[among(parts, pd.concat([cases, given]))]
    if is_pairs and len(known):
        row = known.index[0]
        raise table.error(f"{crowded[row]!r:.60} names several cases. {ONE_CASE_A_ROW}", row)
    warn(
        f"{table.path}: row {some(crowded.index)}: took a cell such as {crowded.iloc[0]!r:.60} "
        f"as one case. {ONE_CASE_A_ROW}"
    )


# Cases that have more than one row


def one_row_each(
    table: Table, cases: pd.Series, infectors: pd.Series, link_columns: list[str], is_pairs: bool
) -> pd.Series:
    """Which rows to keep: for each case, the first that names an infector."""
    repeated = cases.duplicated(keep=False)
    if not repeated.any():
        return ~repeated
    links = pd.DataFrame({"case": cases, "infector": infectors})[repeated]
    details = table.cells.drop(columns=link_columns).loc[links.index]
    _check_details_agree(table, links, details, is_pairs)
    _warn_of_repeats(table.path, links)

    named_first = links.sort_values("infector", key=pd.isna, kind="stable")
    chosen_rows = named_first.drop_duplicates("case").index
    return ~repeated | cases.index.isin(chosen_rows)


def _check_details_agree(
    table: Table, links: pd.DataFrame, details: pd.DataFrame, is_pairs: bool
) -> None:
    # The other columns describe the link in a list of pairs, and the case in a line list.
    subjects = links if is_pairs else links[["case"]]
    whole_rows = pd.concat([subjects, details], axis=1, ignore_index=True)
    disagrees = subjects.duplicated() & ~whole_rows.duplicated()
    if not disagrees.any():
        return
    row = disagrees.idxmax()
    subjects = subjects.fillna("")
    same_subject = (subjects == subjects.loc[row]).all(axis=1)
    raise table.error(
        f"repeats {links['case'][row]} from row {same_subject.idxmax()} with different details. "
        "Delete one of the rows, or give one a new id",
        row,
    )


def _warn_of_repeats(path: Path, links: pd.DataFrame) -> None:
    is_copy = links.duplicated()
    if is_copy.any():
        warn(f"{path}: row {some(links.index[is_copy])} repeats an earlier row, and counts once")
    cases = links["case"][~is_copy]
    in_doubt = cases[cases.duplicated()].unique()
    if len(in_doubt):
        rows = cases.index[cases.duplicated(keep=False)]
        warn(
            f"{path}: {named(in_doubt, most=20)}: several infectors (row {some(rows, 20)}); "
            "kept the first listed for each"
        )


# Links that cannot be true


class BadLink(NamedTuple):
    """One link, or all those of a cycle."""

    rows: list[int]
    problem: str


def self_infections(cases: pd.Series, infectors: pd.Series) -> list[BadLink]:
    own_infectors = cases[(cases == infectors).fillna(False)]
    return [
        BadLink([row], f"case {case} is its own infector") for row, case in own_infectors.items()
    ]


def links_to_strangers(cases: pd.Series, listed: pd.Series) -> list[BadLink]:
    """Links to people who are not among the `listed` cases, and so may be healthy contacts."""
    unlisted = cases[~among(cases, listed)]
    return [
        BadLink([row], f"case {case} is not in the file of cases") for row, case in unlisted.items()
    ]


def cyclic_links(cases: pd.Series, infectors: pd.Series) -> list[BadLink]:
    """Among `cases` that have one row each."""
    positions, _ = pd.factorize(pd.concat([cases, infectors]))
    parents = positions[len(cases) :]
    parents = np.where(parents < len(cases), parents, forest.ROOT)
    found = forest.cycles(parents)
    if not found:
        return []
    ids = cases.to_numpy()
    rows = cases.index.to_numpy()
    return [
        BadLink(rows[cycle].tolist(), f"{named(ids[cycle])} infect each other in a cycle")
        for cycle in found
    ]


def rows_of(bad_links: list[BadLink]) -> list[int]:
    return [row for bad in bad_links for row in bad.rows]


def _line(bad: BadLink) -> str:
    rows = "row" if len(bad.rows) == 1 else "rows"
    return f"  {rows} {some(sorted(bad.rows))}: {bad.problem}"


def report_bad_links(table: Table, bad_links: list[BadLink], dropped: bool) -> None:
    """A warning if they are `dropped`, and otherwise an error."""
    if not bad_links:
        return
    in_order = sorted(bad_links, key=lambda bad: min(bad.rows))
    lines = [_line(bad) for bad in in_order[:MOST_LISTED]]
    if len(in_order) > MOST_LISTED:
        lines.append(f"  and more, in row {some(rows_of(in_order[MOST_LISTED:]))}")
    listing = "\n".join(lines)
    how_many = counted(len(rows_of(bad_links)), "bad link")
    if not dropped:
        raise table.error(
            f"has {how_many}:\n{listing}\n"
            "Correct the file, or give --drop-bad-links (in Python, drop_bad_links=True)"
        )
    warn(
        f"{table.path}: dropped {how_many}. A case left with no infector is an index case.\n"
        f"{listing}"
    )
