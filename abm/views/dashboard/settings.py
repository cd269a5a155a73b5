"""What the dashboard's controls stand for. Its ranges and caps keep every setting quick."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from abm.outbreak.diseases import r0_of
from abm.outbreak.engines import compiled
from abm.outbreak.history import History
from abm.outbreak.line_list import tree_of
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.studies.running.execution import Options
from abm.studies.running.study import run_in_memory
from abm.studies.scenario import Scenario
from abm.studies.storage.scenario_copy import as_stored
from abm.trees.tree import Tree

DISTRIBUTIONS = ["fixed", "binomial", "poisson", "geometric0", "geometric1", "negative_binomial"]
POPULATIONS = {"unlimited": None, "100": 100, "1,000": 1000, "5,000": 5000}
SIZES = [100, 300, 1000, 3000, 10_000, 100_000, 1_000_000]
NO_PRESET = "none"
RUNS = 2000
TREE_CASES = 1000
SPARED_CASES = 20_000
DRAWN_CONTACTS = 200


class Setting:
    def keys(self) -> dict[str, Any]:
        raise NotImplementedError

    def toml(self) -> bytes:
        return as_stored(Scenario(self.keys()))["scenario.toml"]

    def results(self, **changes: Any) -> Results:
        return run_in_memory(Scenario(self.keys() | changes), None, Options(progress=False))


@dataclass(frozen=True)
class OutbreakSetting(Setting):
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
        if disease == NO_PRESET:
            return replace(self, disease=disease)
        contacts = 10 if r0_of(disease) <= 10 else 20
        p = round(r0_of(disease) / contacts, 6)
        return replace(self, disease=disease, distribution="poisson", contacts=contacts, p=p)

    def outbreak(self) -> Outbreak:
        keys = {
            "binomial": {"n": 2 * self.contacts, "p": 0.5},
            "negative_binomial": {"mean": self.contacts, "k": self.k},
        }.get(self.distribution, {"mean": self.contacts})
        population = POPULATIONS[self.population]
        contacts: Any = {"distribution": self.distribution, **keys}
        return Outbreak(
            contacts=self.contacts if self.distribution == "fixed" else contacts,
            p=self.p,
            coverage=self.coverage,
            efficacy=self.efficacy,
            population=population,
            generations=150 if population else 20,
        )

    def keys(self) -> dict[str, Any]:
        return {
            "title": "From the dashboard",
            **self.outbreak().settings(),
            "runs": RUNS,
            "seed": self.seed,
        }


@dataclass(frozen=True)
class OdeSetting(Setting):
    population: int = 300
    r0: float = 2.5
    seed: int = 1

    def keys(self) -> dict[str, Any]:
        return {
            "title": "From the dashboard",
            "model": "sir",
            "engine": "compiled",
            "population": self.population,
            "duration": 100,
            "step": 0.5,
            "runs": 10,
            "seed": self.seed,
            "parameters": {"beta": round(0.2 * self.r0, 6), "gamma": 0.2},
            "initial": {"S": 0.99, "I": 0.01},
        }


class Moment(NamedTuple):
    """The outbreak as it stood after a step, safe to draw while the model moves on."""

    outbreak: Outbreak
    seed: int
    history: History
    running: bool

    @property
    def generation(self) -> int:
        return len(self.history.counts) - 1

    def tree(self, spared: bool) -> Tree:
        unchecked = None
        contacts = self.history.contacts
        if spared and self.outbreak.coverage:
            limits = {"generations": self.generation, "max_cases": SPARED_CASES}
            unchecked = compiled.history(self.outbreak.unchecked().replace(**limits), self.seed, 0)
        few = contacts is not None and len(contacts) <= DRAWN_CONTACTS
        tree = tree_of(self.outbreak, self.history, unchecked, few)
        return replace(tree, title=f"Generation {self.generation}", source=f"seed {self.seed}")


class LiveOutbreak(OutbreakModel):
    """Run 0 of the setting's seed."""

    def __init__(self, setting: OutbreakSetting) -> None:
        outbreak = setting.outbreak()
        cap = None if outbreak.people else TREE_CASES
        super().__init__(outbreak.replace(max_cases=cap), rng=setting.seed, contacts=True)
        self._remember()

    def step(self) -> None:
        super().step()
        self._remember()

    def _remember(self) -> None:
        self.moment = Moment(self.outbreak, self.seed_used, self.history(), self.running)


def warm_up() -> None:
    """Compile now what the first clicks would otherwise wait for."""
    LiveOutbreak(OutbreakSetting(population="100")).moment.tree(spared=True)
    repr(OdeSetting().results())
