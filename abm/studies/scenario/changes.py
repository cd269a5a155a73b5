"""Setting a scenario's keys, so that neither a sweep nor a strategy undoes what was set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from abm.core.errors import warn
from abm.studies.scenario.keys import Settings, assign, within

NEVER_ABSENT = ("title", "description", "vaccine", "vaccination")
"""For these, "none" would not mean the default."""

Sweep = dict[str, list]
Strategies = dict[str, Mapping[str, object]]


@dataclass(frozen=True)
class Editor:
    full_key: Callable[[str], str]
    """Gives the dotted key for one that may be given in short."""

    def applied(self, settings: Settings, changes: Mapping[str, object]) -> Settings:
        for key, value in changes.items():
            absent = isinstance(value, str) and value.lower() == "none" and key not in NEVER_ABSENT
            settings = assign(settings, self.full_key(key), None if absent else value)
        return settings

    def pinned(self, sweep: Sweep, key: str, value: object) -> Sweep:
        """The sweep once `key = value` holds at every point."""
        return {
            swept: [self.overruled({swept: each}, key, value)[swept] for each in values]
            for swept, values in sweep.items()
            if not self._within(swept, key)
        }

    def overruled(self, changes: Mapping[str, object], key: str, value: object) -> Settings:
        """Changes that no longer undo `key = value`, even those that replace its whole table."""
        kept: Settings = {}
        for own, given in changes.items():
            if self._within(own, key):
                continue
            kept[own] = given
            if self._within(key, own) and isinstance(given, Mapping):
                inner_key = self.full_key(key)[len(self.full_key(own)) + 1 :]
                kept[own] = assign(given, inner_key, value)
        return kept

    def warn_of_overruling(self, strategies: Strategies, key: str) -> None:
        for name, changes in strategies.items():
            if any(self._within(own, key) for own in changes):
                warn(f"{key} is set for every strategy, even {name!r}, which had its own")

    def _within(self, key: str, outer: str) -> bool:
        return within(self.full_key(key), self.full_key(outer))
