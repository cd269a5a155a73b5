"""Mesa's `batch_run` needs two answers that would be wrong for anybody else."""

import sys


def is_asked_by_batch_run() -> bool:
    """Whether it called the function that calls this."""
    return sys._getframe(2).f_globals.get("__name__") == "mesa.batchrunner"  # noqa: SLF001
