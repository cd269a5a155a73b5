import re
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import abm

START = abm.Outbreak(contacts=3, p=0.5, coverage=0.2, efficacy=0.5)
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def address(browser):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "abm", "app", "--no-browser", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert f"127.0.0.1:{port}" in server.stdout.readline()
        yield f"http://127.0.0.1:{port}"
        server.kill()


def slide(page, name, key):
    page.locator(f".slider-{name} [role=slider]").press(key)


def grows_like(page, outbreak, steps):
    cases = abm.simulate(outbreak, 1, 9, engine="compiled").runs["cases"][0]
    expect(page.locator(".tree.ready")).to_contain_text("Generation 0")
    for step in range(1, steps + 1):
        page.get_by_role("button", name="Step").click()
        expect(page.locator(".tree.ready")).to_contain_text(
            f"Generation {step}: {cases[step]:,} infectious, {cases[: step + 1].sum():,} in all"
        )


def choose(page, label, option):
    page.get_by_label(label).click(force=True)
    page.get_by_role("option", name=option, exact=True).click()


@pytest.mark.slow
def test_slide_step_reset_and_download(address, visit, tmp_path):
    page = visit(address)
    expect(page.locator(".value.r")).to_have_text("1.35")
    expect(page.locator(".value.threshold")).to_have_text("66.7%")
    for _ in range(2):
        grows_like(page, START, 3)
        page.get_by_role("button", name="Reset", exact=True).click()
    expect(page.locator(".tree.ready")).to_contain_text("Generation 0")
    page.get_by_role("button", name="▶").click()
    expect(page.locator(".tree")).to_contain_text(re.compile(r"Generation ([2-9]|\d\d):"))

    slide(page, "coverage", "Home")
    expect(page.locator(".value.r")).to_have_text("1.50")
    expect(page.locator(".value.extinction")).to_have_text(f"{5**0.5 - 2:.1%}")
    expect(page.locator(".ensemble.ready")).to_contain_text("Against theory: passed")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download scenario").click()
    download.value.save_as(tmp_path / "scenario.toml")
    assert abm.theory(tmp_path / "scenario.toml").R == 1.5


@pytest.mark.slow
def test_extreme_settings_and_the_second_view(address, visit):
    page = visit(address)
    choose(page, "disease preset", "measles")
    expect(page.locator(".value.r")).to_have_text("13.50")
    expect(page.locator(".caveats")).to_contain_text("no superspreading")
    expect(page.locator(".value.threshold")).to_have_text("none enough")
    slide(page, "p", "End")
    expect(page.locator(".value.r")).to_have_text("18.00")
    grows_like(
        page,
        START.replace(contacts={"distribution": "poisson", "mean": 20}, p=1, max_cases=1000),
        3,
    )
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    expect(page.locator(".tree.ready")).to_contain_text("spared")
    choose(page, "population", "100")
    expect(page.locator(".ensemble.ready")).to_contain_text(
        "100 people on average. Against theory: passed"
    )

    page.get_by_text("Agents and the ODE").click()
    expect(page.locator(".ode.ready")).to_contain_text("With 300 people")
    slide(page, "n", "End")
    expect(page.locator(".ode.ready")).to_contain_text("With 1,000,000 people a run is 0.")


def test_without_the_extra_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    refused = cli("app")
    assert (refused.status, 'pip install ".[app]"' in refused.err) == (2, True)


WATCH = """() => {
  window.seen = [];
  const note = () => seen.push({
    r: document.querySelector(".value.r").textContent,
    words: document.querySelector(".ensemble").textContent,
    chart: getComputedStyle(document.querySelector(".ensemble img")).visibility,
    tree: document.querySelectorAll(".tree img").length,
  }) && requestAnimationFrame(note);
  note();
}"""


@pytest.mark.slow
def test_a_change_keeps_the_tree_and_leaves_no_old_result_beside_new_numbers(address, visit):
    page = visit(address)
    grows_like(page, START, 2)
    expect(page.locator(".ensemble.ready")).to_contain_text("Against theory")
    old = page.locator(".ensemble").text_content()
    page.evaluate(WATCH)
    slide(page, "p", "End")
    expect(page.locator(".value.r")).to_have_text("2.70")
    expect(page.locator(".ensemble.ready")).to_contain_text("Against theory")
    size = abm.simulate(START, 1, 9, p=1, generations=2).runs["size"][0]
    expect(page.locator(".tree.ready")).to_contain_text(
        re.compile(f"Generation 2: .* {size} in all")
    )
    frames = page.evaluate("seen")
    assert all(frame["tree"] == 1 for frame in frames)
    since = [frame for frame in frames if frame["r"] == "2.70"]
    assert not [frame for frame in since if frame["words"] == old]
    assert {frame["chart"] for frame in since if "Drawing" in frame["words"]} == {"hidden"}

    page.get_by_label("seed").fill("-5")
    page.get_by_label("seed").press("Enter")
    expect(page.get_by_text("It is still 9.")).to_be_visible()
