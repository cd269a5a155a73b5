import pytest

import abm

OUTBREAK = abm.Outbreak(contacts={"distribution": "poisson", "mean": 3}, p=0.5, generations=8)


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"from": "1/6", "to": 0.5, "count": 3}, [1 / 6, 1 / 3, 0.5]),
        ({"from": 0, "to": 0.35, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"from": 0.001, "to": 0.1, "count": 3, "scale": "log"}, [0.001, 0.01, 0.1]),
    ],
)
def test_spans_give_the_numbers_one_would_type(span, values):
    assert abm.simulate(OUTBREAK, 1, sweep={"p": span}).swept["p"] == values
