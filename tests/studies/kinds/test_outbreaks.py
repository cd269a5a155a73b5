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


def test_auto_takes_counts_only_where_it_is_needed_and_applies():
    def engine(**keys):
        return abm.simulate(abm.Outbreak(**keys), 2, 1).summary["engine"][0]

    assert [engine(contacts=3, p=0.5), engine(contacts=18)] == ["compiled", "counts"]
    assert engine(contacts=18, population=100) == engine(contacts=18, max_cases=1000) == "compiled"
