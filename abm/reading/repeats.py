"""Cases that have more than one row."""

from pathlib import Path

import pandas as pd

from abm.core.errors import some, warn
from abm.reading.tables import Table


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
            f"{path}: {some(in_doubt, 20)}: several infectors (row {some(rows, 20)}); "
            "kept the first listed for each"
        )
