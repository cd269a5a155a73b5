import abm


def test_covid_says_what_superspreading_would_change():
    (note,) = abm.theory(abm.Outbreak(disease="covid-19")).notes
    assert "dies out 2.5% of the time" in note
    assert "k = 0.1), 81% would" in note


def test_seasonal_flu_says_that_it_is_high(cli):
    assert (
        "1.28"
        in cli("theory", "diseases", "--set", "disease=seasonal-flu", "--set", "coverage=0").out
    )


def test_a_report_of_several_says_both():
    from abm.views.presenters import presenter_of

    remarks = " ".join(presenter_of(abm.simulate("diseases", 5, coverage=0.5)).remarks())
    assert "no superspreading" in remarks
    assert "1.28" in remarks
