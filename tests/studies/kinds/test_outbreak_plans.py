import abm


def test_auto_takes_counts_only_where_it_is_needed_and_applies():
    def engine(**keys):
        return abm.simulate(abm.Outbreak(**keys), 2, 1).summary["engine"][0]

    assert [engine(contacts=3, p=0.5), engine(contacts=18)] == ["compiled", "counts"]
    assert engine(contacts=18, population=100) == engine(contacts=18, max_cases=1000) == "compiled"
