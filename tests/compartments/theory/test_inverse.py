import pytest
from pytest import approx

import abm

from support.equations import SIR, path
from support.individuals import MODELS, model


def custom(*flows, **keys):
    made = [dict(zip(["from", "to", "rate", "by"], flow, strict=False)) for flow in flows]
    keys = {"initial": {"S": 99, "I": 1}, "duration": 5} | keys
    return abm.Compartments(model="custom", flows=made, **keys)


def by_beta(given):
    return abm.theory(given.fixed_at(given.values()))


@pytest.mark.parametrize("stages", [{}, {"I": 3}])
@pytest.mark.parametrize("name", sorted(set(MODELS) - {"si"}))
def test_r0_sets_beta_in_every_model(name, stages):
    given = model(name, stages=stages).replace(R0=2.7)
    assert abm.theory(given).R0 == 2.7
    assert approx(2.7, rel=1e-12) == by_beta(given).R0


def test_r0_need_not_be_in_proportion_to_beta():
    flows = [("S", "I", "beta", "I"), ("S", "I", 0.5, "I"), ("I", "R", 0.25)]
    assert custom(*flows, r0=6).values()["beta"] == approx(1)
    with pytest.raises(abm.InputError, match="no beta gives R0 = 1, because R0 is 2 even with"):
        custom(*flows, r0=1)
    one_way = [("S", "I", "beta", "J"), ("I", "S", 1), ("T", "J", 4, "I"), ("J", "T", 1)]
    vectors = custom(*one_way, R0=3, initial={"S": 49, "I": 1, "T": 50})
    assert vectors.values()["beta"] == approx(9)


def test_r0_and_beta_replace_each_other(cli, tmp_path):
    assert path(SIR, R0=3.34 / 2, gamma=2).to_numpy() == approx(path(SIR, gamma=2).to_numpy())
    assert approx(0.5) == abm.theory(SIR.replace(R0=2), beta=0.5).R0
    assert abm.theory(model("sir"), r0=2).model.parameters == {"gamma": 0.4, "r0": 2}
    swept = abm.simulate(SIR, sweep={"R0": [1, 2], "gamma": [1, 3]})
    assert swept.summary["R0"].tolist() == [1, 1, 2, 2]
    assert swept.at(R0=2, gamma=3).model.values()["beta"] == approx(6)
    assert "R0: 2\n" in cli("theory", "sir", "--set", "R0=2").out
    file = tmp_path / "both.toml"
    file.write_text('model="sir"\nR0=2\nparameters={beta=1,gamma=1}\ninitial={S=9}\nduration=1')
    with pytest.raises(abm.InputError, match="beta or R0, not both"):
        abm.theory(file)


@pytest.mark.parametrize("uncertain", ["gamma", "R0", "beta"])
def test_each_run_has_the_beta_of_its_own_draws(uncertain):
    given = SIR.replace(R0=2, uncertainty={"parameters": [uncertain]})
    last = abm.simulate(given, 2, 1, engine="difference", step=0.1).runs.iloc[-1]
    own = {uncertain: last[f"drawn.{uncertain.lower()}"]}
    alone = path(SIR.replace(R0=2), engine="difference", step=0.1, **own)
    assert last["S"] == approx(alone["S"].iloc[-1])


@pytest.mark.parametrize("name", ["r0", "R0", "schedule", "stages", "among", "incidence"])
def test_a_models_own_parameter_keeps_its_meaning(name):
    flows = [("S", "I", "beta", "I"), ("I", "R", name)]
    own = custom(*flows, beta=1, **{name: 0.5})
    assert approx([2, 4, 6]) == [
        abm.theory(own, **changes).R0 for changes in ({}, {name: 0.25}, {"beta": 3})
    ]
    assert abm.plot(abm.simulate(own, sweep={name: [1, 2]})).axes


def test_an_r0_that_no_beta_gives_is_refused():
    with pytest.raises(abm.InputError, match=r"no beta gives R0 = 2, .* infinite"):
        model("si").replace(R0=2)
    with pytest.raises(abm.InputError, match="unknown parameter 'R0'"):
        custom(("S", "I", 1, "I"), ("I", "R", 1), R0=2)
    with pytest.raises(abm.InputError, match="R0, or contacts and p, not both"):
        model("sir", R0=2)
