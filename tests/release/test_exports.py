from pathlib import Path

import pandas as pd

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"


def test_newick_with_its_columns_in_comments_still_opens_whole():
    from_newick, from_csv = (
        abm.read_tree(STORED / name).cases.sort_values("id", ignore_index=True)
        for name in ["tree.nwk", "tree.csv"]
    )
    assert from_newick["averted"].any()
    pd.testing.assert_frame_equal(from_newick, from_csv, check_like=True)
