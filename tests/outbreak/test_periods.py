import numpy as np
import pytest

import abm

from support.outbreaks import GAMMA

TOWN = abm.Outbreak(contacts=3, population=3000, index_cases=3, generation_time=GAMMA, duration=60)
ENGINES = pytest.mark.parametrize("engine", ["mesa", "compiled"])


def run(engine, **keys):
    results = abm.simulate(TOWN, 1, 1, engine=engine, **keys)
    return results, results.tree(0, contacts=True)


@ENGINES
def test_a_total_lockdown_prevents_just_the_contacts_in_its_period(engine):
    results, tree = run(
        engine, distancing={"reduction": 1, "start": {"cases": 50}, "stop": {"after": 2}}
    )
    start = tree.cases["time"][49]
    during = (tree.contacts["time"] > start) & (tree.contacts["time"] < start + 2)
    assert (tree.contacts["outcome"] == "prevented").equals(during)
    assert tree.size > 1000
    assert results.summary[["distancing_start", "distancing_stop"]].iloc[0].tolist() == [
        start,
        start + 2,
    ]


@ENGINES
def test_isolation_finds_those_due_in_its_period_and_keeps_them_isolated(engine):
    _, tree = run(engine, isolation={"probability": 1, "delay": 2, "start": 6, "stop": 9})
    due = tree.cases["time"] + 2
    assert np.array_equal(tree.cases["isolated_at"], due.where(due.between(6, 9)), equal_nan=True)
    assert (tree.contacts.query("outcome == 'prevented'")["time"] > 9).any()


@ENGINES
def test_a_control_that_starts_at_a_case_reaches_those_already_infected(engine):
    _, tree = run(engine, isolation={"probability": 1, "delay": 2, "start": {"cases": 100}})
    start = tree.cases["time"][99]
    assert tree.cases["isolated_at"].notna().equals(tree.cases["time"] + 2 >= start)
    assert tree.cases["isolated_at"][:99].notna().any()


@ENGINES
def test_a_trace_counts_by_when_it_starts(engine):
    tracing = {"probability": 1, "delay": 5, "start": 8, "stop": 12}
    _, tree = run(engine, isolation={"probability": 1, "delay": 4}, tracing=tracing)
    since = tree.cases["infector"].map(tree.cases.set_index("id")["isolated_at"])
    assert tree.cases["traced"].tolist() == since.astype(float).between(8, 12).tolist()
    assert tree.cases["traced"].any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"distancing": {"reduction": 1, "start": 30, "stop": 20}},
            "stop = 20 must be later than start = 30",
        ),
        (
            {"distancing": {"reduction": 1, "start": {"cases": 9}, "stop": {"cases": 5}}},
            "later than start",
        ),
        ({"distancing": {"reduction": 1, "start": {"after": 3}}}, "start takes a time or"),
        ({"distancing": {"reduction": 1, "start": {"case": 3}}}, "Did you mean 'cases'"),
        (
            {"isolation": {"probability": 1, "start": 3}, "duration": None},
            "isolation has a start .* needs duration",
        ),
        ({"isolation": {"probability": 1, "quarantine": True}}, "key of tracing"),
        ({"step": 2, "duration": None}, "needs duration"),
        ({"step": 1e-5}, "limit of 100,000 steps"),
        ({"R0": 3.5}, "R0 = 3.5 would need p above 1"),
        ({"R0": 2, "p": 0.5}, "R0 or p, not both"),
        ({"around_onset": {"presymptomatic": 0.1, "scale": 2}}, "needs incubation"),
    ],
)
def test_one_clear_message(keys, message):
    with pytest.raises(abm.InputError, match=message):
        TOWN.replace(**keys)
