import pytest

import abm

STUDY = """
contacts = 3
runs = 3000
seed = 1
[sweep]
p = { from = 0.5, to = 0.52, count = 40 }
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY)
    return path, abm.simulate(path, workers=1)


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("abm.views.report.report.write_report", lambda results, folder: None)
