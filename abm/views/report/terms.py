"""What the headings of a report's table mean."""

from collections.abc import Iterable

MEANINGS = {
    "generation": "the first cases are generation 0, those they infect generation 1, and so on",
    "R": "the reproduction number: above 1 an outbreak can grow, and below 1 it fades",
    "R_household": "how many other households one household infects",
    "mean": "the cases in one generation, averaged over the runs; in a sweep, the last generation",
    "variance": "how much that number differs between runs: the square of its standard deviation",
    "extinct": "the share of runs with no case left",
    "contained": "the share of runs that died out, and in a finite population also stayed small",
    "ongoing": "the share of runs that still had cases at the end",
    "capped": "the share of runs that were stopped on reaching max_cases",
    "mean_size": "all the cases of a run, averaged over the runs",
    "incidence": "the new infections since the time before",
    "incidence_low": "with incidence_high, the range that holds 95% of the runs",
    "peak_incidence": "the most new infections in one step of time",
    "peak_infected": "the most people infected at one time",
    "distance_from_ode": "a run's usual gap from the differential equations, as a share of people",
    "most_influential": "the uncertain value that matters most",
    "verdict": "whether the runs agree with theory",
}


def meanings_of(headings: Iterable[str]) -> dict[str, str]:
    headings = list(headings)
    meanings = {heading: MEANINGS[heading] for heading in headings if heading in MEANINGS}
    if any("exact" in heading for heading in headings):
        meanings["exact"] = "the same by mathematics, with no simulation"
    return meanings
