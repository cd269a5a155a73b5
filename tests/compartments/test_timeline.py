import pytest
from pytest import approx

import abm

from support.equations import BIRTHS, path


@pytest.mark.parametrize(
    ("share", "every", "approximate", "exact", "day", "infected"),
    [
        (0.1, 4, 5.01685, 5.13224, 150, 3.43431e-5),
        (0.1, 20, 5.01685, 5.13224, 400, 0.0174712),
        (0.4, 20, 24.7617, 24.2843, 250, 5.19113e-6),
        (0.4, 35, 24.7617, 24.2843, 350, 0.00803509),
    ],
)
def test_pulse_reference_values(share, every, approximate, exact, day, infected):
    model = BIRTHS.replace(pulse={"share": share, "every": every})
    known = abm.theory(model)
    assert path(model, engine="difference")["I"][day] == approx(infected, rel=3e-6)
    assert (known.max_pulse_interval_approximate, known.max_pulse_interval) == approx(
        (approximate, exact), rel=3e-6
    )
    assert (known.R < 1) == (infected < 1e-4)
