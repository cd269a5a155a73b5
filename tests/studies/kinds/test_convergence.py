import numpy as np

import abm


def test_the_error_falls_as_theory_says():
    errors = abm.simulate("convergence", runs=80_000).convergence().query("runs >= 30")
    batches = 80_000 // errors["runs"]
    for name in ("mean", "extinct"):
        assert (
            abs(errors[f"{name}_error"] / errors[f"{name}_error_exact"] - 1)
            < 4.5 / np.sqrt(2 * batches)
        ).all()
