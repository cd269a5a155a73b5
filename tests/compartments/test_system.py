import numpy as np
import pytest

import abm
from abm.studies.kinds import compartments

from support.custom import custom
from support.equations import SIR


@pytest.mark.parametrize(
    ("fault", "message"), [(np.nan, "too large"), (np.inf, "too large"), (0.01, "lost count")]
)
@pytest.mark.parametrize("engine", ["ode", "difference"])
def test_an_engines_wrong_count_is_an_error(monkeypatch, engine, fault, message):
    solve = compartments.SOLVERS[engine]

    def faulty(*arguments):
        paths = solve(*arguments)
        paths[0, 3, 0] += fault
        return paths

    monkeypatch.setitem(compartments.SOLVERS, engine, faulty)
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(SIR.replace(step=0.1), engine=engine)


def test_a_population_that_overflows_is_an_error():
    growing = custom(">S 1e9, S>I 1e-300 I", S=1e14, I=1, duration=1e300, step=1e299)
    with pytest.raises(abm.InputError, match="too large to hold"):
        abm.simulate(growing, engine="difference")
