"""Warns when a user's agent gives a decision the name of one of the model's own.

The two would share one draw, and so not be independent.
"""

import os
import sys
from pathlib import Path
from types import CodeType, FrameType

from abm.core.errors import warn
from abm.outbreak import rules
from abm.outbreak.features import transmission, vaccination

PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
LOOKS_LIKE_A_PERCENTAGE = 5
MADE_IN = {
    vaccination.PROTECTED: "vaccinate",
    transmission.TRANSMITS: "transmits",
    vaccination.HOLDS: "resists",
}
"""An agent that replaces one of these methods outright may make its draw."""


class DrawWatch:
    def __init__(self) -> None:
        self._seen: set[tuple[int, CodeType]] = set()

    def __reduce__(self) -> tuple:
        return DrawWatch, ()  # Code objects cannot be pickled.

    def note(self, decision: str, purpose: int, probability: float) -> None:
        """Call it from a `chance` method, whose own caller it looks at."""
        if probability >= LOOKS_LIKE_A_PERCENTAGE:
            warn(f"chance({decision!r}, ...) takes a share from 0 to 1, and this is always true")
        caller = sys._getframe(2)  # noqa: SLF001
        if purpose not in rules.PURPOSES or (purpose, caller.f_code) in self._seen:
            return
        self._seen.add((purpose, caller.f_code))
        hook = _users_hook(caller)
        if hook and not _replaces(hook, MADE_IN.get(purpose)):
            warn(
                f"chance({decision!r}, ...) in {caller.f_code.co_qualname} reuses the draw of the "
                "model's own decision of that name, so the two are not independent. Give yours "
                "another name"
            )


def _users_hook(frame: FrameType | None) -> CodeType | None:
    """The user's method that the model called, unless the model itself is drawing."""
    hook = None
    while frame and not frame.f_code.co_filename.startswith(PACKAGE):
        hook = frame.f_code
        frame = frame.f_back
    return hook if frame else None


def _replaces(hook: CodeType, method: str | None) -> bool:
    calls_the_original = method in hook.co_names
    return hook.co_name == method and not calls_the_original
