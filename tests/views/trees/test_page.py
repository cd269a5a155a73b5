import re
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import abm
from abm.views.trees.drawing import TreeDrawing
from abm.views.trees.page import tree_page


@pytest.fixture(scope="module")
def tree():
    return abm.simulate("demo", engine="compiled", generations=8).tree(6, averted=True)


@pytest.fixture
def show(visit, tmp_path):
    def show(tree, **device):
        abm.save(tree, tmp_path / "tree.html")
        return visit((tmp_path / "tree.html").as_uri(), **device)

    return show


def painted(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("canvas.toDataURL()")


def place(page, node):
    painted(page)
    box = page.locator("#tree").bounding_box()
    x, y = page.evaluate("(node) => [screenX(x[node]), screenY(y[node])]", node)
    return box["x"] + x, box["y"] + y


def shows(page, cases):
    expect(page.locator("#status")).to_contain_text(
        re.compile(rf"Cases shown: {cases:,}[.,] "), timeout=20_000
    )


def test_hover_click_collapse_and_the_averted_switch(show, tree):
    page, below = show(tree), tree.descendants(2)
    before = painted(page)
    page.mouse.move(*place(page, 2))
    expect(page.locator("#tip")).to_contain_text(f"{len(below)} descendants")
    page.mouse.click(*place(page, 2))
    lit = page.evaluate("[...lit.keys()].filter((node) => lit[node] && isCase(node))")
    assert set(lit) == {2, *tree.ancestors(2), *below}
    assert painted(page) != before
    page.click("#collapse")
    shows(page, tree.size - len(below))
    page.click("#reset")
    assert painted(page) == before
    expect(page.locator("#status")).to_contain_text(f"{len(tree.cases) - tree.size} averted")
    page.uncheck("#averted")
    expect(page.locator("#status")).not_to_contain_text("averted")
    assert (
        len(
            {
                painted(page)
                for layout in ("radial", "time", "tidy")
                if page.select_option("#layout", layout)
            }
        )
        == 3
    )


def test_a_stopped_contact_tells_both_of_its_numbers(show, tree):
    page = show(tree)
    page.mouse.move(*place(page, int(tree.spared().index[0])))
    expect(page.locator("#tip")).to_contain_text("this one contact spared 25 people")
    expect(page.locator("#tip")).to_contain_text("92 averted cases in its branch")
    faint = tree.cases.query("averted and not spared_alone").index[0]
    page.mouse.move(*place(page, int(faint)))
    expect(page.locator("#tip")).not_to_contain_text("spared")


def test_pan_zoom_and_play(show, tree):
    page = show(tree)
    x, y = place(page, 1)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y + 20)
    page.mouse.up()
    assert place(page, 1) == pytest.approx((x + 50, y + 20), abs=1)
    root = place(page, 0)
    page.mouse.wheel(0, -400)
    page.wait_for_function("state.zoom > 1")
    assert place(page, 1) == pytest.approx((x + 50, y + 20), abs=2)
    assert place(page, 0)[0] < root[0]
    page.locator("#stage").fill("4")
    shows(page, tree.cases_per_generation()[:5].sum())
    page.click("#play")
    shows(page, tree.size)
    expect(page.locator("#play")).to_have_text("Play")


def test_by_keyboard(show, tree):
    page = show(tree)
    page.focus("#tree")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#status")).to_contain_text("Case 1 · infected by 0")
    shows(page, tree.size - len(tree.descendants(1)))


def test_on_a_phone(show, tree):
    page = show(tree, viewport={"width": 375, "height": 667}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.touchscreen.tap(*place(page, 0))
    expect(page.locator("#status")).to_contain_text("index case")
    y, device = place(page, 0)[1], page.context.new_cdp_session(page)
    for kind, apart in [("touchStart", 30), ("touchMove", 60), ("touchMove", 90)]:
        fingers = [{"x": 180 + side * apart, "y": y} for side in (-1, 1)]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("Math.abs(state.zoom - 3) < 0.1")


def test_ten_thousand_cases_are_all_there_and_answer(show):
    tree = abm.simulate(abm.Outbreak(contacts=10, generations=4), 1).tree(0)
    page = show(tree)
    shows(page, 11_111)
    page.mouse.dblclick(*place(page, 1))
    shows(page, 11_111 - 1110)


def test_in_a_notebook_frame_with_hostile_text(visit, tmp_path, tree):
    title = '</script><img src=x onerror="alert(1)">'
    hostile = replace(tree, title=title, cases=tree.cases.assign(**{title: title}))
    (tmp_path / "notebook.html").write_text(abm.page(hostile, colour=title)._repr_html_(), "utf-8")
    frame = visit((tmp_path / "notebook.html").as_uri()).frame_locator("iframe")
    frame.locator("#tree").press("ArrowRight")
    expect(frame.locator("h1")).to_have_text(title)
    expect(frame.locator("#status")).to_contain_text(title)
    assert frame.locator("img").count() == 0


def test_an_undated_case_is_said_to_be_so(show):
    cases = {"id": ["a", "b", "c"], "infector": [None, "a", "b"], "day": [0, None, 9]}
    page = show(abm.read_tree(pd.DataFrame(cases)))
    assert place(page, 1) > place(page, 2)
    assert page.evaluate("[0, 1, 2].filter((node) => describe(node).includes('no date'))") == [1]


@pytest.mark.slow
def test_a_wedge_opens_and_folds_and_loses_nobody(show):
    tree = abm.simulate("demo", 7, engine="compiled", generations=14).tree(6, averted=True)
    averted = len(tree.cases) - tree.size
    largest = tree.spared()["branch"].idxmax()
    page = show(tree)
    status = page.locator("#status")

    def marks():
        expect(status).to_contain_text(f"{tree.size}, and {averted:,} averted")
        return page.evaluate("[...x.keys()].filter(isShown).length")

    folded = marks()
    inside = (page.viewport_size["width"] * 0.8, place(page, int(largest))[1])
    page.mouse.move(*inside)
    expect(page.locator("#tip")).to_contain_text(f"{tree.spared()['branch'].max():,} averted cases")
    page.mouse.dblclick(*inside)
    assert folded + 30 <= marks() < folded + 60
    page.get_by_role("button", name="Fold into a wedge").click()
    assert marks() == folded
    for layout in ("radial", "time", "tidy"):
        page.select_option("#layout", layout)
        assert page.evaluate(
            "shownWedges().flatMap(outlineOf).flat().every((at) => at >= 0 && at <= 1)"
        )
    page.uncheck("#folds")
    assert marks() >= len(tree.cases)
    expect(status).not_to_contain_text("wedge")


@pytest.mark.slow
@pytest.mark.parametrize("generations", [8, 14])
def test_the_page_lays_a_tree_out_as_a_picture_does(show, generations):
    results = abm.simulate("demo", 7, engine="compiled", generations=generations)
    tree = results.tree(6, averted=True, contacts=True)
    in_picture = -TreeDrawing(tree, "tidy", None).nodes["y"]
    on_page = show(tree).evaluate("[...y].filter((_, node) => isShown(node))")
    assert in_picture.corr(pd.Series(on_page)) == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
def test_early_cases_are_no_dots_on_the_page(show):
    page = show(abm.simulate(abm.Outbreak(contacts=4, generations=6), 1).tree(0))
    painted(page)
    first, second, last = page.evaluate("[0, 1, count - 1].map((node) => radiusOf(node, 1.8))")
    assert first > second > 6 > 2 > last


def test_the_page_has_the_models_unit(show):
    outbreak = abm.Outbreak(contacts=2, generations=2, generation_time=3, incubation=2)
    page = show(abm.simulate(outbreak, 1, time_unit="week").tree(0))
    page.mouse.move(*place(page, 1))
    expect(page.locator("#tip")).to_contain_text("time: week 3")
    expect(page.locator("#tip")).to_contain_text("onset: week 5")
    expect(page.locator("#layout")).to_contain_text("By week")


@pytest.mark.parametrize("most", [30_000, 150])
def test_the_averted_are_counted_only_as_far_as_play_has_got(visit, tmp_path, most):
    tree = abm.simulate("demo", 7, engine="compiled", generations=12).tree(6, averted=True)
    (tmp_path / "tree.html").write_text(tree_page(tree, most=most), "utf-8")
    page = visit((tmp_path / "tree.html").as_uri())
    generations = tree.cases.query("averted")["generation"]
    first = generations.min()
    for stage in range(first, 13):
        page.locator("#stage").fill(str(stage))
        status = page.locator("#status").inner_text()
        assert f"and {(generations <= stage).sum():,} averted" in status
        assert ("wedge" in status) == (stage > first)
