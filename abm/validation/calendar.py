"""Which checks an outbreak that has a duration can be put to."""

from abm.outbreak.history import EXTINCT
from abm.outbreak.series import Curves
from abm.outbreak.tally import CurveTally
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.calendar import CalendarTheory, timeless
from abm.validation import renewal
from abm.validation.checks import Check
from abm.validation.finite import MajorOutbreaks


class CalendarChecks:
    def __init__(self, theory: CalendarTheory) -> None:
        outbreak = theory.outbreak
        self.unmade = []
        self.steps = None
        self.major = None
        if reason := renewal.obstacle(outbreak):
            self.unmade.append(Check(renewal.SUBJECT, note=reason))
        else:
            self.steps = renewal.RenewalSteps(outbreak)
        # Where this law applies, the order of infections does not change who is infected.
        if theory.final_share is not None and MajorOutbreaks.SCOPE.covers(timeless(outbreak)):
            self.major = MajorOutbreaks(OutbreakTheory(timeless(outbreak)))
        elif outbreak.host_population.finite:
            self.unmade.append(Check(MajorOutbreaks.SUBJECT, note="no law applies"))

    def add(self, curves: Curves) -> None:
        if self.steps:
            self.steps.add(curves)
        if self.major:
            self.major.add_sizes(curves.sizes)

    def checks(self, tally: CurveTally) -> list[Check]:
        checks = self.steps.checks(tally.runs, tally.complete) if self.steps else []
        if self.major and tally.outcomes[EXTINCT] < tally.runs:
            note = "some runs had not ended; raise duration or max_cases"
            checks.append(Check(MajorOutbreaks.SUBJECT, note=note))
        elif self.major:
            checks += self.major.checks_of_ended_runs(tally.runs)
        return checks + self.unmade
