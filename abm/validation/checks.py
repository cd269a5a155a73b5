"""Checks, and the one verdict that they add up to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from abm.core.console import printable

FALSE_ALARM_RATE = 0.001


class Check(NamedTuple):
    """One comparison with theory. Without a p-value it was not made, and `note` says why.

    A right model must give a p-value below x with probability at most x.
    """

    check: str
    generation: int | None = None
    simulated: float = math.nan
    expected: float = math.nan
    p_value: float = math.nan
    note: str = ""


def left_out(keys: str) -> str:
    """The note of a check that does not handle these keys."""
    return f"the check takes no account of {keys}"


def tabulate(checks: Iterable[Check]) -> pd.DataFrame:
    return pd.DataFrame(checks, columns=Check._fields).astype({"generation": "Int64"})


def judge(checks: pd.DataFrame) -> pd.DataFrame:
    """Add `passed`, sharing the false-alarm rate equally among the checks made (Bonferroni)."""
    made = checks["p_value"].notna()
    passed = (checks["p_value"] >= FALSE_ALARM_RATE / max(made.sum(), 1)).astype("boolean")
    judged = checks.drop(columns="passed", errors="ignore")
    judged.insert(judged.columns.get_loc("p_value") + 1, "passed", passed.where(made))
    return judged


@dataclass(frozen=True, eq=False)
class Validation:
    """How some runs compare with theory. It is true if they passed.

    `checks` has a row for each comparison: what was `simulated` and `expected`, and its `p_value`,
    which is how often a right model would be so far out. A check that could not be made has a
    `note` instead.

    >>> import abm
    >>> validation = abm.simulate(abm.Outbreak(contacts=3, p=0.4), runs=1000, seed=1).validation
    >>> validation.verdict, len(validation.failures)
    ('passed', 0)
    """

    checks: pd.DataFrame

    @property
    def made(self) -> int:
        """How many checks were made."""
        return int(self.checks["passed"].notna().sum())

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `checks` that disagree with theory."""
        return self.checks[~self.checks["passed"].fillna(True)]

    @property
    def not_checked(self) -> list[str]:
        """What was left out, and why."""
        left = self.checks[self.checks["passed"].isna()]
        return [
            f"{', '.join(names.unique())} ({note})"
            for note, names in left.groupby("note", sort=False)["check"]
        ]

    @property
    def verdict(self) -> str:
        """One of "passed", "failed" or "not checked"."""
        if len(self.failures):
            return "failed"
        return "passed" if self.made else "not checked"

    @property
    def passed(self) -> bool:
        """Whether the verdict is "passed"."""
        return self.verdict == "passed"

    def __bool__(self) -> bool:
        return self.passed

    @property
    def headline(self) -> str:
        """The verdict in words."""
        if not self.made:
            return "Not checked: nothing here could be compared with theory."
        alarms = f"A right model fails such a report at most {FALSE_ALARM_RATE:.1%} of the time."
        if self.passed:
            return f"Passed: {self.made:,} of {self.made:,} checks agree with theory. {alarms}"
        return f"FAILED: {len(self.failures):,} of {self.made:,} checks disagree. {alarms}"

    def __repr__(self) -> str:
        omissions = [f"Not checked: {each}." for each in self.not_checked]
        return printable("\n".join([self.headline, *omissions] if self.made else omissions))

    def _repr_html_(self) -> str:
        shown = self.failures if len(self.failures) else self.checks
        lines = "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())
        return lines + shown.to_html(max_rows=10, index=False, na_rep="")
