"""Each sentence against numbers that were counted apart from it."""

import re

import numpy as np
import pytest

import abm
from abm.views.findings import phrases

from support.statements import found

SIR = abm.Compartments(model="sir", beta=3.34, gamma=1, initial={"S": 0.97, "I": 0.03}, duration=15)


def test_the_published_case():
    results = abm.simulate("demo", 500, engine="compiled")
    died_out = (results.runs["outcome"] == "extinct").mean()
    assert found(results).startswith(
        f"{died_out:.0%} of the 500 outbreaks died out by generation 20."
    )
    assert re.search("At 50% coverage, .* is 1.12; herd immunity.* needs 66%", found(results))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"contacts": 0}, "All of the 20 outbreaks died out"),
        (
            {"contacts": 2, "max_cases": 50},
            "None of the 20 outbreaks died out by generation 20; 100%",
        ),
        ({"contacts": 9, "coverage": 0.1, "efficacy": 0.5, "generations": 2}, "no coverage"),
        ({"contacts": 2, "p": 0.5004, "generations": 2}, "is 1.001."),
        ({"contacts": 50, "population": 10}, "The 20 outbreaks infected 10 of the 10 people"),
    ],
)
def test_the_extremes(keys, words):
    assert words in found(abm.simulate(abm.Outbreak(**keys), 20, 1))


def test_r_is_not_given_where_theory_has_none_and_is_qualified_where_it_leaves_something_out():
    outbreak = abm.Outbreak(contacts=2, generations=3, isolation={"probability": 0.5, "delay": 1.5})
    assert "reproduction" not in found(abm.simulate(outbreak, 9, 1, tracing={"probability": 0.5}))
    dated = abm.Outbreak(contacts=2, duration=4, distancing={"reduction": 0.5, "start": 2})
    assert "Without the controls that start or stop" in found(abm.simulate(dated, 9, 1))


def test_a_town_tells_small_outbreaks_from_large():
    results = abm.simulate(abm.Outbreak(contacts=4, p=0.5, population=501, generations=99), 100, 1)
    sizes = results.runs["size"]
    assert found(results).startswith(
        f"{(sizes <= 51).mean():.0%} of the 100 outbreaks stayed small (at most 51 cases), and the "
        f"others infected {sizes[sizes > 51].mean():.0f} of the 501 people on average."
    )


def test_the_best_strategy_may_depend_on_another_key():
    strategies = {
        "few": {"contacts": 2, "generations": 3},
        "many": {"contacts": 20, "generations": 1},
    }
    outbreak = abm.Outbreak(contacts=1, population=10**5)
    results = abm.simulate(outbreak, 30, 1, strategies=strategies, sweep={"p": [0.5, 1]})
    assert 'lowest with "few", at every p' in found(results)
    assert 'is 15 with "few", and 21 with "many"' in found(results.at(p=1))


def test_compartments_by_their_published_values():
    assert re.search(
        "peaks at 34.9 per 100 people, at time 1.86.* 93.1 per 100 people.* is 3.34",
        found(abm.simulate(SIR, step=0.01)),
    )
    assert "never rises" in found(abm.simulate(SIR, beta=0.5))
    assert "below 1 only at beta = 0.5, 0.9." in found(
        abm.simulate(SIR, sweep={"beta": [0.5, 0.9, 2]})
    )


def test_a_share_is_never_rounded_to_a_certainty():
    shares = [0, 1e-5, 0.004, 0.996, 0.99999, 1]
    assert list(map(phrases.percentage, shares)) == [
        "0%",
        "under 0.1%",
        "0.4%",
        "99.6%",
        "over 99.9%",
        "100%",
    ]


def test_the_report_and_the_terminal_open_with_the_same_findings(cli, tmp_path):
    printed = cli("run", "sir", "--out", "out").out
    page = (tmp_path / "out/report.html").read_text("utf-8")
    findings = found(abm.load("out"))
    assert findings in " ".join(printed.split())
    places = [page.index(part) for part in (findings, "<img", 'class="verdict', "<table")]
    assert np.diff(places).min() > 0


def test_what_boosters_do_is_what_a_run_without_them_shows():
    without = abm.simulate("boosters", xi=0, rho=0).summary["infections"].iloc[0]
    words = f"Without boosters, new infections would come to {100 * without:.3g} per 100"
    assert words in found(abm.simulate("boosters"))


def test_a_lockdown_that_only_delays_is_said_to():
    results = abm.simulate("seir-lockdown")
    nothing, lockdown = map(phrases.amount, results.summary["peak_time"])
    assert f'the peak is {nothing} with "nothing", and {lockdown} with "lockdown"' in found(results)
