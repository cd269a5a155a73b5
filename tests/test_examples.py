"""Everything that a reader is told to run does run."""

import re
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import nbformat
import pytest

import abm
from abm.studies import bundled
from abm.studies.scenario.files import open_scenario

from support.shells import arguments

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
ANSWER = re.compile(
    r"<details>.*```python\n(?P<code>.*)```.*```text\n(?P<printed>.*)```\s*</details>", re.DOTALL
)
MOVE_SLIDERS = """
draws = [each for each in globals().values() if hasattr(each, "widget") and each is not interact]
assert draws
for draw in draws:
    for slider in draw.widget.kwargs_widgets:
        for end in getattr(slider, "options", None) or [slider.min, slider.max]:
            draw(**draw.widget.kwargs | {slider.description: end})
            plt.close("all")
"""
pytestmark = pytest.mark.slow


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, cli):
    text, names = page.read_text("utf-8"), {}
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            Path("example.toml").write_text(code, "utf-8")
            assert abm.simulate("example.toml", runs=20).validation.verdict != "failed"
        elif language == "sh":
            for program, *rest in map(arguments, code.splitlines()):
                if program == "abm" and "--cluster" not in rest:
                    done = cli(*rest)
                    assert done.status == 0, done.err


def test_each_recipe_is_under_ten_lines():
    recipes = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/how-to.md").read_text("utf-8"), re.DOTALL
    )
    assert len(recipes) == 9
    assert max(len(list(filter(None, code.splitlines()))) for code in recipes) < 10


def test_every_key_and_public_name_is_in_the_manual():
    keys = (ROOT / "docs/scenarios.md").read_text("utf-8")
    assert [
        key
        for key in abm.Outbreak.model_fields | abm.Compartments.model_fields
        if f"`{key}`" not in keys
    ] == []
    assert [
        name for name in abm.__all__ if f"`{name}" not in (ROOT / "docs/api.md").read_text("utf-8")
    ] == []


@pytest.mark.parametrize("name", bundled.paths())
def test_a_bundled_scenario(name, cli):
    runs = min(open_scenario(name).plans[0].runs, 100)
    done = cli("run", name, "--set", f"runs={runs}", "--out", "out")
    assert (done.status, "FAILED" in done.out, "Warning" in done.err) == (0, False, False)
    assert list(Path("out/figures").glob("*.png"))


@pytest.mark.parametrize("name", bundled.scripts())
def test_a_bundled_script(name, cli):
    code = cli("scenarios", name).out
    assert len(code.splitlines()) < 60
    assert set(re.findall(r"\babm\.(\w+)", code)) <= set(abm.__all__)
    assert not re.search(r"\._[a-z]|from abm|import abm\.", code)
    Path("script.py").write_text(code, "ascii")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.returncode, re.sub("Compiling.*\n", "", done.stderr)) == (0, "")
    assert re.fullmatch(r"[A-Z].*\d.*\.\n", done.stdout)
    assert "nan" not in done.stdout
    assert Path(f"{name}.png").is_file()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_notebook_as_it_is_stored(path):
    cells = nbformat.read(path, as_version=4).cells
    assert f"({path.name})" in (path.parent / "README.md").read_text("utf-8")
    text = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\babm\.(\w+)", text)) <= set(abm.__all__)
    assert not re.search(r"\._[a-z]|from abm|import abm\.", text)
    for target in re.findall(r"\]\((\.\./[^)#]+)", text):
        assert (path.parent / target).exists()

    assert_fit_for_browsing(cells)

    empty = [i for i, cell in enumerate(cells) if not cell.source]
    assert empty
    assert [i - 1 for i, cell in enumerate(cells) if ANSWER.fullmatch(cell.source)] == empty


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_notebook_with_its_answers_and_sliders(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    answers = [match for cell in notebook.cells if (match := ANSWER.fullmatch(cell.source))]
    worked = [nbformat.v4.new_code_cell(answer["code"]) for answer in answers]
    notebook.cells += [*worked, nbformat.v4.new_code_cell(MOVE_SLIDERS)]
    refresh = runpy.run_path(path.parent / "refresh.py")
    refresh["client_for"](notebook).execute(cwd=tmp_path)

    assert [printed(cell.outputs, "stdout") for cell in worked] == [
        answer["printed"] for answer in answers
    ]
    outputs = outputs_of(notebook.cells)
    # A slider keeps its output to itself, and its errors too.
    for widget in notebook.metadata.widgets[refresh["WIDGET_STATES"]]["state"].values():
        outputs += widget["state"].get("outputs", [])
    assert [output for output in outputs if output["output_type"] == "error"] == []
    assert re.sub("(Compiling,|Calibrating).*\n", "", printed(outputs, "stderr")) == ""

    refresh["keep_results"](notebook)
    assert_fit_for_browsing(notebook.cells)


def assert_fit_for_browsing(cells):
    sliders = [cell for cell in cells if "@interact" in cell.source]
    assert sliders
    for cell in sliders:
        assert any("image/png" in output.get("data", {}) for output in cell.outputs)
    for output in outputs_of(cells):
        assert output.get("name") != "stderr"
        assert not any("widget" in kind for kind in output.get("data", {}))


def outputs_of(cells):
    return [output for cell in cells for output in cell.get("outputs", [])]


def printed(outputs, stream):
    return "".join(output["text"] for output in outputs if output.get("name") == stream)


@pytest.mark.skipif(
    not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs a git checkout"
)
def test_the_demo_from_a_wheel_and_from_a_git_url(tmp_path):
    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    run(programs / "pip", "wheel", "--no-deps", ROOT)
    for i, source in enumerate([next(tmp_path.glob("*.whl")), f"git+{ROOT.as_uri()}"]):
        run(programs / "pip", "install", source)
        assert "Passed: 81 of 81" in run(programs / "abm", "demo", "--out", f"demo-{i}")
        assert "cases: 200" in run(programs / "abm", "fit", "simulated-offspring.csv")
        run(programs / "pip", "uninstall", "--yes", "contagion-abm")
