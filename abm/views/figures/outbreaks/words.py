"""The terms that several captions must define, in a first-year student's words."""

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results

GENERATIONS = "The first cases are generation 0, those they infect are generation 1, and so on."
R = "R, the reproduction number, is the mean number of people whom one case infects."


def by_the_end(results: Results[Outbreak]) -> str:
    """Such as "by generation 20"."""
    ends = {_end_of(point.model) for point in results.points}
    return f"by {ends.pop()}" if len(ends) == 1 else "by the end of the simulation"


def _end_of(outbreak: Outbreak) -> str:
    if outbreak.duration is None:
        return f"generation {outbreak.generations:,}"
    return f"time {outbreak.duration:,g}"


def what_contained_means(results: Results[Outbreak]) -> str:
    text = f"A run counts as contained if it died out {by_the_end(results)}"
    if results.summary["capped"].any():
        text += f", without reaching {_cap(results)}"
    if any(point.model.host_population.finite for point in results.points):
        text += ", and infected at most a tenth of the people whom it could have"
    return f"{text}."


def runs_were_stopped(results: Results[Outbreak]) -> str:
    if not results.summary["capped"].any():
        return ""
    return f"Runs were stopped once they reached {_cap(results)}."


def _cap(results: Results[Outbreak]) -> str:
    caps = {point.model.limits(point.engine).max_cases for point in results.points}
    return f"{caps.pop():,} cases" if len(caps) == 1 else "their limit of cases (max_cases)"


def share_their_luck(results: Results[Outbreak]) -> bool:
    one_seed = len({point.seed for point in results.points}) == 1
    return one_seed and bool((results.summary["engine"] != "counts").all())
