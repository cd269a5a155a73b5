import abm
from abm.views.presenters import presenter_of

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
GROWING = abm.Outbreak(contacts=2, generation_time=GAMMA, duration=30)


def remarks(**keys):
    return " ".join(presenter_of(abm.simulate(GROWING, 20, 1, **keys)).remarks())


def test_a_short_last_step_is_pointed_out():
    assert "The last step is only 2 units of time long, not 7" in remarks(step=7)
    assert "last step" not in remarks(step=5)


def test_no_doubling_time_is_claimed_on_a_network():
    assert "double" in remarks()
    linked = remarks(network={"graph": "erdos_renyi", "n": 2000, "k": 4}, contacts=None, p=0.45)
    assert "double" not in linked
    assert "On a large random graph with the same degrees, R =" in linked


def test_runs_with_no_infections_have_no_peak():
    assert "highest" not in remarks(p=0)
    assert "at time 0" not in remarks(p=0.1)


def test_a_key_that_is_not_used_is_named():
    assert "generations is not used" in remarks(generations=5)
    assert "generations is not used" in abm.theory(GROWING, generations=5).notes[-1]


def test_a_very_narrow_generation_time_gives_no_stray_warning():
    assert "R = 2" in remarks(generation_time=GAMMA | {"sd": 0.01})
