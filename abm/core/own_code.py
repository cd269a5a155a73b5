"""What a user adds to a model in Python: an agent, controls and reporters."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from abm.core.control import Control

Reporter = Callable[[Any], object]
Report = dict[str, object]
"""What each reporter gave for one run."""


@dataclass(frozen=True)
class OwnCode:
    agent: type | None = None
    controls: tuple[Control, ...] = ()
    reporters: Mapping[str, Reporter] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.agent or self.controls or self.reporters)

    @property
    def parts(self) -> dict[str, object]:
        """Each piece of it, under the words for it."""
        parts: dict[str, object] = {}
        if self.agent:
            parts[f"the agent {self.agent.__name__}"] = self.agent
        parts |= {f"the control {control.name}": control for control in self.controls}
        return parts | {f"the reporter {name!r}": each for name, each in self.reporters.items()}

    def report(self, model: object) -> Report:
        return {name: reporter(model) for name, reporter in self.reporters.items()}

    @contextmanager
    def in_run(self, run: int, seed: int) -> Iterator[None]:
        """An exception keeps its type and traceback, and gains the number of its run."""
        try:
            yield
        except (Exception, SystemExit) as error:
            if self:
                error.add_note(f"This was in run {run}, with seed {seed}.")
            raise


NO_CODE = OwnCode()
