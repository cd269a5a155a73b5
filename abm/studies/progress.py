"""A progress bar with the time left, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from rich import progress
from rich.console import Console

QUIET_SECONDS = 0.5
LOG_SECONDS = 5


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def progress_lines(doing: str, shown: bool) -> Callable[[str], None]:
    """For work of unknown length. Gives a function to call often, with the task in hand."""
    began = time.monotonic()
    due = began + LOG_SECONDS

    def report(task: str) -> None:
        nonlocal due
        now = time.monotonic()
        if shown and now >= due:
            say(f"{doing}: {task}, {now - began:.0f} s so far")
            due = now + LOG_SECONDS

    return report


@contextmanager
def progress_bar(
    doing: str, total: int, done: int, shown: bool | None
) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each batch of finished runs.

    By default the bar shows at a terminal or in a notebook. If `shown` is True and standard error
    is a file, that gets a line now and then.
    """
    console = Console(stderr=True)
    live = bool(find_spec("ipywidgets")) if console.is_jupyter else console.is_terminal
    bar = progress.Progress(
        doing,
        progress.BarColumn(),
        "{task.completed:,.0f} of {task.total:,.0f} runs",
        progress.TimeRemainingColumn(compact=True),
        "left",
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(doing, total=total, completed=done)
    (task,) = bar.tasks
    due = time.monotonic() + (QUIET_SECONDS if live else LOG_SECONDS / 5)

    def advance(runs: int) -> None:
        nonlocal due
        bar.advance(task.id, runs)
        if time.monotonic() < due or shown is False:
            return
        if live:
            bar.start()
        elif shown:
            left = f", {task.time_remaining:.0f} s left" if task.time_remaining else ""
            say(f"{doing}: {task.completed:,.0f} of {total:,} runs{left}")
            due = time.monotonic() + LOG_SECONDS

    if done and shown:
        say(f"Resuming: {done:,} of {total:,} runs were already done.")
    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
