"""A run's history as a tree: a table of its cases, and one of its contacts."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.core.frames import TEXT, frame_of, row_numbers
from abm.outbreak.averted import Averted, Rerun, find_averted
from abm.outbreak.features import groups, households, imports, isolation, natural_history
from abm.outbreak.history import AnyHistory, History, kept_contacts, what_stopped
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.trees import forest
from abm.trees.attributes import with_attributes
from abm.trees.tree import Tree, infectors_of, nullable

OUTCOME_NAMES = {
    Outcome.NO_TRANSMISSION: "no transmission",
    Outcome.ALREADY_INFECTED: "already infected",
    Outcome.INFECTED: "infected",
    Outcome.BLOCKED: "blocked",
    Outcome.DISTANCED: "prevented",
    Outcome.ISOLATED: "prevented",
    Outcome.PREVENTED: "prevented",
}


def tree_of(
    outbreak: Outbreak, run: AnyHistory, rerun: Rerun | None = None, contacts: bool = True
) -> Tree:
    """The run's tree. Given a way to `rerun` it otherwise, the averted cases too."""
    notes = []
    if run.capped:
        notes.append(f"Capped at {len(run.cases):,} cases: the outbreak would have gone on.")
    none_averted = Averted(run.cases, {}, [], np.empty(0))
    averted = find_averted(outbreak, run, rerun) if rerun else none_averted
    cases = averted.cases

    population = outbreak.host_population
    ids = population.ids(cases["person"]) if population.finite else row_numbers(len(cases))
    columns = _lineage(run, cases, ids)
    for feature in (natural_history, isolation, groups, households, imports):
        columns |= feature.columns(outbreak, run.key, cases)
    table = frame_of(columns)
    if averted.columns:
        table = table.assign(**averted.columns)
    if run.cut_short or outbreak.timed:
        followed_until = averted.followed_until if rerun else run.followed_until(outbreak)
        if run.cut_short or not np.isnan(followed_until).all():
            table["followed_until"] = followed_until
    if run.added.attributes:
        table = with_attributes(table, run.added.attributes)

    contact_table: Any = None
    if contacts and run.contacts is not None:
        contact_table = partial(_contact_table, outbreak, run, cases, ids)
    return Tree(
        table,
        contact_table,
        notes=(*notes, *averted.notes),
        timed=outbreak.timed,
        network=outbreak.graph.to_networkx if outbreak.graph else None,
        capped=run.capped,
        has_true_curve=outbreak.has_true_curve,
        time_unit=outbreak.time_unit,
    )


def _lineage(run: AnyHistory, cases: np.ndarray, ids: pd.Index) -> dict[str, Any]:
    """The five columns that every tree's `cases` start with."""
    parents = cases["infector"].astype(np.int64)
    if isinstance(run, History) and cases is run.cases:
        generations = run.generations
    else:
        generations = forest.depths(parents)
    return {
        "id": _own_values(ids),
        "infector": infectors_of(ids, parents),
        "generation": generations,
        "time": cases["time"].copy(),
        "vaccinated": cases["vaccinated"].copy(),
    }


def _own_values(ids: pd.Index) -> Any:
    if isinstance(ids, pd.RangeIndex):
        return np.arange(len(ids))
    return np.array(ids) if isinstance(ids.dtype, np.dtype) else ids.array.copy()


def _contact_table(
    outbreak: Outbreak, run: AnyHistory, cases: np.ndarray, ids: pd.Index
) -> pd.DataFrame:
    population = outbreak.host_population
    contacts = kept_contacts(run)
    of_cases = contacts["case"] != NOBODY  # The rest are arrivals from outside.
    contacts = contacts[of_cases]
    became = pd.Index(cases["key"]).get_indexer(contacts["key"])
    outrun = (contacts["outcome"] == Outcome.INFECTED) & (became == NOBODY)
    outcomes = np.where(outrun, Outcome.ALREADY_INFECTED, contacts["outcome"])
    if population.finite:
        people = nullable(population.ids(contacts["person"]))
    else:
        people = pd.Series(became, dtype="Int64").mask(became == NOBODY)
    names = np.array([OUTCOME_NAMES[outcome] for outcome in Outcome])
    stopped_by = what_stopped(run)[of_cases].reset_index(drop=True)
    table = pd.DataFrame(
        {
            "case": ids[contacts["case"]],
            "person": people,
            "time": contacts["time"],
            "vaccinated": contacts["vaccinated"],
            "outcome": pd.Series(names[outcomes], dtype=TEXT),
            "prevented_by": stopped_by.where(outcomes > Outcome.BLOCKED),
        }
    )
    if outbreak.groups:
        table["in_group"] = groups.names_of(outbreak, contacts["person"])
    if outbreak.households:
        at_home = households.were_at_home.suited_to(len(contacts))
        table["at_home"] = at_home(population.mixing.homes, run.key, run.cases, contacts)
    return table
