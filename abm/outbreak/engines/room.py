"""Room for a run's cases, reserved as they need it, since most runs stay far below the cap."""

from collections.abc import Callable

import numpy as np

from abm.core.kernels import Kernel
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.mixing import mixing_of
from abm.outbreak.history import CASE, CONTACT, Keep
from abm.outbreak.parameters import DATED, Outbreak

TRIAL_CASES = 1000
"""For a run in plain Python, which should give up soon."""
USUAL_CASES = 2**15
USUAL_CONTACTS = 20_000
GROWTH = 16
MOST_GENERATIONS_BY_DATE = 100
ALWAYS = np.tile([0.0, np.inf], (len(DATED), 1))


class Room:
    """For so many `cases`. A run that fills it is made again, after it has grown."""

    def __init__(
        self, outbreak: Outbreak, most: int, kernel: Kernel, runs: int, likely_size: int = 0
    ) -> None:
        self._outbreak = outbreak
        self._most = most
        self._compiled = kernel
        self.kernel: Callable = kernel
        """As plain Python, for as long as the runs are few and small."""
        if not kernel.is_compiled:
            cases = self._at_least(max(TRIAL_CASES, likely_size))
            if runs > 1:
                cases = min(cases, _rough_size(outbreak))
            self.kernel = kernel.suited_to(runs * cases * max(outbreak.mean_contacts, 1))
        usual = USUAL_CASES if self.kernel is kernel and not likely_size else TRIAL_CASES
        self.cases = self._at_least(max(usual, likely_size + 1))

    def grow(self) -> None:
        # An outbreak that has come so far usually reaches much of a finite population.
        is_major = self.cases >= USUAL_CASES and self._outbreak.people
        self.cases = self._most if is_major else self._at_least(GROWTH * self.cases)
        self.stop_waiting()

    def stop_waiting(self) -> None:
        self.kernel = self._compiled

    def _at_least(self, cases: int) -> int:
        seeds = self._outbreak.seeds
        return min(max(cases, 2 * seeds), max(self._most, seeds))


def _rough_size(outbreak: Outbreak) -> int:
    """The mean, were there no control and no limit to the people."""
    unprotected = 1 - (outbreak.coverages * outbreak.efficacies).min()
    r = outbreak.mean_contacts * max(outbreak.p, outbreak.p_at_home) * unprotected
    generations = MOST_GENERATIONS_BY_DATE if outbreak.duration else outbreak.generations
    with np.errstate(over="ignore"):
        return int(min(outbreak.seeds * (r ** np.arange(generations + 1)).sum(), 1e18))


def blank_run(
    outbreak: Outbreak, cases: int, contacts: int, keep: Keep, let_through: np.ndarray
) -> Run:
    """With room for so many cases and contacts."""
    return Run(
        key=0,
        cases=np.empty(cases, CASE),
        status=np.zeros(mixing_of(outbreak).size or len(outbreak.group_names), np.int32),
        ringed=0,
        contacts=np.empty(contacts, CONTACT),
        keep=int(keep),
        let_through=np.sort(let_through),
        periods=ALWAYS,
        first_cases=np.empty(outbreak.seeds, np.int64),
    )


def cut_to(size: int, cases: np.ndarray) -> np.ndarray:
    """The first so many, without the rest of the room. Nothing else may be a view of it."""
    cases.resize(size, refcheck=False)
    return cases
