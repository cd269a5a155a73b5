"""Which of the theories speaks for an outbreak."""

from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory import branching, large_population, percolation, reed_frost, structured
from abm.outbreak.theory.at_large import MOST_EXPOSURES, before_isolation, share_found
from abm.outbreak.theory.exact import ExactTheory
from abm.outbreak.theory.multitype import MultitypeBranching
from abm.outbreak.theory.structured import Structured


def exact_theory(outbreak: Outbreak) -> ExactTheory | None:
    """The one that gives the whole distribution of every generation, if any does."""
    if not outbreak.host_population.finite:
        return branching_process(outbreak)
    return None if exact_obstacle(outbreak) else reed_frost.ReedFrost(outbreak)


def branching_process(outbreak: Outbreak) -> branching.Branching | None:
    """The one that an unlimited population is, if it is known to be one."""
    if exact_obstacle(outbreak):
        return None
    return MultitypeBranching(outbreak) if outbreak.groups else branching.Branching(outbreak)


def exact_obstacle(outbreak: Outbreak) -> str | None:
    """Why whole distributions are not given, if they are not."""
    population = outbreak.host_population
    if population.finite:
        if population.size <= reed_frost.MAX_PEOPLE and reed_frost.applies(outbreak):
            return None
        return (
            "once people run out, they are worked out only for Poisson contacts among at most "
            f"{reed_frost.MAX_PEOPLE} people who all mix alike, with no control but steady "
            "distancing"
        )
    if reason := structured.obstacle(outbreak) if outbreak.groups else branching.obstacle(outbreak):
        return reason
    many = population.matrix.sum(axis=1).max() * outbreak.p > MOST_EXPOSURES
    if many and share_found(outbreak) and len(before_isolation(outbreak).values) > 2:
        return f"the time of isolation varies, and a case may infect over {MOST_EXPOSURES} people"
    return None


def extinction_probability(outbreak: Outbreak) -> float:
    """Before people run out."""
    process = Structured(outbreak) if outbreak.structured else branching.Branching(outbreak)
    return process.extinction_probability


def final_share(outbreak: Outbreak, index_cases: int) -> float:
    """The share of a finite population whom a major outbreak infects, index cases and all."""
    population = outbreak.host_population
    seeded = index_cases / population.size
    if outbreak.structured:
        theory = Structured(outbreak)
        return float(theory.final_shares(index_cases) @ theory.shares)
    if isinstance(population, OnNetwork):
        return percolation.percolate(outbreak, population, seeded).share
    return large_population.final_share(outbreak, seeded)


def major_size(outbreak: Outbreak) -> float:
    return final_share(outbreak, outbreak.seeds) * outbreak.host_population.size


def major_threshold(outbreak: Outbreak) -> float:
    """The cases from which an outbreak counts as major."""
    return (outbreak.seeds + major_size(outbreak)) / 2
