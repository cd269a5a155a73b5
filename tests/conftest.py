import math
import os
import shutil
from collections import namedtuple
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

Finished = namedtuple("Finished", "status out err")


@pytest.fixture(autouse=True, scope="session")
def always_compiled():
    """Tests' jobs are small, and would otherwise never reach the compiled code."""
    from abm.core.kernels import Waiting

    Waiting.seconds = math.inf


@pytest.fixture(scope="session")
def public_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("ABM_NEEDS_BROWSER") else pytest.skip
        give_up("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking", "--disable-quic"]
        )


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs `abm` in an empty folder, and gives its exit status, output and messages."""
    from abm.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["abm", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test if it logs an error or asks for anything from elsewhere."""
    faults, contexts = [], []

    def open_page(address, **device):
        contexts.append(browser.new_context(**device))
        page, own = contexts[-1].new_page(), ("file:", "data:", "blob:", "http://127.0.0.1:")

        def police(route):
            if route.request.url.startswith(own):
                route.continue_()
            else:
                faults.append(route.request.url)
                route.abort()

        page.route("**/*", police)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: faults.append(line.text) if line.type == "error" else None)
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
