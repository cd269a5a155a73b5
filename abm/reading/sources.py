"""A table of cases from wherever the user has them: a DataFrame, a table or a graph's file."""

from pathlib import Path

import pandas as pd

from abm.core.errors import InputError
from abm.reading import usual_names
from abm.reading.columns import Choices
from abm.reading.tables import as_table, read_table
from abm.reading.tree_formats import READERS, Imported, read_graph


def open_cases(data: Path | pd.DataFrame, choices: Choices, *also_chosen: str | None) -> Imported:
    """The columns named in `choices`, and those `also_chosen`, help to find a file's header."""
    if isinstance(data, pd.DataFrame):
        table = as_table(Path("the DataFrame"), data)
        if data.empty:
            raise table.error("is empty")
        return Imported(table, about={})
    if not isinstance(data, Path):
        raise InputError("expected a file's path or a DataFrame")
    if data.suffix.lower() in READERS:
        return read_graph(data)
    chosen = [choices.id, choices.infector, *also_chosen]
    # A number is the position of a column, in a file that has no header.
    headings = [name for name in chosen if name and not name.isdigit()]
    table = read_table(data, usual_names.HEADINGS + headings, choices.sheet)
    return Imported(table, about={})
