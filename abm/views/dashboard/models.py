"""The models behind the dashboard's controls. Their ranges and caps keep every step quick."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, Self, cast

import numpy as np

from abm.compartments.parameters import Compartments
from abm.core.distributions import Distribution
from abm.outbreak.diseases import r0_of
from abm.outbreak.engines import compiled
from abm.outbreak.history import NO_KEYS, AnyHistory, History
from abm.outbreak.line_list import tree_of
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.studies.kinds.kind import Model
from abm.studies.results import Results
from abm.studies.running.study import Options, run_in_memory
from abm.studies.scenario import Scenario
from abm.studies.storage.scenario_copy import as_stored
from abm.trees.tree import Tree

DISTRIBUTIONS = ["fixed", "binomial", "poisson", "geometric0", "geometric1", "negative_binomial"]
POPULATIONS = {"unlimited": None, "100": 100, "1,000": 1000, "5,000": 5000}
SIZES = [100, 300, 1000, 3000, 10_000, 100_000, 1_000_000]
NO_PRESET = "none"
TITLE = "From the dashboard"
RUNS = 2000
GENERATIONS_IF_UNLIMITED = 20
GENERATIONS_IF_FINITE = 150
RECOVERY_RATE = 0.2
TREE_CASES = 1000
SPARED_CASES = 20_000
DRAWN_CONTACTS = 200


# What the controls stand for


class ViewSetting(ABC, Generic[Model]):
    """Where the controls of one view stand, which makes a scenario."""

    @abstractmethod
    def keys(self) -> dict[str, object]:
        """The scenario's keys."""

    def toml(self) -> bytes:
        return as_stored(Scenario(self.keys()))["scenario.toml"]

    def results(self, **changes: object) -> Results[Model]:
        return run_in_memory(Scenario(self.keys() | changes), Options(progress=False))


@dataclass(frozen=True)
class OutbreakSetting(ViewSetting[Outbreak]):
    disease: str = NO_PRESET
    distribution: str = "fixed"
    contacts: int = 3
    k: float = 0.5
    p: float = 0.5
    coverage: float = 0.2
    efficacy: float = 0.5
    population: str = "unlimited"
    seed: int = 9

    def like(self, disease: str) -> "OutbreakSetting":
        """This setting, with the contacts and p that give the disease's R0."""
        if disease == NO_PRESET:
            return replace(self, disease=disease)
        r0 = r0_of(disease)
        contacts = 10 if r0 <= 10 else 20
        p = round(r0 / contacts, 6)
        return replace(self, disease=disease, distribution="poisson", contacts=contacts, p=p)

    def outbreak(self) -> Outbreak:
        population = POPULATIONS[self.population]
        return Outbreak(
            contacts=self._contacts_key(),
            p=self.p,
            coverage=self.coverage,
            efficacy=self.efficacy,
            population=population,
            generations=GENERATIONS_IF_UNLIMITED if population is None else GENERATIONS_IF_FINITE,
        )

    def _contacts_key(self) -> int | Distribution:
        """The chosen distribution, with `contacts` as its mean."""
        if self.distribution == "fixed":
            return self.contacts
        if self.distribution == "binomial":
            return Distribution(distribution="binomial", n=2 * self.contacts, p=0.5)
        if self.distribution == "negative_binomial":
            return Distribution(distribution="negative_binomial", mean=self.contacts, k=self.k)
        return Distribution(distribution=self.distribution, mean=self.contacts)

    def keys(self) -> dict[str, object]:
        return {"title": TITLE, **self.outbreak().settings(), "runs": RUNS, "seed": self.seed}


@dataclass(frozen=True)
class OdeSetting(ViewSetting[Compartments]):
    population: int = 300
    r0: float = 2.5
    seed: int = 1

    def keys(self) -> dict[str, object]:
        return {
            "title": TITLE,
            "model": "sir",
            "engine": "compiled",
            "population": self.population,
            "duration": 100,
            "time_unit": "day",
            "step": 0.5,
            "runs": 10,
            "seed": self.seed,
            "parameters": {"beta": round(RECOVERY_RATE * self.r0, 6), "gamma": RECOVERY_RATE},
            "initial": {"S": 0.99, "I": 0.01},
        }


# The outbreak that the dashboard steps through


@dataclass(frozen=True, eq=False)
class Moment:
    """The outbreak as it stood after a step, safe to draw while the model moves on."""

    outbreak: Outbreak
    seed: int
    history: History
    counts: list[int]
    running: bool

    @property
    def generation(self) -> int:
        return len(self.counts) - 1

    def tree(self, spared: bool) -> Tree:
        """The tree so far, with those whom the vaccine has `spared` if they are wanted."""
        rerun = self._rerun if spared and self.outbreak.coverage > 0 else None
        contacts = self.history.contacts
        few_contacts = contacts is not None and len(contacts) <= DRAWN_CONTACTS
        # The cap only stops the next step: the last generation is whole, and so counts in full.
        limits = self.history.limits
        whole = self.history._replace(limits=limits._replace(max_cases=limits.ceiling))
        tree = tree_of(self.outbreak, whole, rerun, few_contacts)
        return replace(tree, title=f"Generation {self.generation}", source=f"seed {self.seed}")

    def in_words(self, tree: Tree) -> str:
        infectious = self.counts[-1]
        words = f"Generation {self.generation}: {infectious:,} infectious, {tree.size:,} in all"
        if "averted" in tree.cases:
            at_least = "at least " if len(tree.cases) >= SPARED_CASES else ""
            words += f", {at_least}{len(tree.cases) - tree.size:,} spared"
        if self.running:
            return f"{words}."
        return f"{words}. Stopped here." if infectious else f"{words}. It has died out."

    def _rerun(self, otherwise: Outbreak, let_through: np.ndarray | None) -> AnyHistory:
        generations = min(otherwise.generations, self.generation)
        so_far = otherwise.replace(generations=generations, max_cases=SPARED_CASES)
        keys = NO_KEYS if let_through is None else let_through
        return compiled.history(so_far, self.seed, 0, let_through=keys)


class LiveOutbreak(OutbreakModel):
    """Run 0 of the setting's seed."""

    def __init__(self, setting: OutbreakSetting) -> None:
        outbreak = setting.outbreak()
        cap = None if outbreak.host_population.finite else TREE_CASES
        super().__init__(outbreak.replace(max_cases=cap), rng=setting.seed, contacts=True)
        self._remember()

    def step(self) -> None:
        super().step()
        self._remember()

    def up_to(self, generation: int) -> Self:
        while self.running and self.generation < generation:
            self.step()
        return self

    def _remember(self) -> None:
        self.moment = Moment(
            self.outbreak,
            self.seed_used,
            cast(History, self.history()),
            list(self.counts),
            self.running,
        )
