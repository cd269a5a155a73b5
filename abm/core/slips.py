"""The usual slips in a user's own agent, which would otherwise give wrong numbers or riddles."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from typing import Any

import numpy as np

from abm.core.errors import InputError, warn

QUESTIONS = ("transmits", "resists")


def guard(agent: type) -> None:
    """Wraps the methods that this subclass defines."""
    own = vars(agent)
    for name in list(own):
        meant = get_close_matches(name, QUESTIONS, n=1, cutoff=0.9)
        if meant and meant[0] not in own and callable(own[name]):
            warn(f"the model never calls {agent.__name__}.{name}. Did you mean {meant[0]}?")
    for name in filter(own.__contains__, QUESTIONS):
        setattr(agent, name, _yes_or_no(own[name]))
    if "__init__" in own:
        agent.__init__ = _complete(own["__init__"])  # type: ignore[misc]


def _yes_or_no(method: Any) -> Callable:
    @wraps(method)
    def asked(self: object, *args: object, **keys: object) -> object:
        answer = method.__get__(self, type(self))(*args, **keys)
        if not (answer is None or isinstance(answer, int | np.integer | np.bool_)):
            warn(
                f"{method.__qualname__} gave a {type(answer).__name__}, which counts as a plain "
                "yes or no. It should give True or False: for a chance, draw it"
            )
        return answer

    return asked


def _complete(initialiser: Callable) -> Callable:
    @wraps(initialiser)
    def initialise(self: object, *args: object, **keys: object) -> None:
        initialiser(self, *args, **keys)
        if "unique_id" not in vars(self):
            raise InputError(f"{initialiser.__qualname__} must call super().__init__(*args) first")

    return initialise
