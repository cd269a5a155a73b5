import numpy as np
import pytest
from pytest import approx

import abm

from support.equations import SIR, path


def test_differences_approach_the_ode_with_the_step():
    summary = abm.simulate("step-size").summary
    assert np.polyfit(np.log(summary["step"]), np.log(summary["distance_from_ode"]), 1)[
        0
    ] == approx(1, abs=0.05)


def test_too_large_a_step_is_refused():
    with pytest.raises(abm.InputError, match=r"step = 1 is too large.*S would be negative"):
        path(SIR, engine="difference")
