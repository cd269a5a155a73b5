"""Who would have been infected, given the same luck but no vaccine and no control."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.wording import counted
from abm.outbreak import spared
from abm.outbreak.engines.mixing import mixing_of, were_vaccinated
from abm.outbreak.history import AnyHistory, kept_contacts, what_stopped
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome
from abm.trees import forest

WHAT_AVERTED_MEANS = (
    "Averted cases are the extra people who would have been infected, with the same luck but no "
    "vaccine or control."
)


class Averted(NamedTuple):
    cases: np.ndarray
    """The real cases, and then the averted ones."""
    columns: dict[str, pd.Series | np.ndarray]
    notes: list[str]
    followed_until: np.ndarray
    """For each case, the time after which its infections are missing, or NaN if none are."""


def find_averted(outbreak: Outbreak, run: AnyHistory, rerun: spared.Rerun) -> Averted:
    unchecked = rerun(run.as_far_as_it_went(outbreak.unchecked()), None)
    cases = np.concatenate([run.cases, _only_unchecked(outbreak, run, unchecked)])
    if spared.branches_interact(outbreak, run):
        alone = spared.one_by_one(outbreak, run, cases, rerun)
    else:
        let_through = spared.with_all_let_through(outbreak, run, rerun)
        alone = spared.all_at_once(run, let_through)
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
    followed = pd.Series(unchecked.followed_until(outbreak), unchecked.cases["key"])
    of_averted = followed.reindex(cases["key"][len(run.cases) :])
    followed_until = np.concatenate([run.followed_until(outbreak), of_averted])
    notes = _notes(outbreak, run, unchecked, any_averted=len(cases) > len(run.cases))
    if spared.branches_interact(outbreak, run) and len(alone.counts):
        notes.append(
            "How many people one stopped contact spared was worked out for "
            f"{counted(len(alone.counts), 'contact')}. Those people may be on other branches."
        )
    return Averted(cases, columns, notes, followed_until)


def _only_unchecked(outbreak: Outbreak, run: AnyHistory, unchecked: AnyHistory) -> np.ndarray:
    """The cases that only the unchecked outbreak has, numbered on from the real ones."""
    identity = "person" if outbreak.host_population.finite else "key"
    # Where each case of the unchecked outbreak will be in the tree.
    rows = pd.Index(run.cases[identity]).get_indexer(unchecked.cases[identity])
    is_averted = rows < 0
    chosen = np.flatnonzero(is_averted)
    rows[chosen] = len(run.cases) + np.arange(len(chosen))

    averted = unchecked.cases[chosen]
    averted["infector"] = rows[averted["infector"]]
    averted["vaccinated"] = _vaccinated(outbreak, run, averted)
    averted["time"] += _delays(run, unchecked, rows, chosen)
    return averted


def _not_among(cases: np.ndarray, other: AnyHistory) -> np.ndarray:
    """The `other` run's further cases, numbered on from these."""
    rows = pd.Index(cases["key"]).get_indexer(other.cases["key"])
    is_new = rows < 0
    rows[is_new] = len(cases) + np.arange(is_new.sum())
    further = other.cases[is_new]
    further["infector"] = rows[further["infector"]]
    further["isolated_at"] = np.inf  # As for every other averted case.
    further["traced"] = False
    return further


def _vaccinated(outbreak: Outbreak, run: AnyHistory, averted: np.ndarray) -> np.ndarray:
    beforehand = were_vaccinated.suited_to(len(averted))(mixing_of(outbreak), run.key, averted)
    contacts = kept_contacts(run)
    blocked = contacts["key"][contacts["outcome"] == Outcome.BLOCKED]  # Some by a ring.
    return beforehand | np.isin(averted["key"], blocked)


def _delays(
    run: AnyHistory, unchecked: AnyHistory, rows: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """In a finite population a real infector may have been infected later than when unchecked."""
    real = (rows >= 0) & (rows < len(run.cases))
    delays = np.zeros(len(rows))
    delays[real] = run.cases["time"][rows[real]] - unchecked.cases["time"][real]
    generations = forest.depths(unchecked.cases["infector"])[chosen]
    order = np.argsort(generations, kind="stable")
    for generation in np.split(chosen[order], np.flatnonzero(np.diff(generations[order])) + 1):
        delays[generation] = delays[unchecked.cases["infector"][generation]]
    return delays[chosen]


def _spared_by(run: AnyHistory, cases: np.ndarray) -> pd.Series:
    """What stopped the first averted case of each branch. `cases` are the real and averted ones."""
    real = len(run.cases)
    first = np.flatnonzero((np.arange(len(cases)) >= real) & (cases["infector"] < real))
    causes = what_stopped(run).reindex(cases["key"][first]).fillna("indirect")
    return causes.set_axis(first).reindex(range(len(cases)))


def _notes(
    outbreak: Outbreak, run: AnyHistory, unchecked: AnyHistory, any_averted: bool
) -> list[str]:
    notes = [WHAT_AVERTED_MEANS] if any_averted else []
    if unchecked.capped or run.capped:
        notes.append("There may be more averted cases: counting stopped at the cap on cases.")
    elif any_averted and not unchecked.ended:
        notes.append(f"They are counted up to {unchecked.extent}.")
    if any_averted and outbreak.host_population.finite:
        notes.append(
            "Each is drawn after the person who would have infected them, even if that puts them "
            "past the end of the run."
        )
        if not run.ended:
            notes.append("The outbreak is not over, so some may yet be infected.")
    if run.added.has_agent:
        notes.append("What your own agent stops is not counted as averted.")
    return notes
