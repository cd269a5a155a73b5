"""Mesa's own SolaraViz, as a user would set it up."""

import os
import re
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from abm.views.dashboard.server import SOLARA_SETTINGS

from support.studies import wait_for

APP = """
import abm, solara
from mesa.visualization import Slider, SolaraViz, make_plot_component
from mesa.visualization.utils import update_counter

def Total(model):
    update_counter.get()
    solara.Text(f"{{model.total_cases}} cases", classes=["total"])

keys = {keys}
model_params = {{"{name}": keys, "rng": 1, "p": Slider("p", 1.0, 0.0, 1.0, 0.1)}}
components = [make_plot_component("{line}"), (Total, 0)]
page = SolaraViz(abm.{model}(keys, rng=1), components=components, model_params=model_params)
"""
APPS = {
    "outbreak": {"keys": "abm.Outbreak(contacts=2)", "model": "OutbreakModel", "line": "cases"},
    "compartments": {
        "keys": "abm.Compartments(model='sir', contacts=40, p=1, gamma=0, duration=9, "
        "initial={'S': 6, 'I': 1})",
        "model": "CompartmentModel",
        "line": "I",
    },
}


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(params=APPS)
def address(request, browser, tmp_path):
    app = tmp_path / "app.py"
    app.write_text(APP.format(name=request.param, **APPS[request.param]))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "uvicorn", "solara.server.starlette:app"]
    command += ["--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"]
    environment = os.environ | SOLARA_SETTINGS | {"SOLARA_APP": str(app)}
    with subprocess.Popen(command, env=environment) as server:
        try:
            wait_for(lambda: answers(port))
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.mark.slow
def test_a_slider_for_p_and_a_plot(address, visit, tmp_path):
    page = visit(address)

    def step(to):
        page.get_by_role("button", name="Step").click()
        expect(page.get_by_text(re.compile(f"(Step|Time): {to}"))).to_be_visible(timeout=60_000)

    step(to=1)
    step(to=2)
    expect(page.locator(".total")).to_have_text("7 cases", timeout=60_000)
    expect(page.locator("img.widget-image")).to_be_visible(timeout=60_000)
    page.screenshot(path=tmp_path / "page.png")
    page.get_by_role("slider").last.press("Home")
    page.get_by_role("button", name="Reset").click()
    expect(page.get_by_text(re.compile("(Step|Time): 0"))).to_be_visible(timeout=60_000)
    step(to=1)
    expect(page.locator(".total")).to_have_text("1 cases")
