import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from abm.views.explorer import explorer_page

from support.explorer import PAGE, opened, size_on

MARKUP = "<img src=x onerror=alert(1)></script><b>"
READ = """(address) =>
  readAddress(address).problems.map((each) => `${each.given}: ${each.error.inWords()}`)"""


def test_nonsense_is_explained_and_left_out(visit):
    page = opened(visit)
    for address, reason in {
        "p=2": "from 0 to 1",
        "p=abc": "not a number",
        "p=0/0": "from 0 to 1",
        "p=": "not a number",
        "p=%E0%A4": "not a number",
        "seed=-5": "whole number from 0",
        "seed=9223372036854775808": "whole number from 0",
        "population=1.000": "in digits alone",
        "population=10&index_cases=11": "from 1 to 10",
        "contacts=2.5": "whole number",
        "contacts=1000000": "from 0 to 100",
        "contacts.mean=3": "needs contacts.distribution",
        "contacts.distribution=geometric0&contacts.p=0": "its mean must be",
        "contacts={distribution='poisson'}": "needs contacts.mean",
        "contacts={distribution='poisson',mean=2,k=1}": "poisson has no such number",
        "contacts={distribution='table',probabilities=[0.5,0.6]}": "add up to 1.1",
        "disease=measles&contacts=3": "disease already sets it",
        "R0=9": "at most 3",
        "p=0.1&p=0.2": "given again",
        "isolation.probability=0.5": "the Python package does",
        "constructor=1": "no such setting",
        "doses=0.x": "not names",
        "lesson=3&p=0.1": "the lesson sets it",
        "lesson=1&answer=0&contacts=10": "the lesson sets it",
        "lesson=8&run=3": "cannot be won",
        "lesson=8&doses=0": "not in this tree",
        "contacts=3&doses=0.1.3": "not in this tree",
        "lang=klingon": "one of en, pt",
    }.items():
        problems = page.evaluate(READ, f"#{address}")
        assert [reason in problem for problem in problems].count(True) == 1, (address, problems)


@pytest.mark.parametrize(
    "address",
    [
        "#P=50%&Contacts={distribution='Poisson', mean=3}&index-cases=5",
        '#p=1/2&contacts={"distribution":"poisson","mean":3}&index_cases=5&lang=pt-BR',
        "#R0=1,5&contacts.distribution=poisson&contacts.mean=3&index_cases=5&",
    ],
)
def test_a_setting_may_be_spelt_in_several_ways(visit, address):
    plain = "#p=0.5&contacts.distribution=poisson&contacts.mean=3&index_cases=5"
    page = opened(visit, address)
    expect(page.locator("#problems")).to_be_hidden()
    assert size_on(page) == size_on(opened(visit, plain))


def test_markup_stays_text_even_when_the_address_is_changed_by_hand(visit):
    page = opened(visit, "#contacts=2&generations=3")
    assert size_on(page) == 15
    markup = quote(MARKUP)
    page.evaluate("(address) => { location.hash = address }", f"p={markup}&{markup}&title={markup}")
    expect(page.locator("#problems")).to_contain_text(f"p={MARKUP}: that is not a number")
    expect(page.locator("h1")).to_have_text(MARKUP)
    assert page.locator("img").count() == 0


def test_both_languages_have_every_sentence_with_the_same_blanks(visit):
    tables = opened(visit).evaluate("LANGUAGES")
    english, portuguese = (
        {key: set(re.findall(r"\{(\w+)", text)) for key, text in tables[lang].items()}
        for lang in ("en", "pt")
    )
    assert english == portuguese
    used = re.findall(r'(?:say\(|InputError\(|data-text=|data-label=)"([^"]+)"', explorer_page())
    assert set(used) <= set(english)


def test_the_copy_in_the_manual_is_current_and_small():
    assert PAGE.read_text("utf-8") == explorer_page(), "abm explorer --out docs/explorer.html"
    assert PAGE.stat().st_size < 300_000


def test_the_command_replaces_only_an_explorer(cli, tmp_path):
    (tmp_path / "mine.html").write_text("<p>Mine</p>")
    assert cli("explorer", "--out", "mine.html").status == 2
    assert (tmp_path / "mine.html").read_text() == "<p>Mine</p>"
    assert [cli("explorer", "--out", "class/page.html").status for _ in range(2)] == [0, 0]
    assert (tmp_path / "class/page.html").read_text("utf-8") == explorer_page()
