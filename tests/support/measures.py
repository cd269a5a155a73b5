"""Made-up measures, which only an outbreak with a vaccine has."""

import abm
from abm.core.series import Series
from abm.outbreak import series
from abm.outbreak.engines import compiled
from abm.outbreak.theory.calendar import CalendarTheory

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
TOWN = abm.Outbreak(contacts=4, R0=1.6, generation_time=GAMMA, index_cases=3, duration=30, step=2)
SWEEP = {"coverage": [0, 0.1]}

VISITS = Series("visits", "visits to a doctor")
LOAD = Series("load", "work waiting", is_level=True)
MADE_UP = [VISITS, *VISITS.by("clinic", ["near", "far"]), LOAD]


def declare(monkeypatch):
    """All that a new measure takes: it is declared, an engine gives it, and theory may."""
    declared = series.series_of
    simulated = compiled.curves
    expected = CalendarTheory.table

    def series_of(outbreak):
        return declared(outbreak) + (MADE_UP if outbreak.coverage else [])

    def curves(outbreak, seed, runs):
        curves, breakdown = simulated(outbreak, seed, runs)
        curves.series["visits"] = 3 * curves.incidence
        curves.series["visits.near"] = 2 * curves.incidence
        curves.series["visits.far"] = curves.incidence
        curves.series["load"] = curves.incidence.cumsum(axis=1) / 8
        return curves, breakdown

    def table(theory):
        known = expected(theory)
        return known.assign(visits=3 * known["incidence"])

    monkeypatch.setattr(series, "series_of", series_of)
    monkeypatch.setattr(compiled, "curves", curves)
    monkeypatch.setattr(CalendarTheory, "table", table)
