import gc
import weakref

import mesa
import pytest

import abm


def test_the_data_collector_and_the_agents_tell_the_run():
    outbreak = abm.Outbreak(
        contacts=3, p=0.7, coverage=0.5, efficacy=0.5, generations=8, index_cases=4
    )
    model = abm.OutbreakModel(outbreak, rng=5, run=2)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()
    assert isinstance(model, mesa.Model)
    assert collected["cases"].tolist() == abm.simulate(outbreak, 3, 5).runs["cases"][2].tolist()
    assert len({agent.unique_id for agent in model.agents}) == collected["total"].iloc[-1]
    assert not any(agent.protected for agent in model.agents if agent.generation)


@pytest.mark.slow
def test_ten_thousand_mesa_runs_leave_no_model_alive():
    models = weakref.WeakSet()

    class Watched(abm.Person):
        def step(self):
            models.add(self.model)

    abm.simulate(abm.Outbreak(contacts=1), 10_000, 1, agent=Watched)
    model = abm.OutbreakModel(abm.Outbreak(contacts=1), Watched)
    model.step()
    gc.collect()
    assert list(models) == [model]
    del model
    gc.collect()
    assert not models
