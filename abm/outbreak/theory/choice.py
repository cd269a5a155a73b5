"""Which of the theories speaks for an outbreak."""

from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory import branching, large_population, percolation, reed_frost, structured
from abm.outbreak.theory.exact import ExactTheory
from abm.outbreak.theory.multitype import MultitypeBranching
from abm.outbreak.theory.structured import Structured


def exact_theory(outbreak: Outbreak) -> ExactTheory | None:
    """The one that gives the whole distribution of every generation, if any does."""
    population = outbreak.host_population
    if not population.finite:
        return branching_process(outbreak)
    if population.size <= reed_frost.MAX_PEOPLE and reed_frost.applies(outbreak):
        return reed_frost.ReedFrost(outbreak)
    return None


def branching_process(outbreak: Outbreak) -> branching.Branching | None:
    """The one that an unlimited population is, if it is known to be one."""
    if outbreak.groups:
        return None if structured.obstacle(outbreak) else MultitypeBranching(outbreak)
    return None if branching.obstacle(outbreak) else branching.Branching(outbreak)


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
