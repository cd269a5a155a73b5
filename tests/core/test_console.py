import io

import pytest

import abm


@pytest.fixture(params=["cp1252", "cp437", "ascii"])
def shown(request, monkeypatch):
    """What printing gives on a console with that encoding."""

    def show(value):
        console = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", console)
            print(value)
        return console.buffer.getvalue().decode(request.param)

    return show


def test_a_fit_prints(shown):
    assert "R = (n - 1)/n" in shown(abm.fit("simulated-line-list.csv"))


def test_a_fit_prints_whatever_its_columns_are_called(shown, tmp_path):
    (tmp_path / "counts.csv").write_text("β₀ 人\n0\n0\n5\n", "utf-8")
    assert "'beta0 ?'" in shown(abm.fit(tmp_path / "counts.csv", kind="offspring"))


def test_theory_and_verdicts_print(shown):
    assert "R0: 17" in shown(abm.theory("boosters"))
    assert "Passed" in shown(abm.simulate("town", coverage=0, runs=200).validation)
