"""Who would have been infected, given the same luck but no vaccine and no control.

That run is the counterfactual. What one stopped contact spared is fewer than its branch there: it
is the cases there would be, had that contact alone led to an infection.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.wording import counted
from abm.outbreak.features.groups import groups_of
from abm.outbreak.features.vaccination import were_vaccinated
from abm.outbreak.history import NO_KEYS, STOPPED_BY, AnyHistory, kept_contacts, what_stopped
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.outbreak.setting import setting_of
from abm.trees import forest

WHAT_AVERTED_MEANS = (
    "Averted cases are the extra people who would have been infected, with the same luck but no "
    "vaccine or control."
)
FEWEST_REPLAYS = 8
PEOPLE_REPLAYED = 100_000
"""Over all the replays of one run: a small one can afford more."""

Rerun = Callable[[Outbreak, np.ndarray | None], AnyHistory]
"""Gives the same run of another outbreak, in which the contacts with these keys get through.

With None for the keys, the user's own controls are left out.
"""


class Averted(NamedTuple):
    cases: np.ndarray
    """The real cases, and then the averted ones."""
    columns: dict[str, pd.Series | np.ndarray]
    notes: list[str]
    followed_until: np.ndarray
    """For each case, the time after which its infections are missing, or NaN if none are."""


def find_averted(outbreak: Outbreak, run: AnyHistory, rerun: Rerun) -> Averted:
    counterfactual = rerun(run.as_far_as_it_went(outbreak.unchecked()), None)
    cases = np.concatenate([run.cases, _only_in_counterfactual(outbreak, run, counterfactual)])
    if _branches_interact(outbreak, run):
        alone = _one_by_one(outbreak, run, cases, rerun)
    else:
        let_through = _with_all_let_through(outbreak, run, rerun)
        alone = _all_at_once(run, let_through)
        if counterfactual.capped:  # It ended before some contacts that were really stopped.
            cases = np.concatenate([cases, _not_among(cases, let_through)])

    columns: dict[str, pd.Series | np.ndarray] = {
        "averted": np.arange(len(cases)) >= len(run.cases),
        "spared_by": _spared_by(run, cases),
        "spared": alone.counts.astype("Int64").reindex(cases["key"]).reset_index(drop=True),
        "spared_alone": np.isin(cases["key"], alone.cases),
    }
    if len(alone.at_least):
        columns["spared_at_least"] = np.isin(cases["key"], alone.at_least)
    followed = pd.Series(counterfactual.followed_until(outbreak), counterfactual.cases["key"])
    of_averted = followed.reindex(cases["key"][len(run.cases) :])
    followed_until = np.concatenate([run.followed_until(outbreak), of_averted])
    notes = _notes(outbreak, run, counterfactual, any_averted=len(cases) > len(run.cases))
    if _branches_interact(outbreak, run) and len(alone.counts):
        notes.append(
            "How many people one stopped contact spared was worked out for "
            f"{counted(len(alone.counts), 'contact')}. Those people may be on other branches."
        )
    return Averted(cases, columns, notes, followed_until)


def _only_in_counterfactual(
    outbreak: Outbreak, run: AnyHistory, counterfactual: AnyHistory
) -> np.ndarray:
    """The cases that only the counterfactual has, numbered on from the real ones."""
    identity = "person" if outbreak.host_population.finite else "key"
    # Where each case of the counterfactual will be in the tree.
    rows = pd.Index(run.cases[identity]).get_indexer(counterfactual.cases[identity])
    is_averted = rows < 0
    chosen = np.flatnonzero(is_averted)
    rows[chosen] = len(run.cases) + np.arange(len(chosen))

    averted = counterfactual.cases[chosen]
    averted["infector"] = forest.of_parents(rows, averted["infector"], NOBODY)
    averted["vaccinated"] = _vaccinated(outbreak, run, averted)
    averted["time"] = _times(run, counterfactual, rows, chosen)
    return averted


def _not_among(cases: np.ndarray, other: AnyHistory) -> np.ndarray:
    """The `other` run's further cases, numbered on from these."""
    rows = pd.Index(cases["key"]).get_indexer(other.cases["key"])
    is_new = rows < 0
    rows[is_new] = len(cases) + np.arange(is_new.sum())
    further = other.cases[is_new]
    further["infector"] = forest.of_parents(rows, further["infector"], NOBODY)
    further["isolated_at"] = np.inf  # As for every other averted case.
    further["traced"] = False
    return further


def _vaccinated(outbreak: Outbreak, run: AnyHistory, averted: np.ndarray) -> np.ndarray:
    vaccine = setting_of(outbreak).vaccine
    groups = groups_of(outbreak, averted["person"])
    beforehand = were_vaccinated.suited_to(len(averted))(vaccine, run.key, averted, groups)
    contacts = kept_contacts(run)
    blocked = contacts["key"][contacts["outcome"] == Outcome.BLOCKED]  # Some by a ring.
    return beforehand | np.isin(averted["key"], blocked)


def _times(
    run: AnyHistory, counterfactual: AnyHistory, rows: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """In a finite population a real infector may be infected later than in the counterfactual."""
    real = (rows >= 0) & (rows < len(run.cases))
    times = counterfactual.cases["time"]
    last_real = np.zeros(len(rows) + 1, [("time", "f8"), ("delay", "f8")])  # The last is NOBODY's.
    last_real["time"][:-1][real] = run.cases["time"][rows[real]]
    last_real["delay"][:-1][real] = run.cases["time"][rows[real]] - times[real]
    generations = forest.depths(counterfactual.cases["infector"])[chosen]
    order = np.argsort(generations, kind="stable")
    for generation in np.split(chosen[order], np.flatnonzero(np.diff(generations[order])) + 1):
        last_real[generation] = last_real[counterfactual.cases["infector"][generation]]
    delayed = times[chosen] + last_real["delay"][chosen]
    return np.maximum(delayed, last_real["time"][chosen])  # Rounding may have put it just before.


def _spared_by(run: AnyHistory, cases: np.ndarray) -> pd.Series:
    """What stopped the first averted case of each branch. `cases` are the real and averted ones."""
    real = len(run.cases)
    first = np.flatnonzero((np.arange(len(cases)) >= real) & (cases["infector"] < real))
    causes = what_stopped(run).reindex(cases["key"][first]).fillna("indirect")
    return causes.set_axis(first).reindex(range(len(cases)))


def _notes(
    outbreak: Outbreak, run: AnyHistory, counterfactual: AnyHistory, any_averted: bool
) -> list[str]:
    notes = [WHAT_AVERTED_MEANS] if any_averted else []
    if counterfactual.capped or run.capped:
        notes.append("There may be more averted cases: counting stopped at the cap on cases.")
    elif any_averted and not counterfactual.ended:
        notes.append(f"They are counted up to {counterfactual.extent(outbreak)}.")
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


# What one stopped contact spared


class Spared(NamedTuple):
    counts: pd.Series
    """How many people each stopped contact spared, by its key, as far as that was worked out."""
    at_least: np.ndarray
    """The keys of those whose count was cut short by a cap."""
    cases: np.ndarray
    """The keys of the averted cases that one such contact would have led to."""


def _stopped_keys(run: AnyHistory) -> np.ndarray:
    contacts = kept_contacts(run)
    return contacts["key"][np.isin(contacts["outcome"], list(STOPPED_BY))]


def _branches_interact(outbreak: Outbreak, run: AnyHistory) -> bool:
    """They compete for people, or one's cases can set off a control that acts on the others."""
    triggered = any(control.goes_by_cases for control in outbreak.dated_controls.values())
    return outbreak.host_population.finite or triggered or run.added.has_controls


def _with_all_let_through(outbreak: Outbreak, run: AnyHistory, rerun: Rerun) -> AnyHistory:
    """Where branches do not interact, one replay does for every contact."""
    return rerun(run.as_far_as_it_went(outbreak), _stopped_keys(run))


def _all_at_once(run: AnyHistory, let_through: AnyHistory) -> Spared:
    keys = let_through.cases["key"]
    infectors = let_through.cases["infector"]
    is_new = ~np.isin(keys, run.cases["key"])
    first = is_new & ~forest.of_parents(is_new, infectors, False)
    counts = forest.totals(infectors, is_new)

    still_growing = forest.totals(infectors, let_through.unfinished) > 0
    cut_short = still_growing & (run.capped or let_through.capped)
    return Spared(pd.Series(counts[first], keys[first]), keys[first & cut_short], keys[is_new])


def _one_by_one(outbreak: Outbreak, run: AnyHistory, cases: np.ndarray, rerun: Rerun) -> Spared:
    """A replay for each of the contacts with the largest branches among these `cases`.

    A count is the net gain in cases. It can be below 1: somebody who is infected sooner may be
    isolated in time, where a later infection would have spread.
    """
    population = outbreak.host_population
    identity = "person" if population.finite else "key"
    averted = np.arange(len(cases)) >= len(run.cases)
    first = np.flatnonzero(averted & np.isin(cases["key"], _stopped_keys(run)))
    first = first[~forest.of_parents(averted, cases["infector"][first], False)]
    branches = forest.totals(cases["infector"], averted)[first]
    replays = max(FEWEST_REPLAYS, PEOPLE_REPLAYED // (population.size or len(cases)))
    largest = first[np.argsort(-branches, kind="stable")[:replays]]

    counts = {}
    reached = np.zeros(len(cases), bool)
    for key in [] if run.capped else cases["key"][largest]:
        replay = rerun(outbreak, np.array([key]))
        if not replay.capped:
            counts[key] = len(replay.cases) - len(run.cases)
            reached |= np.isin(cases[identity], replay.cases[identity])
    return Spared(pd.Series(counts, dtype="int64"), NO_KEYS, cases["key"][averted & reached])
