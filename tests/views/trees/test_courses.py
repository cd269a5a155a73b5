import numpy as np
import pandas as pd
import pytest

import abm


@pytest.fixture(scope="module")
def tree():
    keys = {"contacts.mean": 2.5, "tracing.probability": 0.6, "index_cases": 2, "asymptomatic": 0.2}
    return abm.simulate("hellewell", 200, **keys).tree(
        min_size=10, outcome="extinct", contacts=False
    )


def test_each_case_has_its_onset_and_isolation_on_its_own_row(tree):
    axes = abm.plot(tree).axes[0]
    *_, onsets, isolations = (np.asarray(each.get_offsets()) for each in axes.collections)
    assert onsets[:, 0].tolist() == tree.cases["onset"].dropna().tolist()
    assert isolations[:, 0].tolist() == tree.cases["isolated_at"].dropna().tolist()
    assert len(set(onsets[:, 1])) == len(onsets)
    assert axes.get_xlim()[1] > isolations[:, 0].max()


def test_the_page_has_them_too(tree, visit, tmp_path):
    abm.save(tree, tmp_path / "tree.html")
    page = visit((tmp_path / "tree.html").as_uri())
    assert "onset of symptoms" in page.locator("#legend").inner_text()
    assert page.evaluate("new Set(y).size") == tree.size


@pytest.mark.parametrize("ending", ["csv", "json", "nex"])
def test_they_come_back_from_a_file(tree, tmp_path, ending):
    abm.save(tree, tmp_path / f"tree.{ending}")
    back = abm.read_tree(tmp_path / f"tree.{ending}").cases.sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(back, tree.cases, check_dtype=False, check_like=True)
