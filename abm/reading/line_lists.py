"""A tree from a list of pairs, a line list or one of our exports, with its dates and details."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.frames import TEXT, fully_matches, starts_like
from abm.core.wording import as_typed, counted, format_number
from abm.reading import usual_names
from abm.reading.cells import WHOLE_NUMBER, named, present, read_answers, read_ids, read_numbers
from abm.reading.columns import Choices, link_columns
from abm.reading.date_columns import DateColumns, date_columns, likely_dates
from abm.reading.dates import read_times
from abm.reading.groups import cases_outside, infectors_outside, one_group
from abm.reading.headers import bare
from abm.reading.links import Links, join_files, read_links
from abm.reading.tables import MAX_BYTES, Table, as_table, read_table
from abm.reading.text import WORKBOOKS, ending_of
from abm.reading.tree_formats import PARSERS, Imported, read_graph
from abm.trees.forest import ROOT
from abm.trees.tree import Tree, lineage

# With pandas 2's own Timedelta, which counts nanoseconds, a span of 300 years would overflow.
ONE_DAY = np.timedelta64(1, "D")

FLAGS = ("vaccinated", "averted", "traced")
EXPORTED_FLAGS = ("asymptomatic", "spared_alone", "spared_at_least")
"""These are flags only as our exports write them. Otherwise they are the user's own columns."""
RESERVED = ("id", "infector", "generation", "time", "date", "isolated_at", *FLAGS)
"""The columns of a tree's cases that have a meaning of their own."""
NUMERALS = "[-+0-9.,eE \u00a0\u202f]+"
CODE = r"0\d|\d{16}"
"""As a number, it would lose its leading zero or its last digits."""

ROLES = {"infector_date": "the infector's date", "infectee": "the links' infectee"}


def read_tree(data: Path | pd.DataFrame, choices: Choices) -> Tree:
    return tree_from(open_cases(data, choices), choices)


def open_cases(data: Path | pd.DataFrame, choices: Choices, *also_chosen: str | None) -> Imported:
    """The columns named in `choices`, and those `also_chosen`, help to find a file's header."""
    chosen = [choices.id, choices.infector, *also_chosen]
    # A number is the position of a column, in a file that has no header.
    headings = [name for name in chosen if name and not name.isdigit()]
    if choices.links is None:
        return _open(data, "the DataFrame", usual_names.HEADINGS + headings, choices.sheet)
    if any(also_chosen):
        raise InputError("a file of links goes with a file of cases, not with a column of counts")
    of_cases = usual_names.IDS + usual_names.DATES + usual_names.GROUPS + headings
    cases = _open(data, "the DataFrame", of_cases, choices.sheet).table
    links = _open_links(choices.links, headings)
    if _is_one_sheet(cases, links):
        raise cases.error(
            "one sheet would be both the cases and the links. --sheet names the sheet of cases, "
            "and that of the links is found by its headings, such as from and to"
        )
    return Imported(links, about={}, cases=cases)


def _is_one_sheet(cases: Table, links: Table) -> bool:
    return ending_of(cases.path, MAX_BYTES) in WORKBOOKS and cases.cells.equals(links.cells)


def _open_links(links: object, headings: list[str]) -> Table:
    if isinstance(links, str | os.PathLike):
        links = Path(links)
    if not isinstance(links, Path | pd.DataFrame):
        raise InputError("links must be a file's path or a DataFrame")
    known = usual_names.INFECTORS + usual_names.INFECTEES + usual_names.IDS + headings
    return _open(links, "the DataFrame of links", known, sheet=None).table


def _open(data: Path | pd.DataFrame, name: str, known: list[str], sheet: str | None) -> Imported:
    if isinstance(data, pd.DataFrame):
        table = as_table(Path(name), data)
        if data.empty:
            raise table.error("is empty")
        return Imported(table, about={})
    if not isinstance(data, Path):
        raise InputError("expected a file's path or a DataFrame")
    if ending_of(data, MAX_BYTES) in PARSERS:
        return read_graph(data)
    return Imported(read_table(data, known, sheet), about={})


# The tree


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
        table, ids, links = join_files(imported.cases, table, case_column, infector_column, choices)
        _warn_of_non_cases(table, ids, "")
        taken = {"id": ids, "infectee": case_column, "infector": infector_column}
        used = [ids, ""]

    cases = _undated_cases(links)
    dated_by = date_columns(table, choices, *used) if details else DateColumns()
    if details and imported.cases and not (dated_by.case or choices.date):
        _warn_of_dates_of_links(imported.table, infector_column)
    if dated_by.case:
        times = _case_times(table, links, dated_by, choices.day_first)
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
            _add_detail(cases, table, column, links.rows)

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
        warn(f"{table.path}: {named(cases['id'][early])}: dated before their infector")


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
    has_averted_infector = (links.parents != ROOT) & averted[links.parents]
    impossible = has_averted_infector & ~averted
    if impossible.any():
        raise table.error("a case whose infector is averted is too", links.rows[impossible][0])


# When each case was infected or fell ill


def _case_times(
    table: Table, links: Links, columns: DateColumns, day_first: bool | None
) -> pd.Series:
    """Dates or numbers, in the order of the cases. An undated case's is missing."""
    own = read_times(table, columns.case, day_first, columns.infector)
    times = _by_case(own, links.rows)
    if columns.infector:
        theirs = read_times(table, columns.infector, day_first, columns.case)
        if theirs.dtype.kind != own.dtype.kind:
            raise table.error(
                f"one of {columns.case} and {columns.infector} has dates, and the other numbers. "
                "Write them alike, or give --date none"
            )
        times = _with_infectors_times(table, links, times, _by_case(theirs, links.rows))
    _warn_if_mostly_undated(table, columns, times)
    return times


def _with_infectors_times(
    table: Table, links: Links, times: pd.Series, beside: pd.Series
) -> pd.Series:
    """One with no date of its own takes that which is `beside` the first case it infected."""
    stated = beside.set_axis(links.parents)[links.parents != ROOT].dropna()
    times = times.fillna(stated[~stated.index.duplicated()].reindex(times.index))
    disagrees = stated.to_numpy() != times.to_numpy()[stated.index]
    if disagrees.any():
        in_doubt = links.ids[np.unique(stated.index[disagrees])]
        warn(
            f"{table.path}: {named(in_doubt)}: different dates in different rows; kept the date "
            "in its own row, or else the first"
        )
    return times


def _warn_if_mostly_undated(table: Table, columns: DateColumns, times: pd.Series) -> None:
    undated = int(times.isna().sum())
    if undated <= len(times) / 2:
        return
    others = [column for column in likely_dates(table) if column not in columns]
    filled = {column: present(table.cells[column]).count() for column in [columns.case, *others]}
    fullest = max(filled, key=filled.__getitem__)
    message = f"{table.path}: {undated:,} of {len(times):,} cases have no {columns.case}"
    if fullest != columns.case:
        message += f". {filled[fullest]:,} have a {fullest}: give --date {as_typed(fullest)}"
    warn(message)


# The other columns, such as age or place


def _add_detail(cases: pd.DataFrame, table: Table, column: str, rows: np.ndarray) -> None:
    """Add a column of the table to `cases`, which came from these `rows` of it."""
    name = column.lower().replace(" ", "_")
    exported = name in EXPORTED_FLAGS and table.cells[column].isin(["True", "False"]).all()
    answers = read_answers(table, column) if name in FLAGS or exported else None
    if answers is not None:
        flags = _by_case(answers, rows)
        cases[name] = flags if flags.isna().any() else flags.astype(bool)
        return

    values = _by_case(_numbers_or_text(table, column), rows)
    if name in ("generation", "time") and _same_numbers(values, cases[name]):
        return
    if name == "isolated_at" and _is_numeric(values):
        cases[name] = values.astype(float)
    elif name in RESERVED:
        cases[f"{column} in file"] = values
    else:
        cases[column] = values


def _by_case(values: pd.Series, rows: np.ndarray) -> pd.Series:
    """A column's values in the order of the cases. That of a case with no row is missing."""
    return values.reindex(rows).reset_index(drop=True)


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "if"


def _same_numbers(theirs: pd.Series, ours: pd.Series) -> bool:
    return _is_numeric(theirs) and np.allclose(theirs.astype(float), ours, equal_nan=True)


def _numbers_or_text(table: Table, column: str) -> pd.Series:
    """Numbers if the whole column is, and otherwise text."""
    cells = table.cells[column]
    cells = cells.mask(cells == "") if table.verbatim else present(cells)
    filled = cells.dropna()
    if len(filled) and fully_matches(filled, WHOLE_NUMBER).all():
        return cells.astype("Int64")
    if fully_matches(filled, NUMERALS).all() and not starts_like(filled, CODE).any():
        with suppress(InputError):
            return read_numbers(table, column)
    return cells.astype(TEXT)


# What was read, in words


def what_was_read(tree: Tree, dates_unused: bool = False) -> list[str]:
    """Two lines: the columns that were taken, and the cases, trees and dates that were found."""
    taken = [f"{ROLES.get(role, role)} from {name!r}" for role, name in tree.columns.items()]
    found = f"{counted(tree.size, 'case')} in {counted(len(tree.index_cases), 'tree')}"
    when = ", with dates that this fit does not use" if dates_unused else _when(tree)
    return [f"Read {', '.join(taken)}.", f"Found {found}{when}."]


def _when(tree: Tree) -> str:
    if not tree.timed:
        return ", and took no dates"
    cases = tree.cases[~tree.flag("averted")]
    if "date" in cases:
        span = f"dated {cases['date'].min().date()} to {cases['date'].max().date()}"
    else:
        span = f"at times {format_number((cases['time'].min(), cases['time'].max()))}"
    undated = int(cases["time"].isna().sum())
    return f", {span}; {undated:,} with no date" if undated else f", {span}"
