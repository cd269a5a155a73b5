"""The page's own model, in the browser, against Python's."""

import math
from pathlib import Path

import numpy as np
import pytest

import abm

from support.explorer import address_of, finding_on, opened, size_on

RUN = """(address) => {
  const { changes, problems } = readAddress(address);
  const outbreak = new Outbreak(changes.setting, changes.run);
  const rows = new Map(outbreak.cases.map((each, row) => [each, row]));
  return {
    problems: problems.map(({ given }) => given),
    infectors: outbreak.cases.map(({ infector }) => rows.get(infector) ?? -1).join(),
    people: outbreak.cases.map(({ number }) => number).join(),
    vaccinated: outbreak.cases.map(({ person }) => +isVaccinated(changes.setting, person)).join(),
    theory: theoryOf(changes.setting),
  };
}"""


def random_keys(rng):
    mean = round(rng.uniform(1, 6), 3)
    contacts = [
        int(rng.integers(0, 7)),
        {"distribution": "binomial", "n": int(rng.integers(1, 12)), "p": rng.random()},
        {"distribution": "poisson", "mean": mean},
        {"distribution": "geometric0", "p": rng.uniform(0.2, 1)},
        {"distribution": "geometric1", "mean": mean},
        {"distribution": "negative_binomial", "mean": mean, "k": 10 ** rng.uniform(-2, 1)},
        {"distribution": "table", "probabilities": rng.dirichlet(np.ones(6)).tolist()},
    ]
    keys = {
        "contacts": contacts[rng.integers(len(contacts))],
        "p": min(rng.uniform(0.2, 1.2), 1),
        "coverage": max(rng.uniform(-0.2, 0.7), 0),
        "efficacy": min(rng.uniform(0, 1.3), 1),
        "index_cases": int(rng.integers(1, 6)),
        "generations": int(rng.integers(0, 15)),
        "max_cases": int(rng.integers(20, 500)),
        "vaccine": ["leaky", "all-or-nothing"][rng.integers(2)],
    }
    return keys | ({"population": int(rng.integers(5, 400))} if rng.random() < 0.5 else {})


def joined(numbers):
    return ",".join(str(int(number)) for number in numbers)


def test_cases_and_theory_over_random_settings(visit):
    page = opened(visit)
    rng = np.random.default_rng(1)
    cases = 0
    for _ in range(200):
        keys = random_keys(rng)
        seed = int(rng.integers(2**63))
        run = int(rng.integers(10 ** rng.integers(1, 10)))
        found = page.evaluate(RUN, address_of(keys | {"seed": seed, "run": run}))
        outbreak = abm.Outbreak(**keys)
        tree = abm.simulate(outbreak, 1, seed, engine="compiled").tree(run, contacts=False)
        assert found["problems"] == []
        assert found["infectors"] == joined(tree.parents), keys
        assert found["vaccinated"] == joined(tree.cases["vaccinated"])
        cases += tree.size

        known = abm.theory(outbreak)
        ours = found["theory"]
        assert [ours[key] for key in ["R", "R0", "extinctionProbability", "criticalCoverage"]] == (
            pytest.approx(
                [known.R, known.R0, known.extinction_probability, known.critical_coverage], abs=1e-9
            )
        )
        if outbreak.population:
            assert found["people"] == joined(tree.cases["id"])
            assert ours["finalShare"] == pytest.approx(known.final_share, abs=1e-9)
        else:
            assert ours["extinct"] == pytest.approx(known.generations["extinct"].tolist(), abs=1e-9)
    assert cases > 10_000


@pytest.mark.parametrize(
    ("keys", "extinction"),
    [
        ({"contacts": 1}, 0),
        ({"contacts": 0}, 1),
        ({"contacts": 2, "p": 0.5}, 1),
        ({"contacts": 3, "p": 0.5}, math.sqrt(5) - 2),
        ({"contacts": {"distribution": "geometric1", "p": 0.78}}, 0),
    ],
)
def test_the_edges_of_theory(visit, keys, extinction):
    page = opened(visit, address_of(keys))
    assert float(page.locator("#extinction").get_attribute("data-value")) == pytest.approx(
        extinction
    )


def test_the_thousand_runs_are_pythons_first_thousand(visit):
    keys = {"contacts": 3, "p": 0.5, "coverage": 0.2, "generations": 12, "seed": 7}
    page = opened(visit, address_of(keys))
    outbreak = abm.Outbreak(contacts=3, p=0.5, coverage=0.2, generations=12)
    runs = abm.simulate(outbreak, 1000, 7, engine="compiled").runs
    died_out = (runs["outcome"] == "extinct").sum()
    assert finding_on(page).startswith(f"{died_out} of 1,000 had died out by generation 12.")

    page.select_option("#population", "100")
    sizes = abm.simulate(outbreak, 1000, 7, population=100).runs["size"]
    assert f"the largest had {sizes.max()}." in finding_on(page)


def test_the_downloads_give_the_same_tree(visit, cli):
    contacts = {"distribution": "negative_binomial", "mean": 3, "k": 0.5}
    keys = {"contacts": contacts, "p": 0.6, "coverage": 0.1, "index_cases": 4, "generations": 6}
    page = opened(visit, address_of(keys | {"seed": 2**63 - 1, "run": 1234}) + '&title="a"%0Ab=1')
    for what in ["scenario", "command", "picture"]:
        with page.expect_download() as download:
            page.click(f"#get-{what}")
        download.value.save_as(download.value.suggested_filename)
    assert Path("tree.png").read_bytes().startswith(b"\x89PNG")
    done = cli(*Path("command.txt").read_text().split()[1:])
    assert size_on(page) > 4
    assert done.out.startswith(f"{size_on(page):,} cases")
    assert abm.simulate("outbreak.toml", runs=1).title == '"a"\nb=1'


def test_measles_is_capped_with_a_reason_where_python_stops(visit):
    page = opened(visit, "#disease=measles&generations=20&seed=1&run=0")
    assert "stopped on reaching 20,000 cases" in page.locator("#notes").text_content()
    measles = abm.Outbreak(disease="measles", max_cases=20_000)
    assert size_on(page) == abm.simulate(measles, 1, 1, engine="compiled").runs["size"][0]
    assert finding_on(page).startswith("0 of 1,000")
