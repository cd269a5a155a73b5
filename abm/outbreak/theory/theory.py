"""What `abm.theory` gives for an outbreak."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.moments import Z_95
from abm.core.parameters import checked, positive, whole
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory import (
    branching,
    infectiousness,
    percolation,
    remarks,
    structured,
)
from abm.outbreak.theory.choice import exact_obstacle, exact_theory, final_share
from abm.outbreak.theory.exact import MAX_TERMS, ExactTheory
from abm.outbreak.theory.offspring import dependence, exposures_per_case, is_steady
from abm.outbreak.theory.structured import Structured

JSON_TERMS = 1000
MAX_SIZE_TERMS = 20_000


class OutbreakTheory(Displayable):
    """Exact results for an `outbreak`. What theory cannot give is None, and `notes` says why.

    `R` is the reproduction number: the mean number of people whom one case infects. `R0` is the
    same with nobody vaccinated, and `critical_coverage` is the share to vaccinate to bring R down
    to 1. `extinction_probability` is the chance that the outbreak dies out in the end.

    In a finite population these describe the start, while nearly everybody is susceptible, and
    `final_share` is the share of the people whom a major outbreak infects. Where that is
    None, `why_no_final_share` has the reason.

    With groups, R is the largest eigenvalue of the `mean_matrix`, and the critical coverage is the
    same share of each. `groups` has a row for each, with its `final_share`, and the
    `extinction_probability` from one case of it. `deaths` are those of a major outbreak.

    With households, `R_household` is how many other households one household infects, and R is
    the growth from one generation to the next. Either both are above 1, or neither is.

    >>> import abm
    >>> known = abm.theory(abm.Outbreak(contacts=4, p=0.5))
    >>> known.R, known.critical_coverage, known.pmf(generation=1).round(4).tolist()
    (2.0, 0.5, [0.0625, 0.25, 0.375, 0.25, 0.0625])
    """

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.R: float | None = None
        self.R0: float | None = None
        self.extinction_probability: float | None = None
        self.critical_coverage: float | None = None
        self.final_share: float | None = None
        self.R_household: float | None = None
        self.deaths: float | None = None
        self.notes: list[str] = []
        self.why_no_final_share = "" if outbreak.people else "the population is unlimited"
        self._structured: Structured | None = None
        self._final_shares: np.ndarray | None = None
        self._exact = exact_theory(outbreak)
        population = outbreak.host_population
        if reason := dependence(outbreak):
            self._give_nothing(reason)
        elif isinstance(population, OnNetwork):
            self._on_network(population)
        elif outbreak.structured:
            self._among_groups_or_households()
        else:
            self._well_mixed()
        self.notes += self._notes_on_preset() + remarks.remarks_on_mixing(outbreak)

    def _give_nothing(self, reason: str) -> None:
        self.why_no_final_share = reason
        self.notes.append(f"No theory is given, because {reason}.")

    def _notes_on_preset(self) -> list[str]:
        return remarks.caveats(self.outbreak.disease) if self.outbreak.disease else []

    def _well_mixed(self) -> None:
        outbreak = self.outbreak
        if reason := branching.obstacle(outbreak):
            self._give_nothing(reason)
            return
        process = branching.Branching(outbreak)
        self.R = process.late.mean
        self.R0 = exposures_per_case(outbreak, MAX_GENERATIONS)
        self.extinction_probability = process.extinction_probability
        self.critical_coverage = critical_coverage(self.R0, outbreak.efficacy)
        if outbreak.controlled:
            self.notes.append("R0 is R with the controls but with no vaccine.")
        if not is_steady(outbreak):
            self.notes.append(
                f"R is {process.early.mean:.4g} until distancing starts, in generation "
                f"{process.switch}."
            )
        if outbreak.host_population.finite:
            self.notes.append("R and extinction describe the start, before people run out.")
            self._set_final_share()
        if self.critical_coverage > 1:
            self.notes.append("No coverage is enough to bring R down to 1.")

    def _among_groups_or_households(self) -> None:
        outbreak = self.outbreak
        if reason := structured.obstacle(outbreak):
            self._give_nothing(reason)
            return
        theory = self._structured = Structured(outbreak)
        self.R = theory.r
        self.R0 = Structured(outbreak.without("coverage")).r
        if outbreak.households:
            self.R_household = theory.r_household
            self.notes.append("R is the growth per generation, at home and outside together.")
        if theory.spreads_at_home or np.ptp(outbreak.efficacies):
            self.critical_coverage = structured.critical_coverage(outbreak)
        else:
            self.critical_coverage = critical_coverage(self.R0, outbreak.efficacies[0].item())
        if is_steady(outbreak) or not outbreak.households:
            self.extinction_probability = theory.extinction_probability
        else:
            self.notes.append(
                "No chance of dying out is given for households and later distancing."
            )
        if outbreak.controlled:
            self.notes.append("R0 is R with the controls but with no vaccine.")
        if not is_steady(outbreak):
            self.notes.append("R is for the generations from which there is distancing.")
        if outbreak.host_population.finite:
            self.notes.append("R and extinction describe the start, before people run out.")
            self._set_final_share()
        if self.critical_coverage > 1:
            self.notes.append("No coverage is enough to bring R down to 1.")
        elif outbreak.groups and self.critical_coverage:
            self.notes.append("The critical coverage is the same share of every group.")

    def _on_network(self, network: OnNetwork) -> None:
        outbreak = self.outbreak
        if reason := percolation.obstacle(outbreak, network):
            self._give_nothing(reason)
            return
        self.R = percolation.percolate(outbreak, network).R
        self.R0 = percolation.percolate(outbreak.without("coverage"), network).R
        self._set_final_share()
        if outbreak.vaccination != "targeted":
            self.critical_coverage = critical_coverage(self.R0, outbreak.efficacy)
        self.notes.append("These hold for a large random graph with the same degrees.")
        if self.final_share is not None and not percolation.is_drawn_at_random(outbreak):
            gap = max(percolation.worst_trial(network.graph).gap, 0.01)
            self.notes.append(
                "Tried on this network, with no vaccine, such final shares were out by up to "
                f"{gap:.2f}."
            )

    def _final_share_obstacle(self) -> str | None:
        if not is_steady(self.outbreak):
            return "distancing starts on the way"
        population = self.outbreak.host_population
        if isinstance(population, OnNetwork):
            return percolation.final_share_obstacle(self.outbreak, population)
        return None

    def _set_final_share(self) -> None:
        if reason := self._final_share_obstacle():
            self.why_no_final_share = reason
            self.notes.append(f"No final share is given, because {reason}.")
            return
        index_cases = self.outbreak.seeds
        if index_cases == 1:  # The classic law, in which one case is none of a large population.
            index_cases = 0
        else:
            self.notes.append(f"The final share includes the {index_cases:,} index cases.")
        if not self._structured:
            self.final_share = final_share(self.outbreak, index_cases)
            return
        self._final_shares = self._structured.final_shares(index_cases)
        if not self._structured.ends_in_one_way:
            self.why_no_final_share = "an epidemic could take off in some groups and miss others"
            self.notes.append(
                "An epidemic could take off in some groups and miss others, so there is no one "
                "final share. Each group's is for an epidemic that takes off wherever it can."
            )
            return
        infected = self._final_shares * self._structured.shares
        self.final_share = float(infected.sum())
        groups = self.outbreak.groups
        if groups and groups.fatalities is not None:
            self.deaths = float(self.outbreak.people * infected @ groups.fatalities)

    @property
    def groups(self) -> pd.DataFrame | None:
        """Each group's `name`, `final_share`, and `extinction_probability` from one case of it."""
        if not self.outbreak.groups:
            return None
        known = self._structured if self.extinction_probability is not None else None
        columns = {
            "name": self.outbreak.group_names,
            "final_share": np.nan if self._final_shares is None else self._final_shares,
            "extinction_probability": known.extinction_by_group if known else np.nan,
        }
        return pd.DataFrame(columns)

    @property
    def mean_matrix(self) -> pd.DataFrame | None:
        """How many of each group (a column) one case of each infects at first, outside the home."""
        if not (self._structured and self.outbreak.groups):
            return None
        names = list(self.outbreak.group_names)
        return pd.DataFrame(self._structured.offspring.mean, names, names)

    def household_pmf(self, size: int | None = None) -> np.ndarray:
        """The chance of 0, 1, 2, ... more cases in a household of this `size`, once one case is in
        it and nobody else is infected outside. By default it is the largest size."""
        if not (self._structured and self.outbreak.households):
            raise InputError("this is known only for households, with no isolation or tracing")
        largest = max(self.outbreak.household_counts)
        size = largest if size is None else checked("size", size, whole(1, largest))
        return self._structured.home.from_one_case(size)

    @cached_property
    def growth_rate(self) -> float | None:
        """The r with which cases go as exp(r × time), while nearly everybody is susceptible."""
        if self.R is None or (self.outbreak.households and self.outbreak.times_vary):
            return None
        undated = self.outbreak.without(*self.outbreak.dated_controls)
        return infectiousness.growth_rate(undated, self.R)

    @property
    def doubling_time(self) -> float | None:
        """The time in which cases then double, if they grow."""
        rate = self.growth_rate
        return math.log(2) / rate if rate is not None and rate > 0 else None

    @property
    def exact(self) -> bool:
        """Whether the whole distribution of each generation is known."""
        return self._exact is not None

    @property
    def generations(self) -> pd.DataFrame | None:
        """The `mean` and `variance` of each generation, and the chance that it is `extinct`."""
        if self._exact is None:
            return None
        return pd.DataFrame(self._exact.course._asdict()).reset_index(names="generation")

    def pmf(self, generation: int | None = None, terms: int | None = None) -> np.ndarray:
        """The chance of 0, 1, 2, ... cases in a `generation`, by default the last.

        Without `terms`, as many as hold all but 1e-9 of the probability, up to about a million.
        """
        if generation is None:
            generation = self.outbreak.generations
        generation = checked("generation", generation, whole(0, MAX_GENERATIONS))
        if terms is not None:
            terms = checked("terms", terms, whole(1, MAX_TERMS))
        return self._known().pmf(generation, terms)

    def size_pmf(self, terms: int = JSON_TERMS) -> np.ndarray:
        """The chance of ending, however late, with 0, 1, 2, ... cases in all: so many `terms`."""
        terms = checked("terms", terms, whole(1, MAX_SIZE_TERMS))
        return self._known().size_pmf(terms)

    def length_pmf(self) -> np.ndarray:
        """The chance that just 0, 1, 2, ... generations have cases, up to `generations`."""
        return np.maximum(np.diff(self._known().course.extinct, prepend=0), 0)

    @property
    def mean_size(self) -> float | None:
        """The expected total, however long it takes: infinite unless R is below 1."""
        return self._exact.mean_size if self._exact else None

    def runs_needed(self, precision: float) -> dict[str, float]:
        """Runs for the last generation's estimates to be this precise 95% of the time.

        The `precision` is relative for the `mean`, and absolute for the share `extinct`.
        """
        precision = checked("precision", precision, positive)
        mean, variance, extinct = (float(values[-1]) for values in self._known().course)

        def runs(variance: float) -> float:
            needed = variance * (Z_95 / precision) ** 2
            return max(math.ceil(needed), 1) if needed < 1e18 else math.inf

        return {
            "mean": runs(variance / mean / mean if mean else 0),
            "extinct": runs(extinct * (1 - extinct)),
        }

    def _known(self) -> ExactTheory:
        if self.outbreak.duration is not None:
            raise InputError("distributions are known by generation: leave out duration")
        if self._exact is None:
            raise InputError(f"whole distributions are not given: {exact_obstacle(self.outbreak)}")
        return self._exact

    def headline(self) -> dict[str, float | None]:
        keys = ["R", "R0", "extinction_probability", "critical_coverage"]
        if self.outbreak.host_population.finite:
            keys.append("final_share")
        if self.outbreak.households:
            keys.insert(2, "R_household")
        if self.deaths is not None:
            keys.append("deaths")
        if self.outbreak.timed:
            keys += ["growth_rate", "doubling_time"]
        return {key: getattr(self, key) for key in keys}

    def lines(self) -> list[str]:
        """The headline values, the notes, and what is known of each group and household."""
        by_group = [] if self.groups is None else remarks.lines_by_group(self.groups)
        return super().lines() + by_group + remarks.lines_by_household(self._household_pmfs)

    @property
    def _household_pmfs(self) -> dict[int, list[float]]:
        sizes = self.outbreak.household_counts if self._structured else {}
        return {size: self.household_pmf(size).tolist() for size in sizes}

    def table(self) -> pd.DataFrame | None:
        return self.generations

    def as_dict(self) -> dict[str, object]:
        growth = {"growth_rate": self.growth_rate, "doubling_time": self.doubling_time}
        known = {
            **self.headline(),
            **growth,
            "mean_size": self.mean_size,
            "notes": self.notes,
            "R_household": self.R_household,
            "household_pmf": self._household_pmfs or None,
            "groups": None if self.groups is None else self.groups.to_dict("records"),
        }
        if self.generations is None:
            return {**known, **dict.fromkeys(["generations", "pmf", "size_pmf", "length_pmf"])}
        return {
            **known,
            "generations": self.generations.to_dict("records"),
            "pmf": self.pmf(terms=JSON_TERMS).tolist(),
            "size_pmf": self.size_pmf().tolist(),
            "length_pmf": self.length_pmf().tolist(),
        }


def critical_coverage(r0: float, efficacy: float) -> float:
    if r0 <= 1:
        return 0.0
    return (1 - 1 / r0) / efficacy if efficacy else math.inf
