"""A run's history as a tree: a table of its cases, and one of its contacts."""

import numpy as np
import pandas as pd

from abm.core.frames import TEXT
from abm.outbreak.averted import Averted, find_averted
from abm.outbreak.engines.breaking_down import deaths_among, groups_of, households_of, were_at_home
from abm.outbreak.engines.mixing import Mixing, mixing_of, onsets_of
from abm.outbreak.history import AnyHistory, kept_contacts, what_stopped
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.outbreak.spared import Rerun
from abm.trees.attributes import with_attributes
from abm.trees.tree import Tree, in_group, lineage, nullable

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
    population = outbreak.host_population
    notes = []
    if run.capped:
        notes.append(f"Capped at {len(run.cases):,} cases: the outbreak would have gone on.")
    none_averted = Averted(run.cases, {}, [], run.followed_until(outbreak))
    averted = find_averted(outbreak, run, rerun) if rerun else none_averted
    cases = averted.cases

    ids = population.ids(cases["person"]) if population.finite else pd.RangeIndex(len(cases))
    table = _case_table(outbreak, run.key, cases, ids).assign(**averted.columns)
    if run.cut_short or (outbreak.timed and not np.isnan(averted.followed_until).all()):
        table["followed_until"] = averted.followed_until
    table = with_attributes(table, run.added.attributes)

    contact_table = None
    if contacts and run.contacts is not None:
        contact_table = _contact_table(outbreak, run, cases, ids)
    return Tree(
        table,
        contact_table,
        notes=(*notes, *averted.notes),
        timed=outbreak.timed,
        network=outbreak.graph.to_networkx if outbreak.graph else None,
        capped=run.capped,
        has_true_curve=outbreak.has_true_curve,
    )


def _case_table(outbreak: Outbreak, run_key: int, cases: np.ndarray, ids: pd.Index) -> pd.DataFrame:
    table = lineage(ids, cases["infector"], cases["time"], cases["vaccinated"])
    if outbreak.natural_history.has_symptoms:
        onsets = onsets_of(outbreak.natural_history, run_key, cases)
        if outbreak.incubation:
            table["onset"] = np.where(np.isinf(onsets), np.nan, onsets)
        table["asymptomatic"] = np.isinf(onsets)
    never = np.isinf(cases["isolated_at"])
    if outbreak.isolation or not never.all():
        table["isolated_at"] = np.where(never, np.nan, cases["isolated_at"])
    if outbreak.tracing:
        table["traced"] = cases["traced"]
    if not outbreak.structured:
        return table
    mixing = mixing_of(outbreak)
    if outbreak.groups:
        table["in_group"] = _group_names(outbreak, mixing, cases["person"])
    if len(mixing.groups.fatality):
        table["dies"] = deaths_among(mixing, run_key, cases)
    if outbreak.households:
        table["household"] = households_of(mixing.homes, run_key, cases["person"].astype(np.int64))
    return table


def _group_names(outbreak: Outbreak, mixing: Mixing, numbers: np.ndarray) -> pd.Categorical:
    groups = groups_of(mixing.groups.starts, numbers.astype(np.int64))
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
        table["at_home"] = were_at_home(mixing_of(outbreak), run.key, run.cases, contacts)
    return table
