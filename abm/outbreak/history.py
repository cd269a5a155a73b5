"""The record of one run, which both engines keep in one form, and the tree made from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.kernels import kernel
from abm.outbreak.engines.mixing import Mixing, is_vaccinated, key_of, mixing_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.trees.tree import Tree, lineage, nullable

MAX_KEPT_CONTACTS = 5_000_000

# `key` is the infecting contact's, or an index case's own. `infector` and `case` are rows of CASE.
CASE = np.dtype(
    [
        ("key", "i8"),
        ("time", "f8"),
        ("isolated_at", "f8"),
        ("person", "i4"),
        ("infector", "i4"),
        ("vaccinated", "?"),
        ("traced", "?"),
    ]
)
CONTACT = np.dtype(
    [
        ("key", "i8"),
        ("time", "f8"),
        ("case", "i4"),
        ("person", "i4"),
        ("vaccinated", "?"),
        ("outcome", "i1"),
    ]
)
OUTCOMES = np.array(
    ["no transmission", "already infected", "infected", "blocked", "prevented", "prevented"]
)
STOPPED_BY = {
    Outcome.BLOCKED: "vaccine",
    Outcome.DISTANCED: "distancing",
    Outcome.ISOLATED: "isolation",
}


class History(NamedTuple):
    counts: np.ndarray
    cases: np.ndarray
    contacts: np.ndarray | None
    max_cases: int
    key: int

    @property
    def generations(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def ended(self) -> bool:
        return self.counts[-1] == 0

    @property
    def capped(self) -> bool:
        return len(self.cases) >= self.max_cases


def too_many_contacts(kept: int) -> None:
    if kept >= MAX_KEPT_CONTACTS:
        raise InputError(f"this run has over {MAX_KEPT_CONTACTS:,} contacts, too many to keep")


def tree_of(
    outbreak: Outbreak, run: History, unchecked: History | None = None, contacts: bool = True
) -> Tree:
    """The run's tree. Given the same run with no vaccine or control, the averted cases too."""
    cases = run.cases
    notes = []
    if run.capped:
        notes.append(f"Capped at {len(cases):,} cases: the outbreak would have gone on.")
    if unchecked:
        cases = np.concatenate([cases, _averted(outbreak, run, unchecked)])
        if unchecked.capped or run.capped:
            notes.append("At least this many were spared: counting stopped at the cap.")
        if outbreak.people:
            notes.append("Each spared person hangs from their infector in the unchecked outbreak.")
        if outbreak.people and not run.ended:
            notes.append("Some may only have been delayed: the outbreak is not over.")
    ids = _ids(outbreak, cases["person"]) if outbreak.people else pd.RangeIndex(len(cases))
    table = lineage(ids, cases["infector"], cases["time"], cases["vaccinated"])
    if outbreak.isolation:
        table["isolated_at"] = np.where(
            np.isinf(cases["isolated_at"]), np.nan, cases["isolated_at"]
        )
    if outbreak.tracing:
        table["traced"] = cases["traced"]
    if unchecked:
        table["averted"] = np.arange(len(cases)) >= len(run.cases)
        table["spared_by"] = _spared_by(run, cases)
    kept = _contacts(outbreak, run, cases, ids) if contacts and run.contacts is not None else None
    network = outbreak.graph.to_networkx if outbreak.graph else None
    return Tree(table, kept, "", tuple(notes), outbreak.generation_time != 1, network)


def _ids(outbreak: Outbreak, people: np.ndarray) -> pd.Index:
    return outbreak.graph.ids[people] if outbreak.graph else pd.Index(people, dtype="int64")


def _averted(outbreak: Outbreak, run: History, unchecked: History) -> np.ndarray:
    """The cases that only the unchecked outbreak has, numbered on from the real ones."""
    identity = "person" if outbreak.people else "key"
    other = unchecked.cases
    row = pd.Index(run.cases[identity]).get_indexer(other[identity])
    # A real run that was capped says nothing about the generations that it never finished.
    known = unchecked.generations < len(run.counts) - 1 if run.capped else True
    spared = np.flatnonzero((row < 0) & known)
    row[spared] = len(run.cases) + np.arange(len(spared))
    averted = other[spared]
    infector = other["infector"][spared]
    averted["infector"] = row[infector]
    assert run.contacts is not None
    blocked = run.contacts["key"][run.contacts["outcome"] == Outcome.BLOCKED]  # Some by a ring.
    averted["vaccinated"] = _vaccinated(mixing_of(outbreak), run.key, averted)
    averted["vaccinated"] |= np.isin(averted["key"], blocked)
    # In a finite population a real infector may have been infected later than when unchecked.
    delay = np.where(
        row < len(run.cases), run.cases["time"][row % len(run.cases)] - other["time"], 0
    )
    for generation in np.split(spared, np.flatnonzero(np.diff(unchecked.generations[spared])) + 1):
        delay[generation] = delay[other["infector"][generation]]
    averted["time"] += delay[spared]
    return averted


@kernel
def _vaccinated(mixing: Mixing, run: int, cases: np.ndarray) -> np.ndarray:
    return np.array(
        [is_vaccinated(mixing, key_of(run, case), case.person) for case in cases], np.bool_
    )


def _spared_by(run: History, cases: np.ndarray) -> pd.Series:
    assert run.contacts is not None
    real = len(run.cases)
    first = (np.arange(len(cases)) >= real) & (cases["infector"] < real)
    stopped = pd.Series(run.contacts["outcome"], index=run.contacts["key"]).map(STOPPED_BY)
    causes = (
        stopped.reindex(cases["key"][first])
        .astype("str")
        .where(lambda c: c.isin(STOPPED_BY.values()), "indirect")
    )
    return causes.set_axis(np.flatnonzero(first)).reindex(range(len(cases)))


def _contacts(outbreak: Outbreak, run: History, cases: np.ndarray, ids: pd.Index) -> pd.DataFrame:
    met = run.contacts
    assert met is not None
    became = pd.Index(cases["key"]).get_indexer(met["key"])
    outrun = (met["outcome"] == Outcome.INFECTED) & (became == NOBODY)
    outcome = np.where(outrun, Outcome.ALREADY_INFECTED, met["outcome"])
    strangers = pd.Series(became, dtype="Int64").mask(became == NOBODY)
    return pd.DataFrame(
        {
            "case": ids[met["case"]],
            "person": nullable(_ids(outbreak, met["person"])) if outbreak.people else strangers,
            "time": met["time"],
            "vaccinated": met["vaccinated"],
            "outcome": OUTCOMES[outcome],
            "prevented_by": pd.Series(outcome).map(STOPPED_BY).where(outcome > Outcome.BLOCKED),
        }
    )
