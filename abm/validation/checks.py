"""Checks, and the one verdict that they add up to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.console import printable
from abm.core.errors import some
from abm.core.frames import TEXT

FALSE_ALARM_RATE = 0.001
COLUMN_TYPES = {"check": TEXT, "generation": "Int64", "note": TEXT, "against": TEXT}
THEORY = "theory"
RATES = "rates"
GROSS_ERROR = 0.75
TOO_FEW_RUNS = "too few runs to show even a gross error"
NOT_A_NUMBER = "a value is not a number"


class Check(NamedTuple):
    """One comparison. Without a p-value it was not made, and `note` says why.

    A correct simulation must give a p-value below x with probability at most x.
    """

    check: str
    generation: int | None = None
    simulated: float = math.nan
    expected: float = math.nan
    p_value: float = math.nan
    note: str = ""
    visible_error: float = math.nan
    """See `power`. NaN if it does not bear on transmission, or there should be none."""
    against: str = THEORY
    """Or RATES, if it shows only that the runs obey their stated rates."""


def left_out(keys: str) -> str:
    """The note of a check that does not handle these keys."""
    return f"the check takes no account of {keys}"


def can_see_an_error(checks: Iterable[Check]) -> bool:
    return any(check.visible_error <= GROSS_ERROR for check in checks)


def tabulate(checks: Iterable[Check]) -> pd.DataFrame:
    numbers = dict.fromkeys(["simulated", "expected", "p_value", "visible_error"], float)
    return pd.DataFrame(checks, columns=Check._fields).astype(COLUMN_TYPES | numbers)


def points_of(checks: pd.DataFrame) -> np.ndarray:
    """A number for the point that each check is of. Any further columns tell the points apart."""
    keys = [column for column in checks if column not in (*Check._fields, "passed")]
    if not keys:
        return np.zeros(len(checks), int)
    return checks.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def judge(checks: pd.DataFrame, points: np.ndarray | None = None) -> pd.DataFrame:
    """Add `passed`, sharing the false-alarm rate equally among the checks made (Bonferroni)."""
    judged = checks.drop(columns="passed", errors="ignore")
    tested = judged["p_value"].notna()
    broken = _lacks_a_number(judged)
    agrees = judged["p_value"] >= FALSE_ALARM_RATE / max(tested.sum(), 1)
    failed = broken | (tested & ~agrees)

    # What could not have failed has not passed: at each point, theory's checks and those of rates.
    points = points_of(judged) if points is None else points
    kinds = [points, _are_of_rates(judged)]
    errors = judged["visible_error"]
    least = errors.groupby(kinds).transform("min").fillna(errors.groupby(points).transform("min"))
    blind = least > GROSS_ERROR
    in_vain = tested & blind & ~failed.groupby(points).transform("any")

    judged["note"] = judged["note"].mask(broken, NOT_A_NUMBER).mask(in_vain, TOO_FEW_RUNS)
    passed = (~failed).astype("boolean").where(failed | (tested & ~in_vain))
    judged.insert(judged.columns.get_loc("p_value") + 1, "passed", passed)
    return judged


def _lacks_a_number(checks: pd.DataFrame) -> pd.Series:
    """Whether a check that should have been made has no result, or no value to compare."""
    no_result = checks["p_value"].isna() & (checks["note"] == "")
    no_value = checks["expected"].notna() & ~np.isfinite(checks["simulated"])
    return no_result | no_value


def _are_of_rates(checks: pd.DataFrame) -> pd.Series:
    """An older folder has no such column."""
    return checks.reindex(columns=["against"], fill_value=THEORY)["against"] == RATES


def _have_own_code(checks: pd.DataFrame) -> pd.Series:
    return checks.reindex(columns=["own_code"], fill_value="")["own_code"] != ""


def _names(checks: pd.DataFrame) -> str:
    return some(filter(None, checks["own_code"].unique()), 4)


@dataclass(frozen=True, eq=False)
class Validation:
    """How some runs compare with theory. It is true if they passed.

    `checks` has a row for each comparison: what was `simulated` and `expected`, and its `p_value`,
    which is how often chance alone would put it so far out. Its `visible_error` is roughly the
    share of transmission that would have to go missing for it to fail. A check that could not be
    made has a `note` instead. It is `against` "theory", or against "rates" if it shows only that
    the runs' decisions came up as often as the model says, which is weaker.

    Theory knows nothing of your own agent or controls, which `own_code` then names. Runs that used
    them are compared with the plain model, and to differ from it is no failure.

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
        """The rows of `checks` that failed."""
        return self.checks[~self.checks["passed"].fillna(True)]

    @property
    def not_checked(self) -> list[str]:
        """What was left out, and why."""
        left = self.checks[self.checks["passed"].isna()]
        subjects = left["check"].str.split(", ").str[0]  # After a comma comes which part of it.
        return [
            f"{', '.join(names.unique())} ({note})"
            for note, names in subjects.groupby(left["note"], sort=False)
        ]

    @property
    def verdict(self) -> str:
        """One of "passed", "failed", "not checked" or, by your own code, "changed"."""
        if len(self.failures):
            return "changed" if _have_own_code(self.failures).all() else "failed"
        return "passed" if self.made else "not checked"

    @property
    def against(self) -> str:
        """What the verdict rests on: "theory" if any check was against it, or "rates", or ""."""
        of_rates = _are_of_rates(self.checks)[self.checks["passed"].notna()]
        if of_rates.empty:
            return ""
        return RATES if of_rates.all() else THEORY

    @property
    def passed(self) -> bool:
        """Whether the verdict is "passed"."""
        return self.verdict == "passed"

    def __bool__(self) -> bool:
        return self.passed

    @property
    def headline(self) -> str:
        """The verdict in words, with how much it covered and how large an error it could see."""
        return " ".join(verdict_in_words(self))

    def __repr__(self) -> str:
        omissions = [f"Not checked: {each}." for each in self.not_checked]
        return printable("\n".join([self.headline, *omissions] if self.made else omissions))

    def _repr_html_(self) -> str:
        shown = self.failures if len(self.failures) else self.checks
        lines = "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())
        return lines + shown.to_html(max_rows=10, index=False, na_rep="")


def verdict_in_words(validation: Validation) -> list[str]:
    """First the verdict in one line, and then what it is worth."""
    checks = validation.checks
    failures = validation.failures
    if not validation.made:
        if checks["p_value"].notna().any():
            return ["Not checked: there were too few runs to show even a gross error."]
        return ["Not checked: nothing here could be compared with theory or with its rates."]
    alarms = (
        f"Chance alone would fail a correct simulation at most {FALSE_ALARM_RATE:.1%} of the time."
    )
    own = _have_own_code(checks)
    if validation.passed:
        sentences = [*what_a_pass_is_worth(checks, points_of(checks)), alarms]
        if own.any():
            sentences.append(
                f"The checks are for the plain model, and may miss what {_names(checks)} changes."
            )
        return sentences
    plain = Validation(checks[~own])
    if validation.verdict == "failed":
        return [f"FAILED: {len(plain.failures):,} of {plain.made:,} checks disagree.", alarms]
    sentences = [
        f"Changed by your own code, {_names(failures)}: {len(failures):,} of "
        f"{validation.made - plain.made:,} checks differ from the plain model."
    ]
    if plain.made:
        sentences.append(f"Without such code, {plain.made:,} of {plain.made:,} checks agree.")
    return sentences


# What a pass is worth: how much it covered, and how large an error it could see


def what_a_pass_is_worth(checks: pd.DataFrame, points: np.ndarray) -> list[str]:
    made = checks["passed"].notna()
    sentences = [_extent(made, _are_of_rates(checks), points)]
    # A folder of format 1 has no such column.
    errors = checks.reindex(columns=["visible_error"])["visible_error"]
    least = errors.where(made).groupby(points).min()
    if np.isfinite(least).any():
        sentences.append(_sensitivity(least[np.isfinite(least)]))
    elif "visible_error" in checks and least.isna().all():
        sentences.append("There was no transmission for them to measure.")
    return sentences


def _extent(made: pd.Series, of_rates: pd.Series, points: np.ndarray) -> str:
    of_theory = (made & ~of_rates).sum()
    agree = f"{of_theory:,} of {of_theory:,} checks agree with theory."
    obeyed = f"{(made & of_rates).sum():,} of {(made & of_rates).sum():,} checks"
    checked = made.groupby(points).any()
    only_rates = (checked & ~(made & ~of_rates).groupby(points).any()).sum()
    if not of_theory:
        agree = f"the runs obey their rates in {obeyed}, but none could be compared with theory."
    elif only_rates:
        agree += f" At {only_rates:,} of {len(checked):,} points, the runs only obey their rates."
    elif (made & of_rates).any():
        agree += f" The runs also obey their rates, in {obeyed}."
    if not checked.all():
        points_checked = f"only {checked.sum():,} of {len(checked):,} points could be checked"
        return f"Partly checked: {points_checked}. At those, {agree}"
    if made.all() or not of_theory:
        return f"Passed: {agree}"
    return f"Passed: {agree} Another {(~made).sum():,} could not be made."


def _sensitivity(errors: pd.Series) -> str:
    """`errors` has the least that could be seen at each point."""
    usual = _roughly(errors.median())
    worst = _roughly(errors.max())
    noticed = "The checks would have noticed if the chance of transmission were wrong by about "
    noticed += usual
    if usual == worst:
        return f"{noticed}."
    return (
        f"{noticed} at a typical point of the sweep. Where they are weakest, it would have to be "
        f"wrong by {worst}."
    )


def _roughly(error: float) -> str:
    """Rounded up, so as never to claim too much."""
    if error < 0.009:
        return f"{max(math.ceil(1000 * error), 1) / 10:g}%"
    step = 1 if error < 0.1 else 5
    return f"{step * math.ceil(100 * error / step)}%"


def qualified(verdict: str, against: str) -> str:
    """A verdict in a word or three, for a table."""
    return "passed (rates only)" if (verdict, against) == ("passed", RATES) else verdict
