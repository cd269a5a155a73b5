"""Which checks an outbreak can be put to."""

from collections.abc import Iterator

from abm.outbreak.population import WellMixed
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.choice import exact_obstacle
from abm.outbreak.theory.exact import ExactTheory
from abm.outbreak.theory.offspring import dependence
from abm.validation.checker import Checker, NoTheory
from abm.validation.exact import ExactChecks
from abm.validation.finite import MajorOutbreaks, MeanField, ReedFrostSteps


def checkers_for(
    theory: OutbreakTheory, exact: ExactTheory | None, max_cases: int, seed: int
) -> Iterator[Checker]:
    outbreak = theory.outbreak
    population = outbreak.host_population
    if outbreak.generations == 0:
        yield NoTheory("these runs", "no generation was simulated")
        return
    if reason := dependence(outbreak):
        yield NoTheory("these runs", f"{reason}, which theory leaves out")
        return

    if refusal := ExactChecks.refusal(outbreak):
        yield refusal
    elif exact:
        yield ExactChecks(outbreak, exact, max_cases, seed)
    else:
        yield NoTheory(ExactChecks.SUBJECT, str(exact_obstacle(outbreak)))

    if outbreak.population and not outbreak.structured:
        yield ReedFrostSteps.refusal(outbreak) or ReedFrostSteps(outbreak, max_cases)
    if exact or not population.finite:
        return
    if theory.final_share is None:
        yield NoTheory(MajorOutbreaks.SUBJECT, theory.why_no_final_share)
    else:
        yield MajorOutbreaks.refusal(outbreak) or MajorOutbreaks(theory)
    if isinstance(population, WellMixed):
        yield MeanField.refusal(outbreak) or MeanField(outbreak)
