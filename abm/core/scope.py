"""Which keys an engine, a theory or a check takes account of.

Each declares its own, so a new key is refused or goes unchecked until somebody has thought about
it there. It is never ignored.
"""

from collections.abc import Iterator

from abm.core.errors import InputError
from abm.core.parameters import Parameters, kept_for_the_last

LABELS = {"time_unit"}
"""These change only words, so every scope has them."""


class Scope:
    """Keys, such as "p". A dotted one is that key of a table, and none of its others."""

    def __init__(self, *keys: str) -> None:
        self.keys = frozenset(keys)
        self._tables = {key.rpartition(".")[0] for key in keys}
        self.beyond = kept_for_the_last(self._in_words)
        """The keys that a model uses and this scope lacks, as a list in words."""

    @classmethod
    def of(cls, words: str) -> "Scope":
        return cls(*words.split())

    def __or__(self, other: "Scope") -> "Scope":
        return Scope(*self.keys, *other.keys)

    def covers(self, model: Parameters) -> bool:
        return not self.beyond(model)

    def _in_words(self, model: Parameters) -> str:
        return " and ".join(dict.fromkeys(self._beyond(model, "")))

    def require(self, model: Parameters, who: str) -> None:
        if keys := self.beyond(model):
            raise InputError(f"{who} does not handle {keys}")

    def _beyond(self, table: Parameters, prefix: str) -> Iterator[str]:
        for name, field in type(table).model_fields.items():
            key = prefix + (field.alias or name)
            value = getattr(table, name)
            if key in self.keys or key in LABELS or value == field.default:
                continue
            if key not in self._tables:
                yield key
                continue
            for inner in value if isinstance(value, tuple) else [value]:
                yield from self._beyond(inner, f"{key}.")
