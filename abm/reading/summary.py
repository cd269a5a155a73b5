"""What was read from a file of cases, in words."""

from abm.core.wording import counted, format_number
from abm.trees.tree import Tree

ROLES = {"infector_date": "the infector's date", "infectee": "the links' infectee"}


def what_was_read(tree: Tree, dates_unused: bool = False) -> list[str]:
    """Two lines: the columns that were taken, and the cases, trees and dates that were found."""
    taken = [f"{ROLES.get(role, role)} from {name!r}" for role, name in tree.columns.items()]
    found = f"{counted(tree.size, 'case')} in {counted(len(tree.index_cases), 'tree')}"
    when = ", with dates that this fit does not use" if dates_unused else _when(tree)
    return [f"Read {', '.join(taken)}.", f"Found {found}{when}."]


def _when(tree: Tree) -> str:
    if not tree.timed:
        return ", and took no dates"
    cases = tree.cases[~tree.flag("averted")]
    if "date" in cases:
        span = f"dated {cases['date'].min().date()} to {cases['date'].max().date()}"
    else:
        span = f"at times {format_number((cases['time'].min(), cases['time'].max()))}"
    undated = int(cases["time"].isna().sum())
    return f", {span}; {undated:,} with no date" if undated else f", {span}"
