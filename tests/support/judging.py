from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job
from abm.validation.checks import Validation, judge, tabulate


def judged(truth, claim, runs, seed=1, engine="compiled"):
    """Runs of one model, checked as if they were another's."""
    kind = kind_of(getattr(claim, "model", "outbreak"), claim.duration is not None)
    chunk = kind.simulate(Job(truth, engine, seed), range(runs))
    checks = kind.summarise(Job(claim, engine, seed), [chunk]).checks
    return Validation(judge(tabulate(checks)))
