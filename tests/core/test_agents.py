"""A Mesa user's habits: batches, a collector of one's own, pickles and copies."""

import copy
import inspect
import pickle
import pickletools
import threading

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import abm

from support.controls import Curfew, Diary, Masked
from support.individuals import model as compartments
from support.outbreaks import CONTROLS, GAMMA, KARATE

DOUBLING = abm.Outbreak(contacts=2, generations=4)
CHANCY = abm.Outbreak(contacts=3, p=0.6, generations=5, index_cases=3)
SIR = compartments("sir")
TAKES_RNG = "rng" in inspect.signature(mesa.batch_run).parameters
newer_mesa = pytest.mark.skipif(not TAKES_RNG, reason="Mesa 3.3 has no such argument")


def batch(model, parameters, **options):
    return pd.DataFrame(mesa.batch_run(model, parameters, display_progress=False, **options))


def finished(model):
    model.run_model()
    return model


def table(model):
    return model.datacollector.get_model_vars_dataframe()


@pytest.mark.parametrize("period", [-1, 1, 2, 4])
def test_a_batch_has_the_last_generation(period):
    rows = batch(abm.OutbreakModel, {"outbreak": DOUBLING}, data_collection_period=period)
    steps = [4] if period < 0 else list(range(0, 5, period))
    assert rows["Step"].tolist() == rows["generation"].tolist() == steps
    assert rows["total"].iloc[-1] == 31


def test_a_batch_that_ends_at_once_or_is_cut_short():
    parameters = {"outbreak": [DOUBLING, DOUBLING.replace(generations=0)]}
    rows = batch(abm.OutbreakModel, parameters, max_steps=2)
    assert rows[["Step", "total"]].to_numpy().tolist() == [[2, 7], [0, 1]]


def test_outside_a_batch_steps_are_generations():
    assert finished(abm.OutbreakModel(DOUBLING)).steps == 4


def test_a_batch_sweeps_keys_and_has_the_runs_of_simulate():
    sweep = {"p": [0.3, 0.5], "contacts": [1, 3]}
    rows = batch(abm.OutbreakModel, {"outbreak": CHANCY, **sweep, "seed": 7, "run": range(3)})
    runs = abm.simulate(CHANCY, 3, 7, sweep=sweep, engine="mesa").runs
    assert rows["total"].tolist() == runs["size"].tolist()


def test_a_batch_of_compartments():
    rows = batch(abm.CompartmentModel, {"compartments": SIR, "p": [0, 0.5], "seed": 7})
    runs = abm.simulate(SIR, 1, 7, p=0.5, engine="mesa").runs
    assert rows["time"].tolist() == [6, 6]
    assert rows["infections"].tolist() == [0, runs["infections"].iloc[-1]]


def test_a_batch_with_agents_and_controls():
    stop = Curfew(cases=7, share=1)
    controls = [None, stop, [Diary(), stop]]
    parameters = {"outbreak": DOUBLING, "controls": controls, "seed": 1}
    assert batch(abm.OutbreakModel, parameters)["total"].tolist() == [31, 7, 7]
    masked = batch(abm.OutbreakModel, parameters | {"agent": Masked})["total"][0]
    assert masked == finished(abm.OutbreakModel(DOUBLING, Masked, rng=1)).total_cases < 31


@pytest.mark.filterwarnings("ignore:The `iterations` keyword")
def test_iterations_differ():
    assert batch(abm.OutbreakModel, {"outbreak": CHANCY}, iterations=8)["total"].nunique() > 1


def test_seeds_as_this_mesa_passes_them():
    seeds = np.array([3, 2**62])
    if TAKES_RNG:
        rows = batch(abm.OutbreakModel, {"outbreak": CHANCY}, rng=seeds)
    else:
        rows = batch(abm.OutbreakModel, {"outbreak": CHANCY, "rng": seeds})
    alone = [finished(abm.OutbreakModel(CHANCY, rng=int(seed))) for seed in seeds]
    assert rows["total"].tolist() == [model.total_cases for model in alone]


@newer_mesa
def test_a_scenario_of_mesas():
    from mesa.experimental.scenarios import Scenario

    model = abm.OutbreakModel(CHANCY, scenario=Scenario(rng=4, p=0.25))
    assert (model.seed_used, model.outbreak.p) == (4, 0.25)


@pytest.mark.slow
def test_a_batch_in_two_processes():
    parameters = {"outbreak": CHANCY, "controls": Curfew(), "agent": Masked, "seed": range(6)}
    apart = batch(abm.OutbreakModel, parameters, number_processes=2).sort_values("RunId")
    assert apart["total"].tolist() == batch(abm.OutbreakModel, parameters)["total"].tolist()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coverge": 0.5}, "Did you mean 'coverage'"),
        ({"p": 2}, "p = 2"),
        ({"rng": 1, "seed": 2}, "rng or seed"),
        ({"outbreak": SIR}, "takes an abm.Outbreak"),
    ],
)
def test_bad_keywords(keys, message):
    with pytest.raises(abm.InputError, match=message):
        abm.OutbreakModel(**{"outbreak": CHANCY} | keys)


def test_parameters_still_make_a_dict():
    assert dict(CHANCY)["p"] == 0.6
    assert list(dict(SIR)) == list(abm.Compartments.model_fields)


class Watched(abm.OutbreakModel):
    def __init__(self, outbreak, **kwargs):
        super().__init__(outbreak, **kwargs)
        self.datacollector = mesa.DataCollector(
            {"so_far": "total_cases", "label": lambda _: self.label}, {"of": "generation"}
        )
        self.label = "watched"


class Diligent(Watched):
    def __init__(self, outbreak, **kwargs):
        super().__init__(outbreak, **kwargs)
        self.datacollector.collect(self)

    def step(self):
        super().step()
        self.label = f"step {self.steps}"
        self.datacollector.collect(self)


@pytest.mark.parametrize(("kind", "label"), [(Watched, "watched"), (Diligent, "step 4")])
def test_a_subclass_with_its_own_collector(kind, label):
    model = finished(kind(DOUBLING))
    assert table(model)["so_far"].tolist() == [1, 3, 7, 15, 31]
    assert table(model)["label"].iloc[-1] == label
    assert (model.counts, model.tree().size) == ([1, 2, 4, 8, 16], 31)
    rows = batch(kind, {"outbreak": DOUBLING}, data_collection_period=1)
    assert rows.groupby("Step")["of"].agg(["size", "max"]).to_numpy().tolist() == [
        [2 ** (step + 1) - 1, step] for step in range(5)
    ]


def test_a_collector_put_in_later():
    model = abm.CompartmentModel(SIR, rng=1)
    model.datacollector = mesa.DataCollector(agent_reporters={"state": "state"})
    states = finished(model).datacollector.get_agent_vars_dataframe()["state"]
    infectious = (states == "I").groupby("Step").sum()
    assert infectious.tolist() == table(finished(abm.CompartmentModel(SIR, rng=1)))["I"].tolist()
    with pytest.raises(abm.InputError, match="DataCollector"):
        model.datacollector = {"state": "state"}


def pickled(thing):
    data = pickle.dumps(thing)
    assert "itertools" not in [argument for _, argument, _ in pickletools.genops(data)]
    return pickle.loads(data)


COPIERS = pytest.mark.parametrize("copier", [pickled, copy.copy, copy.deepcopy])
TOWN = CHANCY.replace(population=80, generation_time=GAMMA)
MODELS = {
    "own code": lambda: abm.OutbreakModel(
        CHANCY, Masked, rng=2, index_cases=12, contacts=True, controls=Curfew(9)
    ),
    "calendar": lambda: abm.OutbreakModel(
        TOWN, rng=1, duration=12, controls=Curfew(5).scheduled(1, {"after": 5}), **CONTROLS[-1]
    ),
    "network": lambda: abm.OutbreakModel(abm.Outbreak(network=KARATE, p=0.3), rng=3),
    "births": lambda: abm.CompartmentModel(compartments("sir_births"), rng=1, controls=Curfew(9)),
    "own collector": lambda: Diligent(CHANCY, rng=1),
}


@COPIERS
@pytest.mark.parametrize("name", MODELS)
def test_a_copy_carries_on_as_the_original_would(name, copier):
    untouched = finished(MODELS[name]())
    original = MODELS[name]()
    original.step()
    original.step()
    so_far = original.total_cases
    twin = finished(copier(original))
    assert (original.steps, original.total_cases) == (2, so_far)
    assert so_far < untouched.total_cases
    for model in (twin, finished(original)):
        pd.testing.assert_frame_equal(table(model), table(untouched))
        pd.testing.assert_frame_equal(model.tree().cases, untouched.tree().cases)
        assert [each.unique_id for each in model.agents] == [
            each.unique_id for each in untouched.agents
        ]


@COPIERS
def test_a_long_chain(copier):
    chain = abm.Outbreak(network=nx.cycle_graph(1200), generations=500)
    model = finished(abm.OutbreakModel(chain, rng=1))
    assert copier(model).counts == [1] + [2] * 500


def test_a_reporter_that_cannot_be_pickled_is_missed_only_when_called():
    lock = threading.Lock()
    model = abm.OutbreakModel(DOUBLING)
    model.datacollector = mesa.DataCollector({"locked": lambda _: lock.locked()})
    model.step()
    assert len(table(finished(copy.deepcopy(model)))) == 5
    twin = pickled(model)
    assert twin.tree().size == 3
    with pytest.raises(abm.InputError, match=r"left behind.*lock"):
        twin.step()


@COPIERS
def test_a_tree(copier):
    tree = finished(MODELS["own code"]()).tree()
    pd.testing.assert_frame_equal(copier(tree).cases, tree.cases)
