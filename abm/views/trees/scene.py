"""What of a tree gets drawn: its cases and contacts as one forest, thinned if it is too large."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.tree import Tree

CASE = "case"
BREAKTHROUGH = "breakthrough"
AVERTED = "averted"
STOPPED = {"vaccine": "blocked", "distancing": "prevented", "isolation": "prevented"}


class Scene(NamedTuple):
    nodes: pd.DataFrame
    """`parent`, `generation`, `time`, `kind`, `label`, `ghost` (averted), `isolated`, `traced`,
    `row` in the tree's cases (-1 for a contact), and `weight`: its case and all that came of it."""
    notes: list[str]
    thinned: bool
    undated: int

    @property
    def time_notes(self) -> list[str]:
        return [f"Cases with no date, placed in time by a guess: {self.undated:,}."] * bool(
            self.undated
        )


def scene_of(tree: Tree, most: int, chains: int) -> Scene:
    """With over `most` nodes, only about so many whole `chains` from an index case are kept."""
    count = len(tree.cases)
    notes = list(tree.notes)
    kept = np.ones(count, bool) if count <= most else _sample(tree, most, chains)
    nodes = _cases(tree, kept)
    if (undated := nodes["time"].isna()).any():
        nodes["time"] = _guess_times(nodes["parent"].to_numpy(), nodes["time"].to_numpy())
    if tree.contacts is not None and count + len(tree.contacts) <= most:
        nodes = pd.concat([nodes, _contacts(tree, tree.contacts)], ignore_index=True)
    elif tree.contacts is not None:
        notes.append("Contacts who were not infected are left out: there are too many.")
    if not kept.all():
        real, ghosts = np.bincount(tree.flag("averted")[~kept], minlength=2).tolist()
        left_out = [f"{real:,} cases"] * bool(real) + [f"{ghosts:,} averted cases"] * bool(ghosts)
        notes.append(
            f"An overview of evenly spaced chains: {kept.sum():,} are drawn, and "
            f"{' and '.join(left_out)} are left out."
        )
    return Scene(nodes, notes, not kept.all(), int(undated.sum()))


def _cases(tree: Tree, kept: np.ndarray) -> pd.DataFrame:
    cases = tree.cases[kept].reset_index(drop=True)
    ghost = tree.flag("averted")
    weight = np.where(
        ghost, forest.totals(tree.parents, ghost), forest.totals(tree.parents, ~ghost)
    )
    stopped = cases.reindex(columns=["spared_by"])["spared_by"].map(STOPPED).astype("str")
    infected = np.where(tree.flag("vaccinated")[kept], BREAKTHROUGH, CASE)
    return pd.DataFrame(
        {
            "parent": forest.pruned(tree.parents, kept),
            "generation": cases["generation"],
            "time": cases["time"].astype(float),
            "kind": stopped.fillna(AVERTED).where(ghost[kept], infected),
            "label": cases["id"].astype("str"),
            "ghost": ghost[kept],
            "isolated": cases["isolated_at"].notna() if "isolated_at" in cases else False,
            "traced": tree.flag("traced")[kept],
            "row": np.flatnonzero(kept),
            "weight": weight[kept],
        }
    )


def _contacts(tree: Tree, contacts: pd.DataFrame) -> pd.DataFrame:
    """The contacts that are not already there as a case, be it a real or an averted one."""
    ids = pd.Index(tree.cases["id"])
    case = ids.get_indexer(contacts["case"])
    person = ids.get_indexer(contacts["person"])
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
    guess = times.copy()
    unknown = np.isnan(times)
    for node in reversed(np.flatnonzero(unknown[parents] & (parents != ROOT))):
        guess[parents[node]] = np.fmin(guess[parents[node]], guess[node] - usual)
    for node in np.flatnonzero(unknown):
        if parents[node] != ROOT:
            after = guess[parents[node]]
            guess[node] = after + usual if np.isnan(guess[node]) else max(guess[node], after)
        elif np.isnan(guess[node]):
            guess[node] = 0
    return guess


def _sample(tree: Tree, most: int, chains: int) -> np.ndarray:
    parents = tree.parents
    ghost = tree.flag("averted")
    depth_first = np.argsort(
        forest.offsets(parents, forest.totals(parents, np.ones(len(parents), int)), 1)
    )
    tips = np.zeros(len(parents), int)
    for among in (depth_first[~ghost[depth_first]], depth_first[ghost[depth_first]]):
        if len(among):
            count = len(among) if len(among) <= most / 2 else chains
            tips[among[np.linspace(0, len(among) - 1, count).round().astype(int)]] = 1
            tips[among[tree.cases["generation"].to_numpy()[among].argmax()]] = 1
    tips[tree.spared().index[:3] if ghost.any() else []] = 1
    return forest.totals(parents, tips) > 0
