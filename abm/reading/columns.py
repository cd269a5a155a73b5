"""Finding the right columns and rows in somebody's file of cases."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from abm.core.errors import InputError, some, unknown, warn
from abm.reading.cells import read_ids
from abm.reading.headers import bare
from abm.reading.tables import Table, read_table
from abm.reading.tree_formats import READERS, Imported, as_table, read_graph

PARTNERS = {
    "infector": "infectee",
    "infector_id": "infectee_id",
    "from": "to",
    "from_id": "to_id",
    "source": "target",
    "source_id": "target_id",
    "parent": "child",
    "donor": "recipient",
    "primary_case": "secondary_case",
}
INFECTORS = [
    *list(PARTNERS)[:2],
    "infected_by",
    "source_case",
    "parent_id",
    "ancestor",
    *list(PARTNERS)[2:],
]
IDS = ["id", "case_id", "case", "patient_id", "patient", "case_no", "case_number", "name", "person"]
DATES = ["date", "time", "date_of_infection", "infection_date", "date_infection", "infection_time"]
DATES += ["date_of_onset", "onset_date", "date_onset", "dt_onset", "onset", "symptom_onset", "day"]
GROUPS = ["tree_id", "tree", "outbreak_id", "outbreak", "group", "cluster_id", "cluster"]
OFFSPRING = ["secondary_cases", "offspring", "secondary_infections", "n_secondary", "n_offspring"]
OFFSPRING += ["offspring_count", "number_of_secondary_cases", "secondary"]
CHAIN_SIZES = ["chain_size", "chain_sizes", "cluster_size", "outbreak_size", "final_size", "size"]
HOW_OFTEN = ["frequency", "freq", "count", "counts", "n", "number"]
FREQUENCIES = {
    kind: [
        *HOW_OFTEN,
        *(f"{prefix}{unit}" for unit in units for prefix in ("", "n_", "number_of_")),
    ]
    for kind, units in [("offspring", ["cases"]), ("chain_sizes", ["chains", "clusters"])]
}
ALL_GROUPS = "all"


class Choices(NamedTuple):
    """What the user said about their file. Whatever is None is worked out."""

    id: str | None = None
    infector: str | None = None
    date: str | None = None
    day_first: bool | None = None
    group: str | None = None
    group_column: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Choices":
        for key in given:
            if key not in cls._fields:
                raise unknown("argument", key, cls._fields)
        return cls(**given)


def open_cases(data: Path | pd.DataFrame, choices: Choices, *named: str | None) -> Imported:
    if isinstance(data, pd.DataFrame):
        table = as_table(Path("the DataFrame"), data)
        if data.empty:
            raise table.error("is empty")
        return Imported(table, {})
    if not isinstance(data, Path):
        raise InputError("expected a file's path or a DataFrame")
    if data.suffix.lower() in READERS:
        return read_graph(data)
    usual = [*INFECTORS, *PARTNERS.values(), *IDS, *DATES, *GROUPS, *OFFSPRING, *CHAIN_SIZES]
    chosen = [
        name for name in (choices.id, choices.infector, *named) if name and not name.isdigit()
    ]
    return Imported(read_table(data, usual + chosen, choices.sheet), {})


def link_columns(table: Table, choices: Choices) -> tuple[str, str]:
    """The columns of the case and of its infector, each "" if there is none."""
    infector = table.find(choices.infector, INFECTORS)
    partner = [case for source, case in PARTNERS.items() if bare(source) == bare(infector)]
    case = table.find(choices.id, [*partner, *IDS, *PARTNERS.values()])
    if case and case == infector:
        raise table.error(f"the column {case} cannot be both the case and its infector")
    return case, infector


def date_column(table: Table, choices: Choices) -> str:
    if (choices.date or "").lower() == "none":
        return ""
    dated = [
        name for name in table.cells if bare(name).startswith("date") or bare(name).endswith("date")
    ]
    unrelated = (
        "birth",
        "death",
        "discharge",
        "vacc",
        "outcome",
        "update",
        "candidate",
        "validate",
    )
    likely = [name for name in dated if not any(word in name.lower() for word in unrelated)]
    return table.find(choices.date, [*DATES, *likely])


def one_group(table: Table, choices: Choices, case: str = "") -> tuple[Table, pd.Series | None]:
    """The chosen group's rows. If groups that reuse ids are pooled, each row's group as well."""
    column = table.find(choices.group_column, GROUPS)
    if not column:
        if choices.group is not None:
            raise table.error(
                f"none of {table.listed} is known as a group: name it with --group-column"
            )
        return table, None
    groups = read_ids(table, column).fillna("")
    names = groups.unique().tolist()
    if choices.group is not None:
        wanted = str(choices.group).strip()
        chosen = groups == wanted if wanted in names else groups.str.lower() == wanted.lower()
        if chosen.any():
            return table.only(chosen), None
        if wanted.lower() != ALL_GROUPS:
            raise table.error(str(unknown("group", wanted, names)))
    if len(names) == 1:
        return table, None
    reused = case and (groups.groupby(read_ids(table, case)).nunique() > 1).any()
    if reused and choices.group is None:
        raise table.error(
            f"holds {len(names):,} groups under {column} ({some(names, 4)}), and they reuse ids. "
            f"Pick one with --group NAME, or pool them with --group {ALL_GROUPS}"
        )
    if choices.group is None:
        warn(f"{table.path}: pooled the {len(names):,} groups under {column}. --group picks one")
    return table, groups if reused else None
