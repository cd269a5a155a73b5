"""report.html and its figures: one page that explains a result, with no need of a network."""

import base64
from pathlib import Path

from abm.core.files import write_text
from abm.core.spreadsheet import write_csv
from abm.studies.results import Results
from abm.views.figures import illustration
from abm.views.figures.panels import draw_panel, panels_of
from abm.views.pages import render
from abm.views.report import tables as digest
from abm.views.style import save_figure

MOST_ROWS = 1000


def write_report(results: Results, folder: Path) -> None:
    """Add the report to a folder that has the tables and scenario.toml."""
    sections = []
    for panel in panels_of(results):
        path = folder / "figures" / f"{panel.name}.png"
        save_figure(draw_panel(panel), path)
        sections.append((panel, base64.b64encode(path.read_bytes()).decode()))
    compared = digest.is_comparison(results)
    if compared:
        write_csv(results.compare(), folder / "comparison.csv")
    validation = results.validation
    points = results.points
    checks = (
        validation.failures
        if len(validation.failures)
        else validation.checks.dropna(subset="p_value")
    )
    page = render(
        "report.html",
        title=results.title or results.name,
        description=results.description,
        extent=results.caption,
        validation=validation,
        remarks=digest.remarks(results),
        main=digest.main_table(results, 12),
        whole=digest.main_table(results, MOST_ROWS) if len(points) > 12 else None,
        points=len(points),
        comparison=digest.comparison_table(results)[:MOST_ROWS] if compared else None,
        sections=sections,
        tree=illustration.interactive(points[len(points) // 2]),
        outbreak=results.kind == "outbreak",
        checks=digest.as_text(
            checks.nsmallest(100, "p_value").drop(columns="note").dropna(axis=1, how="all"), 4
        ),
        scenario=(folder / "scenario.toml").read_text("utf-8"),
    )
    write_text(folder / "report.html", page)
