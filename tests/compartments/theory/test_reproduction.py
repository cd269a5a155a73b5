import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate

import abm

from support.custom import GROUPS, REINFECTED, TWO_DOSES, VECTORS, custom, equations, random_models

MISLEADING = ["V", "Sv", "S", "I", "R", "E", "D", "V1", "V2", "Q", "Iv", "A"]


@pytest.mark.parametrize(
    ("model", "r0"),
    [
        (VECTORS, math.sqrt(0.9 / 3 / 0.1 * 0.9 * 2 / 3 / 0.2)),
        (TWO_DOSES, 0.5 / 0.1),
        (GROUPS, np.linalg.eigvals([[1.5, 0.25], [0.75, 1.125]]).max()),
        (REINFECTED, 2 * 0.005 / (0.015 * 0.21)),
    ],
)
def test_r0_comes_from_the_flows(model, r0):
    assert approx(r0) == abm.theory(model).R0


def test_initial_immunity_lowers_r_and_not_r0():
    among_these = np.linalg.eigvals([[1.5, 0.25], [0.15, 0.225]]).max()
    assert abm.theory(GROUPS).R_start == approx(among_these)


def test_groups_that_could_be_vaccinated_people_must_be_declared():
    text = "A>I .6 I, B>I .2 I, I>R .2"
    unclear = abm.theory(custom(text, A=500, B=499, I=1))
    assert unclear.R0 is None
    assert "vaccinated = [...]" in unclear.notes[0]
    assert approx(3) == abm.theory(custom(text, A=500, B=499, I=1, vaccinated="B")).R0
    assert approx(2) == abm.theory(custom(text, A=500, B=500, vaccinated=[])).R0


def renamed(model, names):
    def flow(keys):
        ends = {key: names[keys[key]] for key in ("from", "to") if key in keys}
        return keys | ends | ({"by": [names[by] for by in keys["by"]]} if "by" in keys else {})

    return model.replace(
        flows=[flow(each.settings()) for each in reversed(model.flows)],
        initial={names[name]: people for name, people in model.initial.items()},
    )


@given(random_models(), st.permutations(MISLEADING))
def test_renaming_and_reordering_change_nothing(made, names):
    model, _ = made
    known = abm.theory(model)
    other = abm.theory(renamed(model, dict(zip(model.compartments, names, strict=False))))
    assert known.R0 is not None
    keys = ["R0", "R", "R_start", "critical_coverage", "final_size"]
    before, after = (
        np.array([getattr(each, key) for key in keys], float) for each in (known, other)
    )
    assert after == approx(before, rel=1e-6, abs=1e-9, nan_ok=True)


def early_growth(model, healthy, infected):
    """The fastest rate at which a trace of infection grows in the equations."""
    slope = equations(model)
    places = [model.compartments.index(name) for name in infected]
    traces = 1e-6 * np.eye(len(healthy))[places]
    growth = [slope(0, healthy + trace)[places] / 1e-6 for trace in traces]
    return np.linalg.eigvals(growth).real.max()


@given(random_models())
def test_r_is_on_the_side_of_1_that_the_equations_are(made):
    model, infected = made
    healthy = model.replace(initial=model.initial | dict.fromkeys(infected, 0))
    known = abm.theory(healthy)
    assume(min(abs(known.R - 1), abs(known.R_start - 1)) > 1e-4)
    assert (known.R_start > 1) == (early_growth(healthy, healthy.start, infected) > 0)
    slope = equations(healthy)
    well = ~np.isin(healthy.compartments, infected)
    settled = well * integrate.odeint(lambda x, t: slope(t, x * well), healthy.start, [0, 1e5])[-1]
    assert (known.R > 1) == (early_growth(healthy, settled, infected) > 0)
