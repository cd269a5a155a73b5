"""Comparisons that would mislead say so."""

import re

import pytest

import abm
from abm.views.report.tables import comparison_heading

from support.groups import TOWN, in_town

AGES = abm.Outbreak(groups=TOWN, R0=2, population=1000, index_cases=10, generations=100)
SCHOOLS = {"open": {}, "closed": {"groups.matrix": [[3, 3.5], [1.5, 5]]}}


def test_r0_makes_up_for_closing_schools_and_p_does_not():
    with pytest.warns(abm.InputWarning, match="'closed' changes who meets whom, but R0 = 2"):
        abm.simulate(AGES, 1, strategies=SCHOOLS)
    assert abm.simulate(AGES, 20, 1, p=0.2, strategies=SCHOOLS).compare()["cases_averted"][1] > 0


def test_the_factor_that_compartments_advise_gives_the_outbreaks_final_size():
    sir = in_town(beta=0.4016553, gamma=0.2, duration=2000)
    with pytest.warns(abm.InputWarning, match="only a matrix's pattern counts") as caught:
        abm.simulate(sir, strategies=SCHOOLS)
    factor = float(re.search(r"by ([\d.]+)$", str(caught[0].message))[1])
    closed = abm.simulate(sir, beta=0.4016553 * factor, **SCHOOLS["closed"]).summary
    same = abm.theory(AGES, p=0.2, population=10_000, index_cases=20, **SCHOOLS["closed"])
    assert closed["final_R"].item() / 10_000 == pytest.approx(same.final_share, abs=0.001)


@pytest.mark.parametrize(("generations", "unfinished"), [(2, 1), (100, 0)])
def test_what_is_averted_may_only_be_postponed(generations, unfinished):
    strategies = {"nothing": {}, "young": {"coverage": {"young": 0.5}}}
    results = abm.simulate(AGES, 10, 1, generations=generations, strategies=strategies)
    assert results.compare()["unfinished"].tolist() == [unfinished] * 2
    assert ("postponed" in comparison_heading(results, results.compare())) == unfinished


def test_overruling_one_entry_of_a_strategys_table_warns():
    with pytest.warns(abm.InputWarning, match="coverage.old is set for every strategy, even 'the"):
        abm.simulate("old-or-young", 1, R0=2, **{"coverage.old": 0.1})


def test_diagnostics_of_a_matrix_are_among_the_notes():
    groups = TOWN | {"sizes": [0.3, 0.6], "transpose": True}
    with pytest.warns(abm.InputWarning):
        notes = " ".join(abm.theory(AGES, groups=groups).notes)
    assert "may be the wrong way round" in notes
    assert "shares add up to 0.9" in notes


def test_a_size_replaces_the_sizes():
    assert abm.theory("households", **{"households.size": 3}).household_pmf().size == 3
