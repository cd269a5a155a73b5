import pytest

import abm


@pytest.mark.parametrize(
    ("keys", "people", "degree"),
    [
        ({"graph": "Erdős–Rényi", "n": 50, "p": 1}, 50, 49),
        ({"graph": "watts_strogatz", "n": 50, "k": 4, "p": 0.1}, 50, 4),
        ({"graph": "barabasi_albert", "n": 50, "m": 2}, 50, 3.84),
        ({"graph": "random_regular", "n": 50, "k": 3}, 50, 3),
        ({"graph": "grid", "rows": 2, "columns": 4}, 8, 2.5),
    ],
)
def test_named_generators(keys, people, degree):
    outbreak = abm.Outbreak(network=keys)
    assert (outbreak.people, outbreak.mean_contacts) == (people, degree)
