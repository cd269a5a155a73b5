"""Who would have been infected, given the same luck but no vaccine and no control."""

import numpy as np
import pandas as pd

from abm.core.frames import TEXT
from abm.outbreak.engines.mixing import mixing_of, were_vaccinated
from abm.outbreak.history import STOPPED_BY, History
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome


def averted_cases(outbreak: Outbreak, run: History, unchecked: History) -> np.ndarray:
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


def spared_by(run: History, cases: np.ndarray) -> pd.Series:
    """What stopped the first averted case of each branch. `cases` are the real and averted ones."""
    real = len(run.cases)
    first = np.flatnonzero((np.arange(len(cases)) >= real) & (cases["infector"] < real))
    contacts = run.kept_contacts
    outcomes = pd.Series(contacts["outcome"], contacts["key"]).reindex(cases["key"][first])
    causes = [STOPPED_BY.get(outcome, "indirect") for outcome in outcomes.tolist()]
    return pd.Series(causes, first, dtype=TEXT).reindex(range(len(cases)))


def caveats(outbreak: Outbreak, run: History, unchecked: History) -> list[str]:
    notes = []
    if unchecked.capped or run.capped:
        notes.append("At least this many were spared: counting stopped at the cap.")
    if outbreak.host_population.finite:
        notes.append("Each spared person hangs from their infector in the unchecked outbreak.")
        if not run.ended:
            notes.append("Some may only have been delayed: the outbreak is not over.")
    return notes
