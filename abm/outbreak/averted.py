"""Who would have been infected, given the same luck but no vaccine and no control."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.frames import TEXT
from abm.core.wording import counted
from abm.outbreak import spared
from abm.outbreak.engines.mixing import mixing_of, were_vaccinated
from abm.outbreak.history import NO_KEYS, STOPPED_BY, History
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome
from abm.trees import forest


class Averted(NamedTuple):
    cases: np.ndarray
    """The real cases, and then the averted ones."""
    columns: dict[str, pd.Series | np.ndarray]
    notes: list[str]
    unfinished: np.ndarray
    """Which of the cases had not made all their contacts when counting stopped."""


def find_averted(outbreak: Outbreak, run: History, rerun: spared.Rerun) -> Averted:
    unchecked = rerun(outbreak.unchecked(), NO_KEYS)
    cases = np.concatenate([run.cases, _only_unchecked(outbreak, run, unchecked)])
    if outbreak.host_population.finite:
        alone = spared.in_finite_population(outbreak, run, cases, rerun)
    else:
        let_through = spared.with_all_let_through(outbreak, run, rerun)
        alone = spared.in_unlimited_population(run, let_through)
        if unchecked.capped:  # It stopped before some of the contacts that were really stopped.
            cases = np.concatenate([cases, _not_among(cases, let_through)])

    columns: dict[str, pd.Series | np.ndarray] = {
        "averted": np.arange(len(cases)) >= len(run.cases),
        "spared_by": _spared_by(run, cases),
        "spared": alone.counts.astype("Int64").reindex(cases["key"]).reset_index(drop=True),
        "spared_alone": np.isin(cases["key"], alone.cases),
    }
    if len(alone.at_least):
        columns["spared_at_least"] = np.isin(cases["key"], alone.at_least)
    unfinished = np.isin(cases["key"], unchecked.cases["key"][unchecked.unfinished])
    if run.capped:
        unfinished |= forest.depths(cases["infector"]) >= len(run.counts) - 2
    unfinished[: len(run.cases)] = run.unfinished
    return Averted(cases, columns, _caveats(outbreak, run, unchecked, alone), unfinished)


def _only_unchecked(outbreak: Outbreak, run: History, unchecked: History) -> np.ndarray:
    """The cases that only the unchecked outbreak has, numbered on from the real ones."""
    identity = "person" if outbreak.host_population.finite else "key"
    # Where each case of the unchecked outbreak will be in the tree.
    rows = pd.Index(run.cases[identity]).get_indexer(unchecked.cases[identity])
    is_averted = rows < 0
    if run.capped:
        # It says nothing about the generations that it never finished.
        is_averted &= unchecked.generations < len(run.counts) - 1
    chosen = np.flatnonzero(is_averted)
    rows[chosen] = len(run.cases) + np.arange(len(chosen))

    averted = unchecked.cases[chosen]
    averted["infector"] = rows[averted["infector"]]
    averted["vaccinated"] = _vaccinated(outbreak, run, averted)
    averted["time"] += _delays(run, unchecked, rows, chosen)
    return averted


def _not_among(cases: np.ndarray, other: History) -> np.ndarray:
    """The `other` run's further cases, numbered on from these."""
    rows = pd.Index(cases["key"]).get_indexer(other.cases["key"])
    is_new = rows < 0
    rows[is_new] = len(cases) + np.arange(is_new.sum())
    further = other.cases[is_new]
    further["infector"] = rows[further["infector"]]
    return further


def _vaccinated(outbreak: Outbreak, run: History, averted: np.ndarray) -> np.ndarray:
    beforehand = were_vaccinated(mixing_of(outbreak), run.key, averted)
    contacts = run.kept_contacts
    blocked = contacts["key"][contacts["outcome"] == Outcome.BLOCKED]  # Some by a ring.
    return beforehand | np.isin(averted["key"], blocked)


def _delays(run: History, unchecked: History, rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """In a finite population a real infector may have been infected later than when unchecked."""
    real = (rows >= 0) & (rows < len(run.cases))
    delays = np.zeros(len(rows))
    delays[real] = run.cases["time"][rows[real]] - unchecked.cases["time"][real]
    starts = np.flatnonzero(np.diff(unchecked.generations[chosen])) + 1
    for generation in np.split(chosen, starts):
        delays[generation] = delays[unchecked.cases["infector"][generation]]
    return delays[chosen]


def _spared_by(run: History, cases: np.ndarray) -> pd.Series:
    """What stopped the first averted case of each branch. `cases` are the real and averted ones."""
    real = len(run.cases)
    first = np.flatnonzero((np.arange(len(cases)) >= real) & (cases["infector"] < real))
    contacts = run.kept_contacts
    outcomes = pd.Series(contacts["outcome"], contacts["key"]).reindex(cases["key"][first])
    causes = [STOPPED_BY.get(outcome, "indirect") for outcome in outcomes.tolist()]
    return pd.Series(causes, first, dtype=TEXT).reindex(range(len(cases)))


def _caveats(
    outbreak: Outbreak, run: History, unchecked: History, alone: spared.Spared
) -> list[str]:
    notes = []
    if unchecked.capped or run.capped:
        notes.append("At least this many were spared: counting stopped at the cap.")
    elif not unchecked.ended:
        notes.append(f"The spared are counted up to generation {len(unchecked.counts) - 1:,}.")
    if outbreak.host_population.finite:
        notes.append("Each spared person hangs from their infector in the unchecked outbreak.")
        if len(alone.counts):
            replayed = counted(len(alone.counts), "stopped contact")
            notes.append(f"Replays give what {replayed} spared: those people may hang elsewhere.")
        if not run.ended:
            notes.append("Some may only have been delayed: the outbreak is not over.")
    return notes
