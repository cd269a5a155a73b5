"""What of a tree gets drawn: its cases and contacts as one forest, thinned if it is too large."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.frames import TEXT
from abm.core.wording import counted
from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.tree import NO_TRUE_CURVE, Tree, clock_of, complete_until, numbers_in
from abm.views.trees.folding import Folding

# The kinds of node. A contact's kind is its `outcome` in the tree's contacts.
CASE = "case"
BREAKTHROUGH = "breakthrough"
AVERTED = "averted"
SPARED = "spared"
BLOCKED = "blocked"
PREVENTED = "prevented"
NO_TRANSMISSION = "no transmission"
ALREADY_INFECTED = "already infected"

IMAGINED = (AVERTED, SPARED)
"""A stopped contact really happened, though the cases that it spared did not."""
NO_ROW = -1
MOST_CALLOUTS = 3
"""How many of the stopped infections that spared the most are sure to be in a scene."""


class Scene(NamedTuple):
    """Each of the `nodes` has these columns.

    `parent`: the node of whoever infected or met this person, or ROOT.
    `kind`: one of the kinds above.
    `ghost`: whether it is an averted case. The first of a branch has the kind of what stopped it.
    `alone`: whether it is one that a single stopped contact would have led to.
    `row`: its row in the tree's cases, or NO_ROW for a contact.
    `weight`: its case and all that came of it.
    `onset`, `isolated_at`: those times, for a real case that had them while it was followed.
    `from_housemate`: whether it is a real case, of the same household as its infector.
    `time`: missing for an undated case.
    `wedge_rows`, `last_generation`, `last_time`: for an averted case whose branch is a wedge, how
    tall that is and where it ends.
    `cases_so_far`: for a real case, how many there are up to its generation, or time if timed.
    `generation`, `label`, `isolated`, `traced` and `imported`.
    """

    nodes: pd.DataFrame
    notes: tuple[str, ...]
    thinned: bool
    time_notes: tuple[str, ...]
    """What a reader must also be told where there is a time axis."""


def is_infected(nodes: pd.DataFrame) -> np.ndarray:
    """Which nodes are real cases."""
    return nodes["kind"].isin([CASE, BREAKTHROUGH]).to_numpy()


def is_contact(nodes: pd.DataFrame) -> np.ndarray:
    """Which nodes are neither real cases nor averted ones."""
    return (nodes["row"] == NO_ROW).to_numpy()


def scene_of(
    tree: Tree, most: int, chains: int, folds: bool = True, can_open: bool = False
) -> Scene:
    """With over `most` nodes, only about so many whole `chains` from an index case are kept.

    If it `folds`, what is inside a wedge is left out, but for as much as fits if one `can_open` it.
    """
    folding = Folding(tree, folds)
    wedges = folding.large
    kept = folding.outside(wedges)
    count = int(kept.sum())
    room = most - count - (0 if tree.contacts is None else len(tree.contacts))
    if count > most:
        order = np.argsort(folding.depth_first)
        kept = _sample_of_chains(tree, order[kept[order]], most, chains)
    elif can_open:
        wedges = folding.left_folded(room if room >= 0 else most - count)
        kept = folding.outside(wedges)
    nodes = _case_nodes(tree, kept).join(folding.shapes(kept))

    notes = list(tree.notes)
    if tree.contacts is not None:
        if room >= 0:
            nodes = pd.concat([nodes, _contact_nodes(tree, tree.contacts, kept)], ignore_index=True)
        else:
            notes.append("Contacts who were not infected are left out: there are too many.")

    left_out = ~kept & folding.outside(wedges & kept)
    if left_out.any():
        notes.append(_overview_note(tree, kept, left_out))
    return Scene(nodes, tuple(notes), bool(left_out.any()), _time_notes(tree))


def _time_notes(tree: Tree) -> tuple[str, ...]:
    clock = clock_of(tree)
    notes = []
    if undated := int(tree.cases["time"].isna().sum()):
        notes.append(
            f"Cases with no date ({undated:,} of {len(tree.cases):,}) stand apart, in the grey "
            "strip beyond the time axis."
        )
    if tree.complete_until < tree.cases["time"].max():
        notes.append(
            "The run was cut off while still spreading, so after "
            f"{clock.name(tree.complete_until, 4)} some cases are missing, and no count is given."
        )
    with_averted = complete_until(tree.cases)
    if with_averted < min(tree.complete_until, tree.cases["time"].max()):
        notes.append(f"After {clock.name(with_averted, 4)}, some averted cases are missing.")
    if not tree.has_true_curve:
        notes.append(NO_TRUE_CURVE)
    return tuple(notes)


def _case_nodes(tree: Tree, kept: np.ndarray) -> pd.DataFrame:
    cases = tree.cases[kept].reset_index(drop=True)
    ghost = tree.flag("averted")
    ghosts_below = forest.totals(tree.parents, ghost)
    cases_below = forest.totals(tree.parents, ~ghost)

    spared_by = cases.reindex(columns=["spared_by"])["spared_by"]
    imagined = np.where(tree.flag("spared_alone")[kept], SPARED, AVERTED)
    was_stopped = spared_by.notna() & (spared_by != "indirect")
    stopped = pd.Series(np.where(spared_by == "vaccine", BLOCKED, PREVENTED), dtype=TEXT)
    kind_if_ghost = stopped.where(was_stopped, imagined)
    isolated_at = numbers_in(tree.cases, "isolated_at").to_numpy()
    kind_if_real = np.where(tree.flag("vaccinated")[kept], BREAKTHROUGH, CASE)
    return pd.DataFrame(
        {
            "parent": forest.pruned(tree.parents, kept),
            "generation": cases["generation"],
            "time": cases["time"].astype(float),
            "kind": kind_if_ghost.where(ghost[kept], kind_if_real),
            "label": cases["id"].astype(TEXT),
            "ghost": ghost[kept],
            "alone": tree.flag("spared_alone")[kept],
            "isolated": _in_time(tree, isolated_at)[kept] & ~np.isnan(isolated_at)[kept],
            "traced": (tree.flag("traced") & _in_time(tree, isolated_at[tree.parents]))[kept],
            "imported": (tree.flag("imported") & (tree.parents == ROOT))[kept],
            "from_housemate": (_from_housemate(tree) & ~ghost)[kept],
            "onset": _times_of(tree, "onset")[kept],
            "isolated_at": _times_of(tree, "isolated_at")[kept],
            "cases_so_far": _cases_so_far(tree)[kept],
            "row": np.flatnonzero(kept),
            "weight": np.where(ghost, ghosts_below, cases_below)[kept],
        }
    )


def _cases_so_far(tree: Tree) -> np.ndarray:
    when = tree.cases["time" if tree.timed else "generation"].astype(float)
    return when.mask(tree.flag("averted")).rank(method="max").to_numpy()


def _from_housemate(tree: Tree) -> np.ndarray:
    if "household" not in tree.cases:
        return np.zeros(len(tree.cases), bool)
    households, _ = pd.factorize(tree.cases["household"])
    known = (households >= 0) & (tree.parents != ROOT)
    return known & (households == households[tree.parents])


def _times_of(tree: Tree, column: str) -> np.ndarray:
    """Only numbers on the scale of `time` will do, which they are not if that came from dates."""
    times = numbers_in(tree.cases, column).to_numpy()
    if "date" in tree.cases:
        return np.full(len(times), np.nan)
    return np.where(_in_time(tree, times) & ~tree.flag("averted"), times, np.nan)


def _in_time(tree: Tree, times: np.ndarray) -> np.ndarray:
    """False for what was only due to happen after the run's end."""
    return ~(times > max(tree.complete_until, tree.cases["time"].max()))


def _contact_nodes(tree: Tree, contacts: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    """The contacts that are not already there as a case, be it a real or an averted one."""
    ids = pd.Index(tree.cases["id"])
    case = ids.get_indexer(contacts["case"])
    person = ids.get_indexer(contacts["person"])

    infected = (contacts["outcome"] == "infected").to_numpy()
    stopped = contacts["outcome"].isin([BLOCKED, PREVENTED]).to_numpy()
    met_a_ghost = (person != NO_ROW) & tree.flag("averted")[person]
    ghost = stopped & met_a_ghost & (tree.parents[person] == case)
    # A ghost stands for one contact only, however often its case met that person.
    ghost[ghost] = ~pd.Index(person[ghost]).duplicated()

    # A user's agent may resist with no vaccine.
    resisted = (contacts["outcome"] == BLOCKED) & ~contacts["vaccinated"].astype(bool)
    nodes = pd.DataFrame(
        {
            "parent": np.cumsum(kept)[case] - 1,
            "generation": tree.cases["generation"].to_numpy()[case] + 1,
            "time": contacts["time"],
            "kind": contacts["outcome"].mask(resisted, PREVENTED),
            "label": contacts["person"].astype(TEXT).where(contacts["person"].notna(), ""),
            "ghost": False,
            "alone": False,
            "isolated": False,
            "traced": False,
            "imported": False,
            "from_housemate": False,
            "row": NO_ROW,
            "weight": 0,
        }
    )
    return nodes[~infected & ~ghost]


def _sample_of_chains(tree: Tree, order: np.ndarray, most: int, chains: int) -> np.ndarray:
    """Which to keep: cases evenly spaced in this `order`, the last, and all who led to those."""
    ghost = tree.flag("averted")
    generations = tree.cases["generation"].to_numpy()
    alone = tree.flag("spared_alone")
    real_rows = order[~ghost[order]]
    alone_rows = order[alone[order]]
    ghost_rows = order[(ghost & ~alone)[order]]

    tips = np.zeros(len(ghost), bool)
    for rows in (real_rows, alone_rows, ghost_rows):
        if len(rows) == 0:
            continue
        count = len(rows) if len(rows) <= most / 3 else chains
        evenly_spaced = np.linspace(0, len(rows) - 1, count).round().astype(int)
        tips[rows[evenly_spaced]] = True
        tips[rows[generations[rows].argmax()]] = True
    if ghost.any():
        tips[tree.spared().index[:MOST_CALLOUTS]] = True
    return forest.totals(tree.parents, tips) > 0


def _overview_note(tree: Tree, kept: np.ndarray, left_out: np.ndarray) -> str:
    real, ghosts = np.bincount(tree.flag("averted")[left_out], minlength=2).tolist()
    missing = []
    if real:
        missing.append(counted(real, "case"))
    if ghosts:
        missing.append(counted(ghosts, "averted case"))
    verb = "is" if real + ghosts == 1 else "are"
    return (
        "The tree is too large to draw whole, so this is a sample of its chains of infection: "
        f"{kept.sum():,} people are drawn, and {' and '.join(missing)} {verb} left out."
    )
