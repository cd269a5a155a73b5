"""Run every notebook and store its outputs, so that they show to whoever browses the repository."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

PROGRESS_BAR = "application/vnd.jupyter.widget-view+json"


def is_result(output):
    data = output.get("data", {"text/plain": output.get("text")})
    return PROGRESS_BAR not in data and bool(data.get("text/plain"))


for path in sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, record_timing=False).execute()
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(filter(is_result, cell.outputs))
    nbformat.write(notebook, path)
    print(path.name)
