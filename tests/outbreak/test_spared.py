import numpy as np
import pandas as pd
import pytest

import abm
from abm.outbreak.rules import Outcome

from support.features import RUN, examples
from support.outbreaks import GAMMA

STOPPED = (Outcome.BLOCKED, Outcome.DISTANCED, Outcome.ISOLATED)


def on_mesa(outbreak, seed, run, through=None):
    """The run, with an agent that infects at one contact whatever stands in the way."""
    stopped = []

    class Lucky(abm.Person):
        def meet(self, contact):
            outcome = super().meet(contact)
            if outcome in STOPPED and self.transmits(contact):
                stopped.append(contact)
            return Outcome.INFECTED if contact.key == through else outcome

    model = abm.OutbreakModel(outbreak, Lucky, rng=seed, run=run)
    model.run_model()
    return model, stopped


def gains(outbreak, seed, run):
    """For each stopped infection, its case and what letting it through adds, a replay each."""
    real, stopped = on_mesa(outbreak, seed, run)
    for contact in stopped:
        replay, _ = on_mesa(outbreak, seed, run, contact.key)
        yield real.cases.index(contact.case), contact, len(replay.cases) - len(real.cases)


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_the_first_picture(engine):
    tree = abm.simulate("demo", 7, engine=engine, generations=8).tree(6, averted=True)
    assert tree.spared().iloc[0][["spared", "branch"]].tolist() == [25, 92]
    assert tree.cases["spared_alone"].sum() == tree.spared()["spared"].sum()


def test_at_twenty_generations():
    tree = abm.simulate("demo", 7, engine="compiled").tree(6, averted=True)
    assert tree.spared().iloc[0][["spared", "branch"]].tolist() == [66, 13_673]


def spared_on_both(outbreak, seed):
    on_mesa, compiled = (
        abm.simulate(outbreak, 1, seed, engine=engine).tree(RUN, averted=True).spared()
        for engine in ("mesa", "compiled")
    )
    pd.testing.assert_frame_equal(on_mesa, compiled)
    assert compiled["spared"].notna().any()
    return compiled


@examples("-duration -population -network isolation", most=4)
def test_every_stopped_contact_against_a_replay_on_mesa(example):
    outbreak = example.outbreak.replace(generations=3, max_cases=None, index_cases=2)
    spared = spared_on_both(outbreak, example.seed)
    expected = [(case, gain) for case, _, gain in gains(outbreak, example.seed, RUN)]
    assert sorted(zip(spared["infector"], spared["spared"], strict=True)) == sorted(expected)
    assert (spared["spared"] <= spared["branch"]).all()


@examples("-duration population isolation", most=4)
def test_in_a_finite_population_against_a_replay_on_mesa(example):
    outbreak = example.outbreak.replace(generations=3, max_cases=None)
    spared = spared_on_both(outbreak, example.seed)
    expected = {
        (contact.case.number, contact.person.number, gain)
        for _, contact, gain in gains(outbreak, example.seed, RUN)
    }
    known = spared[spared["spared_by"] != "indirect"]
    assert set(zip(known["infector"], known["id"], known["spared"], strict=True)) <= expected
    assert spared["spared"].drop(known.index).isna().all()


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_where_one_branch_can_set_off_a_lockdown_for_the_others(engine):
    lockdown = {"reduction": 0.8, "start": {"cases": 15}}
    outbreak = abm.Outbreak(
        contacts=3, coverage=0.4, generation_time=GAMMA, duration=12, distancing=lockdown
    )
    tree = abm.simulate(outbreak, 20, 1, engine=engine).tree(min_size=16, averted=True)
    spared = tree.spared().dropna(subset="spared")
    expected = [(case, gain) for case, _, gain in gains(outbreak, 1, tree.run)]
    assert set(zip(spared["infector"], spared["spared"], strict=True)) <= set(expected)
    assert (spared["spared_by"] == "vaccine").sum() > 3


def test_a_large_population_replays_the_largest_branches():
    town = abm.Outbreak(contacts=4, coverage=0.7, population=20_000, generations=9)
    spared = abm.simulate(town, 20, 1).tree(min_size=20, averted=True).spared()
    known = spared["spared"].notna()
    assert known.sum() == 8
    assert spared["branch"][known].min() >= spared["branch"][~known].max()


def test_contacts_are_counted_past_where_the_unchecked_outbreak_was_capped():
    outbreak = abm.Outbreak(contacts=5, coverage=0.8, generations=8, max_cases=2000)
    results = abm.simulate(outbreak, 50, 1)
    tree = results.tree(outcome="ongoing", averted=True, contacts=True)
    spared = tree.spared()
    assert len(spared) == (tree.contacts["outcome"] == "blocked").sum()
    assert sorted(spared["spared"]) == sorted(gain for *_, gain in gains(outbreak, 1, tree.run))


def test_a_count_that_a_cap_cut_short_says_at_least():
    outbreak = abm.Outbreak(contacts=6, coverage=0.5, max_cases=100)
    tree = abm.simulate(outbreak, 5, 1).tree(outcome="capped", averted=True)
    assert tree.spared()["spared_at_least"].iloc[0]
    assert any("spared at least" in text.get_text() for text in abm.plot(tree).axes[0].texts)


def test_a_file_keeps_both_numbers_and_one_without_spared_claims_none(tmp_path):
    tree = abm.simulate("demo", 7, engine="compiled", generations=8).tree(6, averted=True)
    abm.save(tree, tmp_path / "new.csv")
    assert abm.read_tree(tmp_path / "new.csv").spared()["spared"].tolist() == [25, 3, 3]
    older = pd.read_csv(tmp_path / "new.csv", dtype=str).drop(columns=["spared", "spared_alone"])
    older.to_csv(tmp_path / "old.csv", index=False)
    old = abm.read_tree(tmp_path / "old.csv")
    assert np.array_equal(old.spared()["branch"], [92, 4, 3])
    assert old.spared()["spared"].isna().all()
    assert not any("spared" in text.get_text() for text in abm.plot(old).axes[0].texts)
