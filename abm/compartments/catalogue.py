"""The built-in models."""

from typing import Any, NamedTuple

from abm.compartments.flows import Flow


class Entry(NamedTuple):
    compartments: tuple[str, ...]
    flows: tuple[Flow, ...]
    defaults: dict[str, float | str]
    """A default that is a name is that parameter's value."""
    vaccinated: tuple[str, ...] | None
    """None if the model does not say."""


def flow(source: str | None, to: str | None, rate: str, **more: str | list[str]) -> Flow:
    keys: dict[str, Any] = {"from": source, "to": to, "rate": rate, **more}
    return Flow(**keys)


def entry(compartments: str, *flows: Flow, vaccinated: str = "", **defaults: float | str) -> Entry:
    return Entry(tuple(compartments.split()), flows, defaults, tuple(vaccinated.split()))


def deaths(compartments: str) -> list[Flow]:
    return [flow(compartment, None, "mu") for compartment in compartments.split()]


INFECTION = flow("S", "I", "beta", by="I")
RECOVERY = flow("I", "R", "gamma")
LATENCY = flow("S", "E", "beta", by="I"), flow("E", "I", "sigma")
PROTECTED = ["coverage", "efficacy"]

CATALOGUE = {
    "si": entry("S I", INFECTION),
    "sir": entry("S I R", INFECTION, RECOVERY),
    "sirv": entry("S I R V", INFECTION, RECOVERY, flow("S", "V", "nu"), vaccinated="V"),
    "seir": entry("S E I R", *LATENCY, RECOVERY),
    "seirsd": entry("S E I R D", *LATENCY, RECOVERY, flow("I", "D", "mu"), flow("R", "S", "alpha")),
    "sir_births": entry(
        "S I R",
        INFECTION,
        RECOVERY,
        flow(None, "R", "nu", share=PROTECTED),
        flow(None, "S", "nu", unless=PROTECTED),
        *deaths("S I R"),
        nu="mu",
        coverage=0,
        efficacy=1,
    ),
    "booster": entry(
        "S Sv I V",
        INFECTION,
        flow("Sv", "I", "beta", by="I", unless="efficacy"),
        flow("I", "V", "gamma"),
        flow("S", "Sv", "xi"),
        flow("Sv", "S", "delta"),
        flow("Sv", "V", "rho"),
        flow(None, "Sv", "mu", share="coverage"),
        flow(None, "S", "mu", unless="coverage"),
        *deaths("S Sv I V"),
        vaccinated="Sv V",
    ),
}
