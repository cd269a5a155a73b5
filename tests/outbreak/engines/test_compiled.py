import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import abm

from support.outbreaks import CONTACTS, outbreaks


@settings(max_examples=120)
@given(outbreaks(), st.integers(0, 2**63 - 1), st.integers(0, 3))
def test_mesa_and_the_compiled_engine_give_the_same_outbreak(outbreak, seed, run):
    on_mesa, compiled = (
        abm.simulate(outbreak, 4, seed, engine=engine) for engine in ("mesa", "compiled")
    )
    pd.testing.assert_frame_equal(on_mesa.runs, compiled.runs)
    one, other = (results.tree(run, contacts=True, averted=True) for results in (on_mesa, compiled))
    pd.testing.assert_frame_equal(one.cases, other.cases, check_exact=True)
    pd.testing.assert_frame_equal(one.contacts, other.contacts, check_exact=True)
    assert one.notes == other.notes
    one, other = (results.tree(run, contacts=False) for results in (on_mesa, compiled))
    pd.testing.assert_frame_equal(one.cases, other.cases, check_exact=True)


@given(
    st.sampled_from(CONTACTS),
    st.lists(st.floats(0, 1), min_size=4, max_size=4),
    st.integers(0, 1000),
)
def test_more_coverage_or_efficacy_never_adds_a_case(contacts, shares, seed):
    from abm.outbreak.engines.compiled import history

    low, high = (
        abm.Outbreak(
            contacts=contacts,
            p=0.7,
            generations=6,
            index_cases=3,
            coverage=pick(shares[:2]),
            efficacy=pick(shares[2:]),
        )
        for pick in (min, max)
    )
    assert set(history(high, seed, 0).cases["key"]) <= set(history(low, seed, 0).cases["key"])
