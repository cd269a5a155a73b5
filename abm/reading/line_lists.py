"""A tree from a list of pairs, a line list, or one of our own exports."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.reading.cells import natural_ids, present, read_answers, read_numbers, read_times
from abm.reading.columns import Choices, date_column, link_columns, one_group, open_cases
from abm.reading.headers import bare
from abm.reading.links import read_links
from abm.reading.tables import Table
from abm.reading.tree_formats import Imported
from abm.trees.forest import ROOT
from abm.trees.tree import Tree, lineage

FLAGS = ("vaccinated", "averted", "traced")
OURS = ("id", "infector", "generation", "time", "date", "isolated_at", *FLAGS)


def read_tree(data: Path | pd.DataFrame, choices: Choices) -> Tree:
    return tree_from(open_cases(data, choices), choices)


def tree_from(imported: Imported, choices: Choices, details: bool = True) -> Tree:
    """Without `details`, only who infected whom is read, so a fault elsewhere does not matter."""
    table, about = imported
    case, infector = link_columns(table, choices)
    if not (case and infector):
        raise table.error(
            f"cannot tell which of the columns {table.listed} hold each case and its infector. "
            "Name them with --id and --infector"
        )
    table, groups = one_group(table, choices, case)
    status = table.find(None, ["infected", "is_case", "transmission"])
    if status not in ("", case, infector) and (answers := read_answers(table, status)) is not None:
        _warn_of_non_cases(table, status, answers)
    ids, parents, rows = read_links(table, case, infector, groups)
    cases = lineage(ids, parents, np.nan, pd.array([None] * len(ids), "boolean"))
    cases["time"] = cases["generation"].astype(float)
    taken = {"id": case, "infector": infector}
    dated = date_column(table, choices) if details else ""
    if dated and (times := read_times(table, dated, choices.day_first)).notna().any():
        taken["date"] = dated
        _add_times(table, cases, parents, times.reindex(rows).reset_index(drop=True))
    for column in table.cells.columns.difference(list(taken.values()), sort=False):
        if details or bare(column) == "averted":
            _add_column(table, column, cases, rows)
    tree = Tree(
        cases,
        _contacts(about.get("contacts"), cases),
        str(about.get("title", "")),
        tuple(str(about.get("notes", "")).splitlines()),
        timed="date" in cases or bool((cases["time"] != cases["generation"]).any()),
        source=", ".join(filter(None, [table.path.name, choices.group and str(choices.group)])),
        columns=taken,
    )
    ghost = tree.flag("averted")
    if (wrong := np.where(parents == ROOT, ghost, ghost[parents] & ~ghost)).any():
        raise table.error(
            "only a case with an infector can be averted, and then all it infected are too",
            rows[wrong][0],
        )
    return tree


def _warn_of_non_cases(table: Table, column: str, answers: pd.Series) -> None:
    if rows := some(answers.index[~answers.fillna(True)]):
        warn(f"{table.path}: every row is taken as a case, though {column} is no in row {rows}")


def _add_times(table: Table, cases: pd.DataFrame, parents: np.ndarray, times: pd.Series) -> None:
    if times.dtype.kind == "M":
        cases["date"] = times
        times = (times - times.min()) / pd.Timedelta(days=1)
    cases["time"] = values = times.to_numpy(float)
    if (early := (parents != ROOT) & (values < values[parents])).any():
        warn(f"{table.path}: {some(cases['id'][early])}: dated before their infector")


def _add_column(table: Table, column: str, cases: pd.DataFrame, rows: np.ndarray) -> None:
    name = column.lower().replace(" ", "_")
    answers = read_answers(table, column) if name in FLAGS else None
    values = (
        (_typed(table, column) if answers is None else answers).reindex(rows).reset_index(drop=True)
    )
    if answers is not None:
        cases[name] = values if values.isna().any() else values.astype(bool)
    elif name == "isolated_at" and values.dtype.kind in "if":
        cases[name] = values.astype(float)
    elif name not in OURS:
        cases[column] = values
    elif not (name in ("generation", "time") and _same(values, cases[name])):
        cases[f"{column} in file"] = values


def _same(theirs: pd.Series, ours: pd.Series) -> bool:
    return theirs.dtype.kind in "if" and np.allclose(theirs.astype(float), ours, equal_nan=True)


def _typed(table: Table, column: str) -> pd.Series:
    """Numbers if the whole column is, and otherwise text."""
    cells = table.cells[column]
    cells = cells.mask(cells == "") if table.verbatim else present(cells)
    filled = cells.dropna()
    if len(filled) and natural_ids(pd.Index(filled)).dtype.kind == "i":
        return cells.astype("Int64")
    if (
        filled.str.fullmatch("[-+0-9.,eE \u00a0\u202f]+").all()
        and not filled.str.match(r"0\d|\d{16}").any()
    ):
        try:
            return read_numbers(table, column)
        except InputError:
            pass
    return cells.astype("str")


def _contacts(columns: Any, cases: pd.DataFrame) -> pd.DataFrame | None:
    if columns is None:
        return None
    ids = cases["infector"].dtype
    types = {
        "case": cases["id"].dtype,
        "person": ids,
        "time": float,
        "vaccinated": bool,
        "outcome": "str",
        "prevented_by": "str",
    }
    try:
        contacts = pd.DataFrame(columns, dtype=object)[list(types)].astype(types)
        if not contacts["case"].isin(cases["id"]).all():
            raise ValueError("one belongs to no case")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"the tree's contacts are damaged: {error}") from None
    return contacts
