"""The explorer: one page that simulates outbreaks by itself, and needs nothing from outside."""

from pathlib import Path

from abm.outbreak.diseases import DISEASES, r0_of
from abm.outbreak.parameters import Outbreak
from abm.studies.scenario.scenario import RUN_KEYS
from abm.views.pages import render, script_of
from abm.views.style import EXACT, SIMULATED
from abm.views.trees import scene
from abm.views.trees.marks import MARKS

DARK_VERMILION = "#B04A00"
"""Text in the usual one has too little contrast."""
SIGNATURE = b'<meta name="generator" content="abm explorer">'
KINDS = [scene.CASE, scene.BREAKTHROUGH, scene.BLOCKED, scene.AVERTED, scene.NO_TRANSMISSION]


def explorer_page() -> str:
    marks = {kind: MARKS[kind] for kind in KINDS} | {"dosed": MARKS[scene.PREVENTED]}
    data = {
        "marks": [mark._asdict() | {"name": kind} for kind, mark in marks.items()],
        "colours": {"simulated": SIMULATED, "exact": EXACT, "limit": DARK_VERMILION},
        "diseases": {disease: r0_of(disease) for disease in DISEASES},
        "otherKeys": [*Outbreak.model_fields, *RUN_KEYS, "model", "sweep", "strategies"],
    }
    return render("explorer.html", data=data, script=script_of("explorer/main.js")) + "\n"


def is_explorer(path: Path) -> bool:
    """Whether this release, or another, wrote it."""
    with path.open("rb") as file:
        return SIGNATURE in file.read(1000)
