"""Which of the theories speaks for an outbreak."""

from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory import branching, large_population, percolation, reed_frost
from abm.outbreak.theory.exact import ExactTheory


def exact_theory(outbreak: Outbreak) -> ExactTheory | None:
    """The one that gives the whole distribution of every generation, if any does."""
    population = outbreak.host_population
    if not population.finite:
        return None if branching.obstacle(outbreak) else branching.Branching(outbreak)
    if population.size <= reed_frost.MAX_PEOPLE and reed_frost.applies(outbreak):
        return reed_frost.ReedFrost(outbreak)
    return None


def final_share(outbreak: Outbreak, index_cases: int) -> float:
    """The share of a finite population whom a major outbreak infects, index cases and all."""
    population = outbreak.host_population
    seeded = index_cases / population.size
    if isinstance(population, OnNetwork):
        return percolation.percolate(outbreak, population, seeded).share
    return large_population.final_share(outbreak, seeded)


def major_size(outbreak: Outbreak) -> float:
    return final_share(outbreak, outbreak.seeds) * outbreak.host_population.size
