"""Setting a scenario's keys, so that neither a sweep nor a strategy undoes what was set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from abm.core.control import listed
from abm.core.errors import warn
from abm.core.parameters import tidy_key
from abm.studies.scenario.keys import Settings, assign, look_up, spelling, within
from abm.studies.scenario.sweep import label

NEVER_ABSENT = ("title", "description", "vaccine", "vaccination")
"""For these, "none" would not mean the default."""

KINDS_OF_TABLE = ("distribution", "graph")
"""A table with one of these says what it is, and has keys of its own."""

Sweep = dict[str, list]
Strategies = dict[str, Mapping[str, object]]


@dataclass(frozen=True)
class Editor:
    full_key: Callable[[str], str]
    """Gives the dotted key for one that may be given in short."""
    rivals: Callable[[str], tuple[str, ...]]
    """Gives the full keys that a full key stands in for."""

    def applied(self, settings: Settings, changes: Mapping[str, object]) -> Settings:
        settings = self.without_rivals(settings, changes)
        for key, value in changes.items():
            settings = self.assigned(settings, key, value)
        return settings

    def assigned(self, settings: Settings, key: str, value: object) -> Settings:
        if is_absent(key, value):
            value = None
        elif tidy_key(self.full_key(key)) == "controls":
            value = [*listed(look_up(settings, key)), *listed(value)]
        return assign(settings, self.full_key(key), value)

    def without_rivals(self, settings: Settings, changes: Mapping[str, object]) -> Settings:
        """Setting `disease` removes `contacts`, say. If both are set, the model will object."""
        for key, value in changes.items():
            for rival in () if is_absent(key, value) else self.rivals(self.full_key(key)):
                if look_up(settings, rival) is not None:
                    settings = assign(settings, rival, None)
        return settings

    def pinned(self, sweep: Sweep, key: str, value: object) -> Sweep:
        """The sweep once `key = value` holds at every point."""
        return {
            swept: [self.overruled({swept: each}, key, value)[swept] for each in values]
            for swept, values in sweep.items()
            if not self._undoes(swept, key)
        }

    def overruled(self, changes: Mapping[str, object], key: str, value: object) -> Settings:
        """Changes that no longer undo `key = value`, even those that replace its whole table."""
        kept: Settings = {}
        for own, given in changes.items():
            if self._undoes(own, key):
                continue
            kept[own] = given
            if self._within(key, own) and isinstance(given, Mapping):
                kept[own] = assign(given, self._inner(key, own), value)
        return kept

    def warn_of_overruling(self, strategies: Strategies, key: str) -> None:
        for name, changes in strategies.items():
            if any(self._undoes(own, key) or self._has(own, changes[own], key) for own in changes):
                warn(f"{key} is set for every strategy, even {name!r}, which had its own")

    def warn_of_dropping(self, settings: Settings, changes: Mapping[str, object], who: str) -> None:
        """A table among the changes replaces the whole of the one in the settings."""
        for key, table in changes.items():
            if not isinstance(table, Mapping):
                continue
            replaced = look_up(settings, self.full_key(key))
            for inner, value in _dropped(replaced, table).items():
                warn(
                    f"{who} replaces the whole of {key}, so it loses {key}.{inner} = "
                    f"{label(value)}. To keep that, repeat it there, or change one key alone by "
                    f'its name in quotes, as "{key}.{next(iter(table), inner)}" = ...'
                )

    def _has(self, own: str, table: object, key: str) -> bool:
        """Whether the table under the key `own` has this dotted key."""
        return self._within(key, own) and look_up(table, self._inner(key, own)) is not None

    def _inner(self, key: str, outer: str) -> str:
        return self.full_key(key)[len(self.full_key(outer)) + 1 :]

    def _undoes(self, own: str, key: str) -> bool:
        rivals = self.rivals(self.full_key(key))
        return self._within(own, key) or any(self._within(own, rival) for rival in rivals)

    def _within(self, key: str, outer: str) -> bool:
        return within(self.full_key(key), self.full_key(outer))


def is_absent(key: str, value: object) -> bool:
    if isinstance(value, str):
        return value.lower() == "none" and key not in NEVER_ABSENT
    return value is None


def _dropped(old: object, new: Mapping[str, object]) -> Settings:
    """What the old table has and the new one lacks. A 0 is what it would be anyway."""
    if not isinstance(old, Mapping) or any(spelling(new, key) in new for key in KINDS_OF_TABLE):
        return {}
    return {key: value for key, value in old.items() if value and spelling(new, key) not in new}
