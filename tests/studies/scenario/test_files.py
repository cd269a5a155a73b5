import pytest

import abm

SCENARIO = 'title = "Café"\ncontacts = 3\np = 0.5\nruns = 20\nseed = 1\n'


@pytest.mark.parametrize(
    "content",
    [
        SCENARIO.encode("utf-8-sig"),
        SCENARIO.encode("utf-16"),
        SCENARIO.encode("cp1252"),
        SCENARIO.replace("\n", "\r\n").encode(),
        SCENARIO.replace("contacts", "Contacts").replace("p = 0.5", 'P = "0,5"').encode(),
    ],
)
def test_scenario_files_as_people_save_them(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    results = abm.simulate(tmp_path / "s.toml")
    assert (results.title, results.model) == ("Café", abm.Outbreak(contacts=3, p=0.5))
