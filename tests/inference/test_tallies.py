import pandas as pd

import abm

from support.fits import MERS_CHAINS


def test_a_table_of_frequencies_is_not_taken_for_one_row_each():
    table = pd.Series(MERS_CHAINS, name="Cluster size").value_counts().reset_index()
    assert abm.fit(table).cases == 104
