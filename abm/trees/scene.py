"""What of a tree gets drawn: its cases and contacts as one forest, thinned if it is too large."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.tree import Tree

CASE, BREAKTHROUGH, AVERTED = "case", "breakthrough", "averted"
STOPPED = {"vaccine": "blocked", "distancing": "prevented", "isolation": "prevented"}


class Scene(NamedTuple):
    nodes: pd.DataFrame
    """`parent`, `generation`, `time`, `kind`, `label`, `ghost` (averted), `isolated`, `traced`,
    `row` in the tree's cases (-1 for a contact), and `weight`: its case and all that came of it."""
    notes: list[str]
    thinned: bool


def scene_of(tree: Tree, most: int, chains: int) -> Scene:
    """With over `most` nodes, only about so many whole `chains` from an index case are kept."""
    nodes, notes = _cases(tree), list(tree.notes)
    if (undated := nodes["time"].isna()).any():
        nodes["time"] = _guess_times(tree.parents, nodes["time"].to_numpy())
        if tree.timed:
            notes.append(f"{undated.sum():,} of the cases have no date, and are placed by a guess.")
    if tree.contacts is not None:
        if len(nodes) + len(tree.contacts) <= most:
            nodes = pd.concat([nodes, _contacts(tree, tree.contacts)], ignore_index=True)
        else:
            notes.append("Contacts who were not infected are left out: there are too many.")
    if len(nodes) <= most or (kept := _sample(tree, nodes, most, chains)).all():
        return Scene(nodes, notes, False)
    left_out = nodes["ghost"][~kept].value_counts()
    parts = [
        f"{left_out[ghost]:,} {'averted ' * ghost}cases"
        for ghost in (False, True)
        if ghost in left_out
    ]
    notes.append(
        f"An overview of evenly spaced chains: {kept.sum():,} are drawn, and "
        f"{' and '.join(parts)} are left out."
    )
    parents = forest.pruned(tree.parents, kept)
    return Scene(nodes[kept].reset_index(drop=True).assign(parent=parents), notes, True)


def _cases(tree: Tree) -> pd.DataFrame:
    cases, ghost = tree.cases, tree.flag("averted")
    kind = pd.Series(np.where(tree.flag("vaccinated"), 1, 0)).map({0: CASE, 1: BREAKTHROUGH})
    if ghost.any():
        stopped = cases.reindex(columns=["spared_by"])["spared_by"].map(STOPPED).fillna(AVERTED)
        kind = kind.mask(ghost, stopped.astype("str"))
    real = forest.totals(tree.parents, (~ghost).astype(int))
    return pd.DataFrame(
        {
            "parent": tree.parents,
            "generation": cases["generation"],
            "time": cases["time"].astype(float),
            "kind": kind,
            "label": cases["id"].astype("str"),
            "ghost": ghost,
            "isolated": cases["isolated_at"].notna() if "isolated_at" in cases else False,
            "traced": tree.flag("traced"),
            "row": np.arange(len(cases)),
            "weight": np.where(ghost, forest.totals(tree.parents, ghost.astype(int)), real)
            if ghost.any()
            else real,
        }
    )


def _contacts(tree: Tree, contacts: pd.DataFrame) -> pd.DataFrame:
    """The contacts that are not already there as a case, be it a real or an averted one."""
    ids = pd.Index(tree.cases["id"])
    case, person = ids.get_indexer(contacts["case"]), ids.get_indexer(contacts["person"])
    stopped = contacts["outcome"].isin(STOPPED.values()).to_numpy()
    ghost = stopped & (person >= 0) & tree.flag("averted")[person] & (tree.parents[person] == case)
    ghost[ghost] = ~pd.Index(person[ghost]).duplicated()
    shown = ~ghost & (contacts["outcome"] != "infected").to_numpy()
    return pd.DataFrame(
        {
            "parent": case,
            "generation": tree.cases["generation"].to_numpy()[case] + 1,
            "time": contacts["time"],
            "kind": contacts["outcome"],
            "label": contacts["person"].astype("str").where(contacts["person"].notna(), ""),
            **dict.fromkeys(["ghost", "isolated", "traced"], False),
            "row": -1,
            "weight": 0,
        }
    )[shown]


def _guess_times(parents: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A usual interval before the first person they infected, or else after their infector."""
    gaps = (times - times[parents])[parents != ROOT]
    usual = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    guess, unknown = times.copy(), np.isnan(times)
    for node in reversed(np.flatnonzero(unknown[parents] & (parents != ROOT))):
        guess[parents[node]] = np.fmin(guess[parents[node]], guess[node] - usual)
    for node in np.flatnonzero(unknown):
        if parents[node] != ROOT:
            after = guess[parents[node]]
            guess[node] = after + usual if np.isnan(guess[node]) else max(guess[node], after)
        elif np.isnan(guess[node]):
            guess[node] = 0
    return guess


def _sample(tree: Tree, nodes: pd.DataFrame, most: int, chains: int) -> np.ndarray:
    parents, ghost = tree.parents, nodes["ghost"].to_numpy()
    depth_first = np.argsort(
        forest.offsets(parents, forest.totals(parents, np.ones(len(parents), int)), 1)
    )
    tips = np.zeros(len(parents), int)
    for among in (depth_first[~ghost[depth_first]], depth_first[ghost[depth_first]]):
        if len(among):
            count = len(among) if len(among) <= most / 2 else chains
            tips[among[np.linspace(0, len(among) - 1, count).round().astype(int)]] = 1
            tips[among[nodes["generation"].to_numpy()[among].argmax()]] = 1
    tips[tree.spared().index[:3] if ghost.any() else []] = 1
    return forest.totals(parents, tips) > 0
