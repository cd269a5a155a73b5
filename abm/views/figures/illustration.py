"""The one run that illustrates a point, for any kind of model."""

from abm.core.wording import counted
from abm.studies.results import Results
from abm.studies.results.choosing_runs import commonest_kind, typical_run
from abm.trees.tree import Tree
from abm.views.style import Panel
from abm.views.trees.drawing import draw_tree

MOST_CASES = 20_000


def illustrating_run(point: Results) -> int:
    return typical_run(commonest_kind(point.first_outlines()))


def telling_tree(point: Results, averted: bool = False) -> Tree:
    return point.tree(illustrating_run(point), averted=averted, max_cases=MOST_CASES)


def tree_panel(point: Results) -> Panel:
    return Panel(
        "tree",
        "Who infected whom",
        f"Each line leads from a case to somebody they met or infected. {which_run(point)}",
        lambda: draw_tree(telling_tree(point)),
    )


def which_run(point: Results) -> str:
    """What kind of run illustrates the point, how common it is, and how this one compares."""
    runs = point.first_outlines()
    kind = commonest_kind(runs)
    sizes = kind.sizes.round().astype(int)
    run = typical_run(kind)
    cases = counted(sizes[run], "case")
    if len(runs) == 1:
        return f"This run {kind.what_it_did}, with {cases}."
    how_many = "all" if len(sizes) == len(runs) else f"{len(sizes):,}"
    share = f"Of the first {len(runs):,} runs, {how_many} {kind.what_it_did}."
    if empty := (runs["size"] == 0).sum():
        share = f"{share[:-1]}, besides {empty:,} with no case at all."
    if sizes.min() == sizes.max():
        return f"{share} This is run {run}, with {cases} like every run of that kind."
    median = int(sizes.quantile(0.5, interpolation="lower"))
    return (
        f"{share} This is one of them: run {run}, with {cases}. They had from {sizes.min():,} to "
        f"{sizes.max():,} cases, and at least half had {median:,} or fewer."
    )
