"""What is known about an outbreak without simulating it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.moments import Z_95
from abm.core.parameters import checked, positive, whole
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory import depletion
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import dependence

MAX_TERMS = 2**20
JSON_TERMS = 1000


class OutbreakTheory(Displayable):
    """Exact results. What theory cannot give is None, and `notes` says why.

    In a finite population `R` and `extinction_probability` describe the start, while nearly
    everybody is susceptible, and `final_share` is the share infected by a major outbreak.
    """

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.R: float | None = None
        self.R0: float | None = None
        self.extinction_probability: float | None = None
        self.critical_coverage: float | None = None
        self.final_share: float | None = None
        self.notes: list[str] = []
        self._branching: Branching | None = None
        if reason := dependence(outbreak):
            self.notes.append(f"No exact theory applies, because {reason}.")
        elif outbreak.network:
            self._on_network()
        else:
            self._well_mixed()

    def _well_mixed(self) -> None:
        outbreak = self.outbreak
        self._branching = Branching(outbreak)
        self.R = self._branching.late.mean
        self.R0 = depletion.exposures_per_case(outbreak, MAX_GENERATIONS)
        self.extinction_probability = self._branching.extinction_probability
        self.critical_coverage = _critical_coverage(self.R0, outbreak.efficacy)
        if outbreak.controlled:
            self.notes.append("R0 is R with the controls but with no vaccine.")
        if self._branching.switch:
            self.notes.append(
                f"R is {self._branching.early.mean:.4g} until distancing starts, in generation "
                f"{self._branching.switch}."
            )
        if outbreak.population:
            self.notes.append("R and extinction describe the start, before people run out.")
            if depletion.is_steady(outbreak):
                self.final_share = depletion.final_share(outbreak)
        if self.critical_coverage > 1:
            self.notes.append("No coverage is enough to bring R down to 1.")

    def _on_network(self) -> None:
        outbreak = self.outbreak
        plain = outbreak.contacts is None and not outbreak.isolation
        if not (plain and outbreak.graph and not outbreak.graph.directed):
            self.notes.append(
                "No theory applies to a network with contacts, isolation or direction."
            )
            return
        self.R, share, _ = depletion.percolation(outbreak)
        self.R0 = depletion.percolation(outbreak.model_copy(update={"coverage": 0.0})).R
        self.final_share = share if depletion.is_steady(outbreak) else None
        if outbreak.vaccination == "random":
            self.critical_coverage = _critical_coverage(self.R0, outbreak.efficacy)
        self.notes.append("These hold for a large random graph with the same degrees.")

    @cached_property
    def _chain_binomial(self) -> tuple[np.ndarray, np.ndarray] | None:
        small = self.outbreak.people <= depletion.MAX_EXACT_POPULATION
        if small and depletion.is_reed_frost(self.outbreak):
            return depletion.reed_frost(self.outbreak, self.outbreak.generations)
        return None

    @property
    def exact(self) -> bool:
        """Whether the whole distribution of each generation is known."""
        return bool(self._chain_binomial if self.outbreak.people else self._branching)

    @cached_property
    def _by_generation(self) -> dict[str, np.ndarray]:
        if self._chain_binomial:
            pmfs = self._chain_binomial[0]
            cases = np.arange(self.outbreak.people + 1)
            mean = pmfs @ cases
            extinct = pmfs[:, 0]
            variance = (pmfs * (cases - mean[:, None]) ** 2).sum(axis=1)
        else:
            process = self._process()
            (mean, variance) = process.moments(process.last)
            extinct = process.extinct
        return {"mean": mean, "variance": variance, "extinct": extinct}

    @property
    def generations(self) -> pd.DataFrame | None:
        """The `mean` and `variance` of each generation, and the chance that it is `extinct`."""
        return (
            pd.DataFrame(self._by_generation).reset_index(names="generation")
            if self.exact
            else None
        )

    def pmf(self, generation: int | None = None, terms: int | None = None) -> np.ndarray:
        """The chance of 0, 1, 2, ... cases in a generation, by default the last.

        Without `terms`, as many as hold all but 1e-9 of the probability, up to about a million.
        """
        if generation is None:
            generation = self.outbreak.generations
        generation = checked("generation", generation, whole(0, MAX_GENERATIONS))
        if terms is not None:
            terms = checked("terms", terms, whole(1, MAX_TERMS))
        if self._chain_binomial:
            return depletion.reed_frost(self.outbreak, generation)[0][-1][:terms]
        process = self._process()
        if terms:
            return process.pmfs([generation], [terms])[0]
        mean, variance = (moment[-1] for moment in process.moments(generation))
        terms = int(min(32 + mean + 12 * math.sqrt(variance), MAX_TERMS))
        while True:
            pmf = process.pmfs([generation], [terms], reach=8 if terms < 2**17 else 4)[0]
            if pmf.sum() > 1 - 1e-9 or terms == MAX_TERMS:
                return np.trim_zeros(pmf, "b") if pmf.any() else pmf
            terms = min(4 * terms, MAX_TERMS)

    def size_pmf(self, terms: int = JSON_TERMS) -> np.ndarray:
        """The chance that the outbreak ends, however late, with 0, 1, 2, ... cases in all."""
        terms = checked("terms", terms, whole(1, 20_000))
        if self._chain_binomial:
            return depletion.reed_frost(self.outbreak, self.outbreak.people)[1][:terms]
        return self._process().size_pmf(terms)

    def length_pmf(self) -> np.ndarray:
        """The chance that just 0, 1, 2, ... generations have cases, up to `generations`."""
        return np.maximum(np.diff(self._by_generation["extinct"], prepend=0), 0)

    @property
    def mean_size(self) -> float | None:
        """The expected total, however long it takes: infinite unless R is below 1."""
        if not self.exact:
            return None
        if self._chain_binomial:
            return float(self.size_pmf() @ np.arange(self.outbreak.people + 1))
        process = self._process()
        *early, last = process.moments(process.switch)[0]
        late = last / (1 - process.late.mean) if process.late.mean < 1 else math.inf
        return float(sum(early) + (late if last else 0))

    def runs_needed(self, precision: float) -> dict[str, float]:
        """Runs for the last generation's estimates to be this precise 95% of the time.

        The precision is relative for the `mean`, and absolute for the share `extinct`.
        """
        precision = checked("precision", precision, positive)
        mean, variance, extinct = (float(values[-1]) for values in self._by_generation.values())
        spreads = {
            "mean": variance / mean / mean if mean else 0,
            "extinct": extinct * (1 - extinct),
        }
        needed = {key: spread * (Z_95 / precision) ** 2 for key, spread in spreads.items()}
        return {key: max(math.ceil(n), 1) if n < 1e18 else math.inf for key, n in needed.items()}

    def _process(self) -> Branching:
        if self.outbreak.people or not self._branching:
            raise self._unknown()
        return self._branching

    def _unknown(self) -> InputError:
        return InputError(
            "the exact distribution is known only for independent cases in an unlimited "
            f"population, or for Poisson contacts among at most {depletion.MAX_EXACT_POPULATION} "
            "people"
        )

    def headline(self) -> dict[str, Any]:
        keys = ["R", "R0", "extinction_probability", "critical_coverage"]
        return {
            key: getattr(self, key) for key in keys + ["final_share"] * bool(self.outbreak.people)
        }

    def table(self) -> pd.DataFrame | None:
        return self.generations

    def as_dict(self) -> dict[str, Any]:
        known = self.headline() | {"mean_size": self.mean_size, "notes": self.notes}
        if self.generations is None:
            return known | dict.fromkeys(["generations", "pmf", "size_pmf", "length_pmf"])
        return known | {
            "generations": self.generations.to_dict("records"),
            "pmf": self.pmf(terms=JSON_TERMS).tolist(),
            "size_pmf": self.size_pmf().tolist(),
            "length_pmf": self.length_pmf().tolist(),
        }


def _critical_coverage(r0: float, efficacy: float) -> float:
    if r0 <= 1:
        return 0.0
    return (1 - 1 / r0) / efficacy if efficacy else math.inf
