import math

import pytest
from hypothesis import given
from pytest import approx
from scipy import optimize

import abm
from abm.compartments.roles import Roles

from support.custom import QUARANTINE, TWO_DOSES, VECTORS, custom, random_models

RELAPSING = "S>I .5 I, I>L .2, L>I .05, L>R .05"


@given(random_models())
def test_the_flows_show_who_is_infected(made):
    model, infected = made
    roles = Roles(model)
    assert roles.ill == roles.places(infected)
    assert roles.ambiguity is None


def test_quarantined_people_are_not_cases():
    # Half of those who leave S are infected, so S falls as in an SIR with R0 = 1 / 0.2.
    def misfit(cases):
        return 9999 * (1 - math.exp(-5 * cases / 10_000)) / 2 + 1 - cases

    cases = optimize.brentq(misfit, 100, 10_000)
    assert abm.theory(QUARANTINE).final_size == approx(cases)
    assert abm.simulate(QUARANTINE).summary["infections"][0] == approx(cases - 1)
    agents = abm.simulate(QUARANTINE.replace(initial={"S": 980, "I": 20}), 1, 1, engine="compiled")
    assert len(agents.tree(0).cases) == agents.summary["final_R"][0]


def test_a_case_in_remission_is_still_a_case():
    assert approx(0.5 / 0.2 / (1 - 0.5)) == abm.theory(custom(RELAPSING, S=99, I=1)).R0


def test_where_the_flows_are_unclear_theory_says_what_to_declare():
    text = f"{RELAPSING}, L>I .1 I"
    unclear = abm.theory(custom(text, S=99, I=1))
    assert (unclear.R0, unclear.R, unclear.critical_coverage) == (None, None, None)
    assert "infected = [...]" in unclear.notes[0]
    with pytest.warns(UserWarning, match="whether people in L are infected"):
        abm.simulate(custom(text, S=99, I=1))
    declared = custom(text, S=99, I=1, infected=["I", "L"])
    assert approx(0.5 / 0.2 / (1 - 0.5)) == abm.theory(declared).R0


def test_a_tree_marks_the_declared_vaccinated_and_not_vectors():
    def marked(model):
        return abm.simulate(model, 1, 1, engine="compiled").tree(0).cases["vaccinated"].sum()

    assert marked(VECTORS) == 0
    assert marked(TWO_DOSES.replace(initial={"S": 980, "I": 20}, vaccinated=["V1", "V2"])) > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"infected": ["R"]}, "must include I, which is infectious"),
        ({"infected": ["I", "J"]}, "infected: unknown compartment 'J'"),
        ({"vaccinated": "V3"}, "vaccinated: unknown compartment 'V3'"),
    ],
)
def test_bad_declarations(keys, message):
    with pytest.raises(abm.InputError, match=message):
        TWO_DOSES.replace(**keys)


def test_a_parameter_may_still_be_called_vaccinated(cli, tmp_path):
    (tmp_path / "own.toml").write_text("""
        model = "custom"
        flows = [
            { from = "S", to = "I", rate = 0.6, by = "I", unless = "vaccinated" },
            { from = "I", to = "R", rate = 0.2 },
        ]
        vaccinated = 0.5
        initial = { S = 99, I = 1 }
        duration = 10
    """)
    assert approx(1.5) == abm.theory(tmp_path / "own.toml").R0
    assert approx(2.25) == abm.theory(tmp_path / "own.toml", vaccinated=0.25).R0
    swept = abm.simulate(tmp_path / "own.toml", sweep={"vaccinated": [0, 0.5]})
    assert swept.summary["R0"].tolist() == approx([3, 1.5])
