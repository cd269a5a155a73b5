"""A run's history as a tree: a table of its cases, and one of its contacts."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.core.frames import TEXT, frame_of, row_numbers
from abm.outbreak.averted import Averted, find_averted
from abm.outbreak.engines.breaking_down import deaths_among, groups_of, households_of, were_at_home
from abm.outbreak.engines.mixing import Mixing, mixing_of, onsets_of
from abm.outbreak.engines.setting import setting_of
from abm.outbreak.history import NO_ADDITIONS, AnyHistory, History, kept_contacts, what_stopped
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.outbreak.spared import Rerun
from abm.trees import forest
from abm.trees.attributes import with_attributes
from abm.trees.tree import Tree, in_group, infectors_of, nullable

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
    table = frame_of(_lineage(run, cases, ids) | _courses(outbreak, run, cases))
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


def _courses(outbreak: Outbreak, run: AnyHistory, cases: np.ndarray) -> dict[str, Any]:
    """The columns that only some outbreaks have."""
    columns: dict[str, Any] = {}
    disease = setting_of(outbreak).disease
    if disease.has_symptoms:
        onsets = onsets_of.suited_to(len(cases))(disease, run.key, cases)
        if outbreak.incubation:
            columns["onset"] = np.where(np.isinf(onsets), np.nan, onsets)
        columns["asymptomatic"] = np.isinf(onsets)
    isolated_at = cases["isolated_at"]
    on_mesa = run.added is not NO_ADDITIONS  # There, a user may isolate anybody.
    if outbreak.isolation or (on_mesa and isolated_at.min() < np.inf):
        columns["isolated_at"] = np.where(np.isinf(isolated_at), np.nan, isolated_at)
    if outbreak.tracing:
        columns["traced"] = cases["traced"].copy()
    if not outbreak.structured:
        return columns
    mixing = mixing_of(outbreak)
    numbers = cases["person"].astype(np.int64)
    if outbreak.groups:
        columns["in_group"] = _group_names(outbreak, mixing, numbers)
    if len(mixing.groups.fatality):
        columns["dies"] = deaths_among.suited_to(len(cases))(mixing, run.key, cases)
    if outbreak.households:
        columns["household"] = households_of.suited_to(len(cases))(mixing.homes, run.key, numbers)
    return columns


def _group_names(outbreak: Outbreak, mixing: Mixing, numbers: np.ndarray) -> pd.Categorical:
    groups = groups_of.suited_to(len(numbers))(mixing.groups.borders, numbers.astype(np.int64))
    return in_group(groups, outbreak.group_names)


def _contact_table(
    outbreak: Outbreak, run: AnyHistory, cases: np.ndarray, ids: pd.Index
) -> pd.DataFrame:
    population = outbreak.host_population
    contacts = kept_contacts(run)
    became = pd.Index(cases["key"]).get_indexer(contacts["key"])
    outrun = (contacts["outcome"] == Outcome.INFECTED) & (became == NOBODY)
    outcomes = np.where(outrun, Outcome.ALREADY_INFECTED, contacts["outcome"])
    if population.finite:
        people = nullable(population.ids(contacts["person"]))
    else:
        people = pd.Series(became, dtype="Int64").mask(became == NOBODY)
    names = np.array([OUTCOME_NAMES[outcome] for outcome in Outcome])
    stopped_by = what_stopped(run).reset_index(drop=True)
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
        table["in_group"] = _group_names(outbreak, mixing_of(outbreak), contacts["person"])
    if outbreak.households:
        at_home = were_at_home.suited_to(len(contacts))
        table["at_home"] = at_home(mixing_of(outbreak), run.key, run.cases, contacts)
    return table
