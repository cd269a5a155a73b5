"""As a student would use it. `visit` fails on any outside request or error in the console."""

import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

import abm

from support.explorer import PHONE, address_of, nodes_on, opened, size_on, tap

KEYS = {"contacts": 3, "p": 0.5, "coverage": 0.3, "generations": 6}
ADDRESS = address_of(KEYS | {"seed": 1, "run": 6})


def tree_in_python(**options):
    return abm.simulate(abm.Outbreak(**KEYS), 1, 1).tree(6, **options)


def first(page, kind, generation):
    nodes = nodes_on(page).items()
    return next(
        name for name, node in nodes if (node["kind"], node["generation"]) == (kind, generation)
    )


def test_dragging_the_coverage_prunes_the_tree_and_moves_nothing(visit):
    page = opened(visit, ADDRESS)
    drawn = []
    for coverage in ["0", "0.2", "0.4", "0.9"]:
        page.locator("#coverage").fill(coverage)
        drawn.append(nodes_on(page))
    for before, after in pairwise(drawn):
        cases_before, cases_after = (
            {name for name, node in nodes.items() if node["kind"] == "case"}
            for nodes in (before, after)
        )
        assert cases_after < cases_before
        assert [(node["x"], node["y"]) for node in after.values()] == [
            (node["x"], node["y"]) for node in before.values()
        ]


def test_a_dose_spares_that_persons_descendants_and_can_be_undone(visit):
    tree = tree_in_python()
    page = opened(visit, ADDRESS, **PHONE)
    tap(page, first(page, "case", 1))
    spared = 1 + len(tree.descendants(1))
    assert size_on(page) == tree.size - spared
    expect(page.locator("#remark")).to_contain_text(f"{spared} fewer cases")
    page.click("#undo")
    assert size_on(page) == tree.size
    expect(page.locator("#undo")).to_be_disabled()


def test_letting_a_contact_through_adds_what_python_says_it_spared(visit):
    tree = tree_in_python(averted=True)
    earliest = tree.spared().sort_index().iloc[0]
    page = opened(visit, ADDRESS, **PHONE)
    tap(page, first(page, "blocked", earliest["generation"]))
    assert size_on(page) == tree.size + earliest["spared"]


def test_a_dose_in_a_school_is_a_control_that_keeps_that_person_from_everybody(visit):
    keys = {"contacts": 4, "p": 0.6, "population": 60, "generations": 4, "index_cases": 3}

    class Shield(abm.Control):
        def on_contact(self, contact):
            return contact.number in (7, 8, 9, 10)

    page = opened(visit, address_of(keys | {"seed": 1}) + "&doses=7,8,9,10")
    shielded = abm.simulate(abm.Outbreak(**keys), 1, 1, controls=[Shield()])
    assert size_on(page) == shielded.runs["size"][0] < shielded.plain.runs["size"][0]


def test_the_keyboard_walks_and_vaccinates_and_the_link_keeps_it(visit):
    page = opened(visit, ADDRESS)
    whole = size_on(page)
    for key in ["ArrowRight", "ArrowRight"]:
        page.locator("#tree").press(key)
    expect(page.locator("#remark")).to_contain_text("Generation 1")
    page.locator("#tree").press("Enter")
    page.select_option("#distribution", "poisson")
    page.select_option("#lang", "pt")
    expect(page).to_have_url(re.compile("poisson.*(doses|through)=0.*lang=pt"))
    shared = opened(visit, "#" + page.url.partition("#")[2])
    assert nodes_on(shared).keys() == nodes_on(page).keys()
    assert size_on(shared) == size_on(page) != whole
    expect(shared.locator("#problems")).to_be_hidden()


@pytest.mark.parametrize("lang", ["en", "pt"])
def test_the_guided_path_asks_before_it_shows(visit, lang):
    page = opened(visit, f"#lang={lang}", **PHONE)
    right_answers = [1, 1, 1, 2, 2, 0, 0]
    for number, answer in enumerate(right_answers, start=1):
        expect(page.locator("#heading")).to_contain_text(f"{number}. ")
        assert len(nodes_on(page)) == 1
        expect(page.locator("#ensemble")).to_be_hidden()
        page.locator("#choices button").nth(answer).tap()
        expect(page.locator("#result")).to_contain_text(re.compile("^(Yes|Isso)"))
        assert len(nodes_on(page)) > 1
        assert not re.search("undefined|NaN|[{}]", page.locator("body").inner_text())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.locator("#choices button").last.tap()
    page.locator("#choices button").last.tap()
    expect(page.locator("#free")).to_be_visible()


def test_the_game_is_won_with_hindsight_and_then_hides_the_future(visit):
    page = opened(visit, "#lesson=8", **PHONE)
    last = [name for name, node in nodes_on(page).items() if node["generation"] == 7]
    for founder in {".".join(name.split(".")[:2]) for name in last}:
        expect(page.locator("#result")).to_contain_text("still has")
        tap(page, founder)
    expect(page.locator("#result")).to_have_text("You stopped it.")
    tap(page, first(page, "case", 1))
    expect(page.locator("#remark")).to_contain_text("All 3 doses are used")

    page.get_by_role("button", name="Now without hindsight").tap()
    exposed = [node for node in nodes_on(page).values() if node["generation"] > 0]
    assert {node["generation"] for node in exposed} == {1}
    assert not re.search(r"\d", page.locator("#size").inner_text())
    page.get_by_role("button", name="See what happens").tap()
    n = len(exposed)
    expect(page.locator("#text")).to_contain_text(f"once in {n * (n - 1) * (n - 2) // 6} tries")


def test_the_tree_grows_unless_motion_is_reduced(visit):
    is_moving = "change({}, true) ?? element('tree').ariaBusy"
    assert opened(visit, ADDRESS, reduced_motion="no-preference").evaluate(is_moving) == "true"
    assert opened(visit, ADDRESS).evaluate(is_moving) == "false"


def test_every_control_has_a_name_for_a_screen_reader(visit):
    outline = opened(visit, ADDRESS).locator("body").aria_snapshot()
    controls = re.findall(r"- '?(?:slider|combobox|textbox|button|application|img)(.?.?)", outline)
    assert len(controls) > 20
    assert set(controls) == {' "'}


@pytest.mark.parametrize(("width", "height"), [(360, 740), (740, 360), (1024, 768)])
def test_the_slider_can_be_dragged_and_stays_under_the_finger(visit, width, height):
    page = opened(visit, "#lesson=6&answer=0&lang=pt", viewport={"width": width, "height": height})
    slider = page.locator("#coverage")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=4)
    assert float(slider.input_value()) == pytest.approx(0.5, abs=0.02)
    assert slider.bounding_box() == box


def test_a_lessons_link_keeps_its_slider(visit):
    page = opened(visit, "#lesson=5&answer=2")
    page.locator("#k").fill("1.5")
    expect(page).to_have_url(re.compile("contacts.k=1.5"))
    shared = opened(visit, "#" + page.url.partition("#")[2])
    expect(shared.locator("#problems")).to_be_hidden()
    assert shared.locator("#extinction").inner_text() == page.locator("#extinction").inner_text()
