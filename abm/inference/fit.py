"""Maximum likelihood estimates of R and k, with profile intervals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.moments import Z_95
from abm.core.wording import format_number
from abm.inference.likelihood import Chains, Offspring

LOG_K = (-20.0, 14.0)
LOG_R = (-20.0, 25.0)
DROP = Z_95**2 / 2
"""How far the log-likelihood falls at the ends of a 95% interval."""


class Fit(Displayable):
    """The negative binomial's `R` and `k`, each with a 95% interval. An infinite k is Poisson.

    `models` compares it with the Poisson and geometric by AIC, and `share_behind_80` is the
    smallest share of cases expected to cause 80% of all transmission.
    """

    def __init__(self, data: Offspring, notes: list[str]) -> None:
        if data.best_r == 0:
            raise InputError("nobody infected anybody, so R is 0 and there is no k to fit")
        if isinstance(data, Chains) and data.censored.all():
            raise InputError("every chain is censored, so nothing bounds R: raise censor_above")
        self.data = data
        self.cases = data.cases
        self.notes = list(notes)
        self.k, self.log_likelihood = _best_k(lambda k: self._best_r(k)[1])
        self.R = self._best_r(self.k)[0]
        if data.best_r is None and self.R > 1e4:
            raise InputError("too few chains are below censor_above to bound R: raise it")
        floor = self.log_likelihood - DROP
        self.R_interval = _interval(
            lambda r: _best_k(lambda k: data.log_likelihood(r, k))[1], floor, self.R, LOG_R
        )
        self.k_interval = _interval(lambda k: self._best_r(k)[1], floor, self.k, LOG_K)
        self.share_behind_80 = _share_behind(0.8, self.R, self.k)
        if math.isinf(self.k):
            self.notes.append(
                "k is infinite: cases vary no more than chance alone (Poisson) would make them."
            )
        elif math.isinf(self.k_interval[1]):
            self.notes.append(
                "k may be infinite: these data cannot rule out that there is no superspreading."
            )

    def _best_r(self, k: float) -> tuple[float, float]:
        if (r := self.data.best_r) is not None:
            return r, self.data.log_likelihood(r, k)
        return _peak(lambda r: self.data.log_likelihood(r, k), LOG_R)

    @property
    def models(self) -> pd.DataFrame:
        """The three distributions, the best first."""
        rows = []
        for name, k, free in [
            ("poisson", math.inf, 1),
            ("geometric", 1.0, 1),
            ("negative binomial", self.k, 2),
        ]:
            r, height = self._best_r(k)
            rows.append(
                {
                    "model": name,
                    "R": r,
                    "k": k,
                    "log_likelihood": height,
                    "AIC": 2 * (free - height),
                }
            )
        table = pd.DataFrame(rows).sort_values("AIC", ignore_index=True)
        return table.assign(delta_AIC=table["AIC"] - table["AIC"].min())

    @property
    def contacts(self) -> dict[str, Any]:
        """The fitted distribution, to give to `abm.Outbreak(contacts=...)`."""
        if math.isinf(self.k):
            return {"distribution": "poisson", "mean": self.R}
        return {"distribution": "negative_binomial", "mean": self.R, "k": self.k}

    def headline(self) -> dict[str, Any]:
        return {
            "cases": self.cases,
            "R": f"{format_number(self.R, 4)} (95% interval {format_number(self.R_interval, 3)})",
            "k": f"{format_number(self.k, 4)} (95% interval {format_number(self.k_interval, 3)})",
            "share of cases behind 80% of transmission": f"{self.share_behind_80:.1%}",
        }

    def table(self) -> pd.DataFrame:
        return self.models

    def as_dict(self) -> dict[str, Any]:
        keys = [
            "R",
            "k",
            "R_interval",
            "k_interval",
            "log_likelihood",
            "cases",
            "share_behind_80",
            "notes",
        ]
        return {key: getattr(self, key) for key in keys} | {
            "models": self.models.to_dict("records")
        }


def _peak(height: Callable[[float], float], logs: tuple[float, float]) -> tuple[float, float]:
    """The highest point, found roughly on a grid first because the far ends are flat."""
    grid = np.linspace(*logs, 18)
    best = int(np.argmax([height(math.exp(x)) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(
        lambda x: -height(math.exp(x)), bounds=bounds, options={"xatol": 1e-9}
    )
    return math.exp(found.x), -float(found.fun)


def _best_k(height: Callable[[float], float]) -> tuple[float, float]:
    (k, top) = _peak(height, LOG_K)
    poisson = height(math.inf)
    return (k, top) if top > poisson + 1e-8 * abs(poisson) else (math.inf, poisson)


def _interval(
    profile: Callable[[float], float], floor: float, best: float, logs: tuple[float, float]
) -> tuple[float, float]:
    def above(x: float) -> float:
        return profile(math.exp(x)) - floor

    middle = min(math.log(best), logs[1])
    low, high = (
        beyond if above(end) >= 0 else math.exp(optimize.brentq(above, end, middle, xtol=1e-8))
        for end, beyond in zip(logs, (0.0, math.inf), strict=True)
    )
    return low, high


def _share_behind(transmission: float, r: float, k: float) -> float:
    from scipy import stats  # It is slow to import, and nothing else here needs it.

    # The infector of a random case infected 1 + `others` people.
    if math.isinf(k):
        offspring = others = stats.poisson(r)
    else:
        offspring = stats.nbinom(k, k / (k + r))
        others = stats.nbinom(k + 1, k / (k + r))
    least = others.ppf(1 - transmission) + 1
    return float(offspring.sf(least) + (others.cdf(least - 1) - (1 - transmission)) * r / least)
