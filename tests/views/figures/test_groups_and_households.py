import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex

import abm
from abm.views.style import group_colours

from support.groups import TOWN

HOMES = {"size": 4, "p": 0.3}
AGES = abm.Outbreak(groups=TOWN, p=0.2, population=2000, index_cases=3, generations=100)


def test_the_share_infected_is_that_of_the_major_outbreaks_beside_theory():
    results = abm.simulate(AGES.replace(index_cases=1), 100, 1)
    (axes,) = abm.plot(results, "infected_by_group").axes
    major = results.runs.query("size > 500")
    assert len(major) < 100
    shares = major[["size.young", "size.old"]].mean() / [600, 1400]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(shares.tolist())
    marks = [segment[0, 0] for segment in axes.collections[-1].get_segments()]
    assert marks == pytest.approx([0.854491, 0.556332], abs=0.002)


def test_who_infected_whom_has_the_infectors_in_its_rows():
    one_way = {"matrix": [[0, 2], [0, 0]], "balance": False}
    outbreak = abm.Outbreak(groups=one_way, index_cases=[5, 0])
    seen, expected, _ = abm.plot(abm.simulate(outbreak, 5, 1), "mixing").axes
    for axes in (seen, expected):
        assert axes.images[0].get_array().tolist() == [[0, 1], [0, 0]]


def test_cases_in_a_household_beside_theory():
    outbreak = abm.Outbreak(contacts=0, population=4, households=HOMES | {"p": 0.23})
    results = abm.simulate(outbreak, 50, 1)
    (axes,) = abm.plot(results, "households").axes
    shares = np.bincount(results.runs["size"], minlength=5)[1:] / 50
    assert [bar.get_height() for bar in axes.patches] == pytest.approx(shares)
    assert axes.lines[0].get_ydata() == pytest.approx(
        [0.456533, 0.242556, 0.184028, 0.116884], 1e-5
    )


def test_a_tree_is_coloured_by_group_and_joins_housemates():
    tree = abm.simulate(AGES.replace(households=HOMES, generations=3), 1, 1).tree(0, contacts=False)
    axes, bars = abm.plot(tree).axes
    households = tree.cases["household"].to_numpy()
    *_, at_home = [each for each in axes.collections if isinstance(each, LineCollection)]
    assert len(at_home.get_segments()) == (households == households[tree.parents])[3:].sum() > 0
    colours = [to_hex(colour).upper() for colour in axes.collections[-1].get_facecolors()]
    assert colours == [group_colours(2)[name == "old"] for name in tree.cases["in_group"]]
    old = tree.cases.query("in_group == 'old'")["generation"]
    assert bars.containers[-1].datavalues.tolist() == np.bincount(old, minlength=4).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("population", [None, 300])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"duration": 6},
        {"isolation": {"probability": 0.5, "delay": 2}, "tracing": {"probability": 0.5}},
        {"p": 0},
        {"sweep": {"coverage": [0, {"=old": 0.5}], "efficacy": [0.5, 1]}},
        {"strategies": {"groups": {}, "none": {"groups": "none", "contacts": 5}}, "duration": 6},
    ],
)
def test_a_report(population, keys, tmp_path):
    groups = TOWN | {"names": ["<b>_$x$", "=old"], "fatality": 0.1}
    outbreak = AGES.replace(groups=groups, population=population, generations=5)
    outbreak = outbreak.replace(households=HOMES if population else None)
    written = abm.simulate(outbreak, 20, 1, out=tmp_path, **keys)
    assert "<b>_" not in (tmp_path / "report.html").read_text("utf-8")
    loaded = abm.load(tmp_path)
    assert loaded.summary["size.=old"].tolist() == pytest.approx(
        written.summary["size.=old"].tolist(), nan_ok=True
    )
    assert loaded.points[0].tree(0).size == written.runs["size"][0]
