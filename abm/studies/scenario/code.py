"""The keys of a scenario that hold a user's Python code. A file can hold only its names."""

from collections.abc import Mapping
from typing import NamedTuple

from abm.core.control import (
    Control,
    OwnCode,
    Reporter,
    check_generators,
    check_hooks,
    describe,
    fresh_copy,
    listed,
)
from abm.core.errors import InputError
from abm.studies.kinds.kind import ModelKind

CODE_KEYS = ("agent", "controls", "reporters")
SAME_NAME = "two of the controls have the same name and settings: set a name of its own on each"


class GivenCode(NamedTuple):
    """Text stands for code that a stored scenario names, and that nobody has supplied."""

    agent: type | str | None = None
    controls: tuple[Control | str, ...] = ()
    reporters: Mapping[str, Reporter] = {}

    @property
    def is_given(self) -> bool:
        return any(self)

    @property
    def names(self) -> list[str]:
        """Of whatever may change the model, which a reporter does not."""
        return [name_of(each) for each in (self.agent, *self.controls) if each is not None]

    @property
    def missing(self) -> list[str]:
        return [each for each in (self.agent, *self.controls) if isinstance(each, str)]

    @property
    def at_hand(self) -> OwnCode:
        agent = None if isinstance(self.agent, str) else self.agent
        controls = tuple(each for each in self.controls if not isinstance(each, str))
        return OwnCode(agent, controls, self.reporters)

    def supplied(self, agents: Mapping[str, type], controls: Mapping[str, Control]) -> "GivenCode":
        """With code in place of each name that it has for it."""
        agent = agents.get(name_of(self.agent), self.agent) if self.agent else None
        found = tuple(controls.get(name_of(each), each) for each in self.controls)
        return self._replace(agent=agent, controls=found)


def name_of(code: type | Control | str) -> str:
    if isinstance(code, Control):
        return describe(code)
    return code if isinstance(code, str) else code.__name__


def read_code(settings: Mapping[str, object], kind: ModelKind) -> GivenCode:
    agent = settings.get("agent")
    return GivenCode(
        agent if agent is None or isinstance(agent, str) else read_agent(agent, kind.agent),
        tuple(read_controls(settings.get("controls"))),
        _read_reporters(settings.get("reporters", {})),
    )


def read_agent(agent: object, base: type) -> type:
    if not (isinstance(agent, type) and issubclass(agent, base)):
        raise InputError(f"agent must be a subclass of abm.{base.__name__}")
    return agent


def read_controls(controls: object) -> list:
    """Copies, so that changing a control later does not change what its results replay."""
    read = [each if isinstance(each, str) else fresh_copy(each) for each in listed(controls)]
    for control in read:
        if isinstance(control, Control):
            check_hooks(control)
            check_generators(control)
    return read


def _read_reporters(reporters: object) -> dict[str, Reporter]:
    example = 'as {"last": lambda model: model.now}'
    if not isinstance(reporters, Mapping):
        raise InputError(f"reporters must be names, each with a function of the model, {example}")
    read: dict[str, Reporter] = {}
    for name, reporter in reporters.items():
        if not callable(reporter):
            raise InputError(f"the reporter {name!r} must be a Python function, {example}")
        read[str(name)] = reporter
    return read
