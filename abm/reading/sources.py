"""A table of cases from wherever the user has them: a DataFrame, a table or a graph's file."""

import os
from pathlib import Path

import pandas as pd

from abm.core.errors import InputError
from abm.reading import usual_names
from abm.reading.archives import WORKBOOKS
from abm.reading.columns import Choices
from abm.reading.tables import MAX_BYTES, Table, as_table, read_table
from abm.reading.text import ending_of
from abm.reading.tree_formats import READERS, Imported, read_graph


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
    if ending_of(data, MAX_BYTES) in READERS:
        return read_graph(data)
    return Imported(read_table(data, known, sheet), about={})
