from abm.outbreak.engines import compiled
from abm.outbreak.history import Keep
from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job
from abm.validation.calendar import check_renewal_in_trees
from abm.validation.checks import Validation, judge, tabulate
from abm.validation.sample import TreeSample


def judged(truth, claim, runs, seed=1, engine="compiled", trees=0):
    """Runs of one model, checked as if they were another's, and so many of their `trees`."""
    kind = kind_of(getattr(claim, "model", "outbreak"), claim.duration is not None)
    chunk = kind.simulate(Job(truth, engine, seed), range(runs))
    checks = kind.summarise(Job(claim, engine, seed), [chunk]).checks
    if trees:
        replays = [compiled.history(truth, seed, run, Keep.NONE) for run in range(trees)]
        checks += check_renewal_in_trees(TreeSample(claim, replays))
    return Validation(judge(tabulate(checks)))
