"""What a fit of an outbreak under way says of doubtful dates."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm
from abm.inference.as_of import seen_as_of
from abm.inference.under_way import GenerationTime

GIVEN = (5, 2.5)


@pytest.fixture
def cases():
    """Their generation time is GIVEN."""
    return abm.read_tree(Path(__file__).with_name("under_way.csv")).cases


def diagnostics(cases, generation_time=None, as_of="last"):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seen_as_of(abm.Tree(cases, timed=True), as_of, generation_time)
    return "\n".join(str(each.message) for each in caught)


def listed(infectors, times):
    ids = list("abcdefgh")[: len(times)]
    return pd.DataFrame({"id": ids, "infector": infectors, "time": times})


@pytest.mark.parametrize("generation_time", [None, GIVEN])
def test_a_mistyped_date_is_named(cases, generation_time):
    assert diagnostics(cases, generation_time) == ""
    last = cases.index[-1]
    cases.loc[last, "time"] += 365
    long_link, straggler = diagnostics(cases, generation_time).splitlines()
    assert long_link.startswith(f"case {cases['id'][last]} (3")
    assert straggler.startswith(f"case {cases['id'][last]}: dated far later")


def test_a_late_case_with_no_link_matters_only_if_it_sets_the_date():
    cases = abm.read_tree(listed([None, *"aab", None], [0, 4, 6, 9, 370])).cases
    assert diagnostics(cases, GIVEN).startswith("case e: dated far later")
    assert diagnostics(cases, GIVEN, as_of=9) == ""


@pytest.mark.parametrize(("factor", "verdict"), [(1 / 7, "too short"), (7, "too long")])
def test_a_generation_time_in_the_wrong_unit(cases, factor, verdict):
    (doubt,) = diagnostics(cases, factor * np.array(GIVEN)).splitlines()
    assert verdict in doubt


def test_three_links_can_show_that_it_is_too_short():
    cases = abm.read_tree(listed([None, *"aab"], [0, 4, 5, 10])).cases
    assert diagnostics(cases, (0.86, 0.29)).startswith("the links average 5,")


def test_the_moments_of_the_links_seen_so_far():
    gamma = stats.gamma(4, scale=1.25)
    mean = gamma.expect(ub=4, conditional=True)
    variance = gamma.expect(lambda time: (time - mean) ** 2, ub=4, conditional=True)
    found = GenerationTime(*GIVEN, whole_days=False).moments_by(np.array([4.0]))
    assert np.ravel(found) == pytest.approx([mean, variance])


@pytest.mark.slow
@pytest.mark.parametrize("sd", [2.5, 5])
def test_right_dates_rarely_raise_a_doubt(sd):
    outbreak = abm.Outbreak(
        contacts={"distribution": "negative_binomial", "mean": 1.3, "k": 0.5},
        generation_time={"distribution": "gamma", "mean": 5, "sd": sd},
        index_cases=5,
        duration=25,
    )
    runs = 200
    results = abm.simulate(outbreak, runs, seed=1)
    doubted = [diagnostics(results.tree(run, contacts=False).cases, (5, sd)) for run in range(runs)]
    assert np.count_nonzero(doubted) <= stats.binom.ppf(0.999, runs, 0.01)


def test_no_generation_time_is_estimated_from_many_backward_links(cases):
    leaves = cases.index[~cases["id"].isin(cases["infector"])]
    cases.loc[leaves[-3:], "time"] = -1.0
    assert "3 cases dated no later" in diagnostics(cases)
    cases.loc[leaves[-30:], "time"] = -1.0
    with pytest.raises(abm.InputError, match=r"in 30 of .* give --generation-time"):
        diagnostics(cases)
    assert "30 cases dated no later" in diagnostics(cases, GIVEN)


def test_the_links_of_an_undated_index_case_are_said_to_be_left_out():
    cases = abm.read_tree(listed([None, *"aaab"], [None, 5, 6, 6, 11])).cases
    doubt = diagnostics(cases, GIVEN)
    assert "leaves out 3 of 4 links" in doubt
    assert "offspring" not in doubt


@pytest.mark.filterwarnings("ignore:.*no (date|time)")
def test_a_lack_of_dates_is_not_blamed_on_the_unit():
    with pytest.raises(abm.InputError, match="too few cases are dated"):
        abm.fit(listed([None, *"aa"], [3, None, None]), as_of="last", generation_time=(5, 1))


def test_counts_have_no_dates():
    with pytest.raises(abm.InputError, match="which counts do not say"):
        abm.fit("simulated-chains.csv", as_of="last")


def test_several_finished_trees_are_not_called_one():
    notes = abm.fit(listed([None, "a", None], [0, 4, 6])).notes
    assert any(note.startswith("2 finished trees of n cases in all") for note in notes)


def three_unlinked_cases(cli, *options):
    Path("three.csv").write_text("id,infector,day\na,,0\nb,,1\nc,,1\n")
    refused = cli("fit", "three.csv", *options)
    assert refused.status == 2
    assert "R is 0" not in refused.err
    return " ".join(refused.err.split())


def test_three_cases_a_few_days_old_are_too_early_to_tell(cli):
    said = three_unlinked_cases(cli, "--as-of", 3, "--generation-time", "12,3")
    assert "it is too early to tell R" in said
    assert "would have had by then is below 0.1%" in said
    assert "may be too early" in three_unlinked_cases(cli, "--as-of", 3)


def test_once_they_have_had_their_time_it_is_not_too_early(cli):
    assert "too early" not in three_unlinked_cases(cli, "--as-of", 40, "--generation-time", "12,3")
