"""Run every notebook and store its outputs, so that they show to whoever browses the repository."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget
from nbformat import NotebookNode

WIDGET = "application/vnd.jupyter.widget-view+json"
WIDGET_STATES = "application/vnd.jupyter.widget-state+json"


class SilentOutput(OutputWidget):
    """Keeps what a widget shows without echoing it to the kernel, which can stall on the echoes."""

    def sync_state(self) -> None:
        pass


def client_for(notebook: NotebookNode) -> NotebookClient:
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True, timeout=600)
    client.widget_registry["@jupyter-widgets/output"]["OutputModel"] = SilentOutput
    return client


def without_widgets(output: NotebookNode, widgets: dict) -> list[NotebookNode]:
    """A widget needs a running notebook, so a slider gives way to what it drew.

    A progress bar has no children, and leaves nothing.
    """
    view = output.get("data", {}).get(WIDGET)
    if view is None:
        return [output]
    children = widgets[view["model_id"]]["state"].get("children", [])
    states = [widgets[child.removeprefix("IPY_MODEL_")]["state"] for child in children]
    return [nbformat.from_dict(drawn) for state in states for drawn in state.get("outputs", [])]


def is_result(output: NotebookNode) -> bool:
    if output.output_type == "error":
        raise RuntimeError(f"A slider failed with {output.ename}: {output.evalue}")
    if output.output_type == "stream":
        return output.name == "stdout"
    return bool(output.data.get("text/plain"))


def keep_results(notebook: NotebookNode) -> None:
    widgets = notebook.metadata.pop("widgets")[WIDGET_STATES]["state"]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            outputs = [each for output in cell.outputs for each in without_widgets(output, widgets)]
            cell.outputs = list(filter(is_result, outputs))


if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        client_for(notebook).execute()
        keep_results(notebook)
        nbformat.write(notebook, path)
        print(path.name)
