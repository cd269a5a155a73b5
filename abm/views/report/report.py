"""report.html and its figures: one page that explains a result, with no need of a network."""

import base64
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from abm.core.errors import some
from abm.core.files import write_text
from abm.core.spreadsheet import write_csv
from abm.studies.results import Results
from abm.validation.checks import Validation, verdict_in_words
from abm.views.figures.illustration import which_run
from abm.views.findings.phrases import point_name
from abm.views.pages import render
from abm.views.presenters import presenter_of
from abm.views.report.tables import as_text, comparison_heading, comparison_table
from abm.views.style import Panel, draw_panel, save_figure
from abm.views.trees.page import tree_page

MAIN_ROWS = 12
MOST_ROWS = 1000
MOST_CHECKS = 100
MOST_TREE_NODES = 5000
MEANINGS = {
    "generation": "the first cases are generation 0, those they infect generation 1, and so on",
    "R": "the reproduction number: above 1 a chain of infection can go on, and below 1 it ends",
    "R_start": "the same at time 0, where R is for the long run and without an epidemic",
    "R_household": "how many other households one household infects",
    "mean": "the cases in one generation, averaged over the runs; in a sweep, the last generation",
    "variance": "how much that number differs between runs: the square of its standard deviation",
    "extinct": "the share of runs with no case left",
    "contained": "the share of runs that died out, and in a finite population also stayed small",
    "took_off": "the share of runs that infected over a tenth of the people whom they could have",
    "ongoing": "the share of runs that still had cases at the end",
    "capped": "the share of runs that were stopped on reaching max_cases",
    "mean_size": "a run's cases by the end of the simulation, averaged over all the runs",
    "size_median": "half of the runs had no more cases than this",
    "incidence": "the new infections since the time before",
    "incidence_low": "with incidence_high, the range that holds 95% of the runs",
    "peak_incidence": "the most new infections that a run had in one step of time",
    "peak_infected": "the most people infected at one time; with individuals, at a reported time",
    "distance_from_ode": "a run's usual gap from the differential equations, as a share of people",
    "most_influential": "the uncertain value that matters most",
    "verdict": "whether the runs agree with theory or, with rates only, obey their stated rates",
}


def write_report(results: Results, folder: Path) -> None:
    """Add the report to a folder that has the tables and scenario.toml."""
    presenter = presenter_of(results)
    sections = [(panel, _save_picture(panel, folder)) for panel in presenter.report_panels()]

    comparison = None
    heading = ""
    if presenter.compares_strategies:
        compared = results.compare()
        write_csv(compared, folder / "comparison.csv")
        comparison = comparison_table(results, compared)[:MOST_ROWS]
        heading = comparison_heading(results, compared)

    points = results.points
    explored = points[len(points) // 2]
    tree = presenter.tree_to_explore(explored)
    validation = results.validation
    main = presenter.main_table(MAIN_ROWS)
    page = render(
        "report.html",
        title=results.title or results.name,
        description=results.description,
        extent=results.caption,
        findings=presenter.findings(),
        validation=validation,
        verdict=verdict_in_words(validation),
        verdict_style=_verdict_style(results),
        remarks=presenter.all_remarks(),
        main=main,
        terms=_meanings_of(main.columns),
        whole=presenter.main_table(MOST_ROWS) if len(points) > MAIN_ROWS else None,
        points=len(points),
        comparison=comparison,
        comparison_heading=heading,
        sections=sections,
        tree=tree_page(tree, most=MOST_TREE_NODES, ghosts=False) if tree else None,
        which_run=_which_is_explored(results, explored) if tree else "",
        how_checked=presenter.how_checked,
        checks=_checks_table(validation),
        own_code=some(results.own_code),
        reporters=some(results.reporters),
        scenario=(folder / "scenario.toml").read_text("utf-8"),
    )
    write_text(folder / "report.html", page)


def _which_is_explored(results: Results, explored: Results) -> str:
    if not results.swept:
        return which_run(explored)
    return f"At {point_name(explored.pinned)}. {which_run(explored)}"


def _verdict_style(results: Results) -> str:
    """It is green only if every point passed."""
    verdict = results.validation.verdict
    is_partial = verdict == "passed" and (results.summary["verdict"] != "passed").any()
    return "partial" if is_partial else verdict


def _save_picture(panel: Panel, folder: Path) -> str:
    """Draw it into the folder, and return it in base 64, for the page to hold."""
    path = folder / "figures" / f"{panel.name}.png"
    save_figure(draw_panel(panel), path)
    return base64.b64encode(path.read_bytes()).decode()


def _checks_table(validation: Validation) -> pd.DataFrame:
    """The checks that failed or, if none did, those that came nearest."""
    checks = validation.failures
    if checks.empty:
        checks = validation.checks.dropna(subset="p_value")
    worst = checks.nsmallest(MOST_CHECKS, "p_value")
    return as_text(
        worst.drop(columns=["note", "visible_error"], errors="ignore").dropna(axis=1, how="all"), 4
    )


def _meanings_of(headings: Iterable[str]) -> dict[str, str]:
    headings = list(headings)
    meanings = {heading: MEANINGS[heading] for heading in headings if heading in MEANINGS}
    if any("exact" in heading for heading in headings):
        meanings["exact"] = "the same by mathematics, with no simulation"
    return meanings
