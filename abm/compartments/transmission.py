"""The ways to say how fast a disease spreads: as beta, as contacts and p, or as R0."""

from collections.abc import Collection, Mapping
from typing import Any

from abm.core.errors import InputError


def stand_ins(named: Collection[str]) -> list[str]:
    """What may be given in place of beta, where the flows have these parameters of their own."""
    if "beta" not in named:
        return []
    ways = [["contacts", "p"], ["r0"]]
    return [key for way in ways if set(way).isdisjoint(named) for key in way]


def rivals(key: str, for_beta: Collection[str]) -> list[str]:
    """The parameters that give way when this one is set: R0 and the others replace each other."""
    if "r0" not in for_beta:
        return []
    others = ["beta", *(each for each in for_beta if each != "r0")]
    if key == "r0":
        return others
    return ["r0"] if key in others else []


def check_one_way(given: Collection[str], for_beta: Collection[str]) -> None:
    used = set(given).intersection(for_beta)
    if "r0" in used and "beta" in given:
        raise InputError("give beta or R0, not both: R0 sets beta")
    if "r0" in used and len(used) > 1:
        raise InputError("give R0, or contacts and p, not both: each sets beta")
    if used and "beta" in given:
        raise InputError("give beta, or contacts and p, not both: beta is contacts × p")


def overridden(
    earlier: Mapping[str, Any], later: Mapping[str, Any], for_beta: Collection[str]
) -> dict[str, Any]:
    """Both sets of values. Whichever way the later one gives beta, that way holds."""
    ways = {"beta", *for_beta}
    outdated = set() if ways.isdisjoint(later) else ways - {"contacts", "p"}
    return {key: value for key, value in earlier.items() if key not in outdated} | dict(later)


def as_written(parameter: str) -> str:
    """Keys are read in lower case, but nobody writes R0 so."""
    return "R0" if parameter == "r0" else parameter
