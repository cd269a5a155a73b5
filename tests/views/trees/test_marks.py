import pytest

import abm


@pytest.mark.parametrize("how", ["tidy", "radial", "time"])
def test_the_legend_explains_every_mark_by_its_own_shape(rich, how):
    handles = abm.plot(rich, layout=how).legends[0].legend_handles
    isolated = "isolated from then on" if how == "time" else "isolated"
    assert {"unvaccinated case", isolated, "contact prevented", "other averted case"} <= {
        each.get_label() for each in handles
    }
    shapes = [
        (each.get_marker(), each.get_markerfacecolor() == "white", each.get_markersize())
        for each in handles
    ]
    assert len(set(shapes)) == len(shapes)
