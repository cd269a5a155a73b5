"""A tree from a list of pairs, a line list, or one of our own exports."""

from pathlib import Path

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.frames import TEXT
from abm.reading import usual_names
from abm.reading.case_times import case_times
from abm.reading.cells import read_answers, read_ids
from abm.reading.columns import Choices, link_columns
from abm.reading.date_columns import DateColumns, date_columns, likely_dates
from abm.reading.details import add_detail
from abm.reading.groups import cases_outside, infectors_outside, one_group
from abm.reading.headers import bare
from abm.reading.links import Links, read_links
from abm.reading.sources import open_cases
from abm.reading.tables import Table
from abm.reading.tree_formats import Imported
from abm.reading.two_files import join
from abm.trees.forest import ROOT
from abm.trees.tree import Tree, lineage

# With pandas 2's own Timedelta, which counts nanoseconds, a span of 300 years would overflow.
ONE_DAY = np.timedelta64(1, "D")


def read_tree(data: Path | pd.DataFrame, choices: Choices) -> Tree:
    return tree_from(open_cases(data, choices), choices)


def tree_from(imported: Imported, choices: Choices, details: bool = True) -> Tree:
    """Without `details`, only who infected whom is read, so a fault elsewhere does not matter."""
    table = imported.table
    case_column, infector_column = link_columns(table, choices)
    if not (case_column and infector_column):
        raise table.error(
            f"cannot tell which of the columns {table.listed} hold each case and its infector. "
            "Name them with --id and --infector (in Python, id= and infector=)."
            f"{_hint_of_links(imported, case_column)}{table.first_rows}"
        )
    if imported.cases is None:
        table, groups = one_group(table, choices, case_column)
        outsiders = infectors_outside(
            imported.table,
            table,
            (case_column, infector_column),
            inside=read_ids(table, case_column),
            outside=cases_outside(imported.table, table, choices, case_column),
        )
        _warn_of_non_cases(table, case_column, infector_column)
        links = read_links(table, case_column, infector_column, groups, choices, outsiders)
        taken = {"id": case_column, "infector": infector_column}
        used = [case_column, infector_column]
    else:
        _warn_of_non_cases(table, case_column, infector_column)
        table, ids, links = join(imported.cases, table, case_column, infector_column, choices)
        _warn_of_non_cases(table, ids, "")
        taken = {"id": ids, "infectee": case_column, "infector": infector_column}
        used = [ids, ""]

    cases = _undated_cases(links)
    dated_by = date_columns(table, choices, *used) if details else DateColumns()
    if details and imported.cases and not (dated_by.case or choices.date):
        _warn_of_dates_of_links(imported.table, infector_column)
    if dated_by.case:
        times = case_times(table, links, dated_by, choices.day_first)
        if times.notna().any():
            used += dated_by
            _add_times(cases, times)
            _warn_of_early_cases(table, cases, links.parents)
    if _is_timed(cases):  # An undated tree is exported with its generations as its times.
        taken["date"] = dated_by.case
        if dated_by.infector:
            taken["infector_date"] = dated_by.infector
    for column in table.cells.columns.difference(used, sort=False):
        # Averted cases are not counted, so which they are is never a mere detail.
        if details or bare(column) == "averted":
            add_detail(cases, table, column, links.rows)

    tree = Tree(
        cases,
        contacts=_contacts(imported.about.get("contacts"), cases),
        title=str(imported.about.get("title", "")),
        notes=tuple(str(imported.about.get("notes", "")).splitlines()),
        timed=_is_timed(cases),
        source=_source(table, choices),
        columns=taken,
    )
    _check_averted(table, links, tree.flag("averted"))
    return tree


def _hint_of_links(imported: Imported, case_column: str) -> str:
    if imported.cases is None and case_column:
        return " If who infected whom is in another file, give it with --links."
    return ""


def _warn_of_dates_of_links(links: Table, infector_column: str) -> None:
    if dated := likely_dates(links, infector_column):
        warn(
            f"{links.path}: did not read {some(dated)}, as dates come from the file of cases. To "
            "date the cases by them, give the file of links alone, without --links"
        )


def _warn_of_non_cases(table: Table, case_column: str, infector_column: str) -> None:
    column = table.find(None, usual_names.WHETHER_INFECTED)
    if column in ("", case_column, infector_column):
        return
    infected = read_answers(table, column)
    if infected is None:
        return
    rows = infected.index[~infected.fillna(True)]
    if len(rows):
        warn(
            f"{table.path}: every row is taken as a case, though {column} is no in row {some(rows)}"
        )


def _undated_cases(links: Links) -> pd.DataFrame:
    """The cases, with their generation standing in for the time."""
    not_known = pd.array([None] * len(links.ids), "boolean")
    cases = lineage(links.ids, links.parents, time=np.nan, vaccinated=not_known)
    cases["time"] = cases["generation"].astype(float)
    return cases


def _add_times(cases: pd.DataFrame, times: pd.Series) -> None:
    """Dates are kept, and are also counted in days from the first."""
    if pd.api.types.is_datetime64_dtype(times):
        cases["date"] = times
        times = (times - times.min()) / ONE_DAY
    cases["time"] = times.to_numpy(float)


def _warn_of_early_cases(table: Table, cases: pd.DataFrame, parents: np.ndarray) -> None:
    times = cases["time"].to_numpy()
    early = (parents != ROOT) & (times < times[parents])
    if early.any():
        warn(f"{table.path}: {some(cases['id'][early])}: dated before their infector")


def _is_timed(cases: pd.DataFrame) -> bool:
    return "date" in cases or bool((cases["time"] != cases["generation"]).any())


def _source(table: Table, choices: Choices) -> str:
    if choices.group:
        return f"{table.path.name}, {choices.group}"
    return table.path.name


def _contacts(columns: object, cases: pd.DataFrame) -> pd.DataFrame | None:
    """The contacts from their `columns`, as a JSON export holds them."""
    if columns is None:
        return None
    types = {
        "case": cases["id"].dtype,
        "person": cases["infector"].dtype,
        "time": float,
        "vaccinated": bool,
        "outcome": TEXT,
        "prevented_by": TEXT,
    }
    try:
        untyped = pd.DataFrame(columns, dtype=object)
        contacts = untyped[list(types)].astype(types)
        if not contacts["case"].isin(cases["id"]).all():
            raise ValueError("one belongs to no case")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"the tree's contacts are damaged: {error}") from None
    return contacts


def _check_averted(table: Table, links: Links, averted: np.ndarray) -> None:
    is_index_case = links.parents == ROOT
    averted_index_case = is_index_case & averted
    real_with_averted_infector = ~is_index_case & ~averted & averted[links.parents]
    impossible = averted_index_case | real_with_averted_infector
    if impossible.any():
        raise table.error(
            "only a case with an infector can be averted, and then all it infected are too",
            links.rows[impossible][0],
        )
