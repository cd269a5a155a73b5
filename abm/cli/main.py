"""The `abm` command: its commands, and how faults become messages and exit codes."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

from abm.cli import calibrate, fit, scenarios, tree
from abm.core.console import SPELT_OUT
from abm.core.errors import InputError, InputWarning

BAD_INPUT = 2
INTERRUPTED = 130
OBJECTS_AT_FIRST = 800_000
OBJECTS_LATER = 50_000

app = typer.Typer(
    help="An agent-based epidemic simulator, checked against exact theory. Start with: abm demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    scenarios.demo,
    scenarios.run,
    scenarios.theory,
    tree.tree,
    fit.fit,
    calibrate.calibrate,
    scenarios.validate,
    scenarios.scenarios,
    scenarios.explorer,
    scenarios.app,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"contagion-abm {version('contagion-abm')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELT_OUT)
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _once()
        try:
            app(prog_name="abm")
        except InputError as error:
            _stop(f"Error: {error}")
        except MemoryError:
            _stop("Error: out of memory. Lower max_cases, the population or the number of workers")
        except OSError as error:
            _stop(f"Error: {_explain(error)}")
        except SystemExit as stop:
            if stop.code != INTERRUPTED:
                raise
            print(
                "Interrupted. The same command carries on from what was finished.",
                file=sys.stderr,
                flush=True,
            )
            os._exit(INTERRUPTED)  # A thread in compiled code cannot be asked to stop.


def _collect_garbage_seldom() -> None:
    """Importing and drawing make many objects and little garbage, and a search for it is slow."""
    gc.set_threshold(OBJECTS_AT_FIRST)
    gc.callbacks.append(lambda *_: gc.set_threshold(OBJECTS_LATER))
    atexit.register(gc.freeze)  # Or Python would search everything on its way out.


def _explain(error: OSError) -> str:
    where = f"{error.filename}: " if error.filename else ""
    cause = (error.strerror or str(error)).rstrip(".")
    if isinstance(error, PermissionError):
        cause += ". If it is open in another program, such as Excel, close it"
    return f"{where}{cause}. Once that is mended, the same command carries on"


def _once() -> Callable[..., None]:
    seen = set()

    def show(message: Warning | str, *_: object) -> None:
        if "missing from font" in str(message):  # Matplotlib has no class for this warning.
            message = (
                "some characters are in no installed font, and are drawn as boxes; .html shows them"
            )
        if str(message) not in seen:
            seen.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    return show


def _stop(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(BAD_INPUT)
