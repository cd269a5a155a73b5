"""Maximum likelihood estimates of R and k, with profile intervals."""

import math

import pandas as pd

from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.wording import format_number
from abm.inference.likelihood import Chains, Observations
from abm.inference.profiles import LogLikelihood, Maximum, maximise, profile_interval

LOG_K_RANGE = (-20.0, 14.0)
LOG_R_RANGE = (-20.0, 25.0)
MAX_CREDIBLE_R = 1e4


class Fit(Displayable):
    """How many people a case infects, and how unevenly, as estimated by `abm.fit`.

    The number that each case infects, its offspring, is taken to follow a negative binomial
    distribution. The estimates are the values that make the data likeliest.

    - `R`: the reproduction number, which is the mean offspring. Above 1, an outbreak can grow.
    - `k`: the dispersion. The smaller it is, the more of the spreading is done by a few cases.
      An infinite k is the Poisson distribution, in which cases differ only by chance.
    - `R_interval`, `k_interval`: their 95% confidence intervals, as (low, high), by profile
      likelihood. An end that the data do not bound is 0 or infinite.
    - `share_behind_80`: the smallest share of cases expected to cause 80% of all transmission.
    - `log_likelihood`: the logarithm of the chance of the data, given this R and k.
    - `cases`: how many cases were fitted.
    - `data`: the counts that were fitted. `data.values[i]` was seen `data.times[i]` times.
    - `notes`: how the data were read and what might mislead, a sentence or two each.

    `models` compares simpler distributions, `contacts` simulates from the fit, and `abm.plot`
    draws it.

    >>> import abm
    >>> fit = abm.fit([0, 0, 0, 0, 0, 0, 1, 1, 2, 8])
    >>> print(f"R = {fit.R:.1f}, k = {fit.k:.1f}")
    R = 1.2, k = 0.3
    >>> outbreak = abm.Outbreak(contacts=fit.contacts)
    """

    def __init__(self, data: Observations, notes: list[str]) -> None:
        """For internal use: call `abm.fit`, which gathers the `data` and the `notes` on it."""
        if data.best_r == 0:
            raise InputError("nobody infected anybody, so R is 0 and there is no k to fit")
        if isinstance(data, Chains) and data.censored.all():
            raise InputError("every chain is censored, so nothing bounds R: raise censor_above")
        self.data = data
        self.cases = data.cases

        best_k = _best_k(self._profile_of_k)
        self.k = best_k.estimate
        self.log_likelihood = best_k.log_likelihood
        self.R = self._best_r(self.k).estimate
        if data.best_r is None and self.R > MAX_CREDIBLE_R:
            raise InputError("too few chains are below censor_above to bound R: raise it")

        best_r = Maximum(self.R, self.log_likelihood)
        self.R_interval = profile_interval(self._profile_of_r, best_r, LOG_R_RANGE)
        self.k_interval = profile_interval(self._profile_of_k, best_k, LOG_K_RANGE)
        self.share_behind_80 = _share_behind(0.8, self.R, self.k)
        self.notes = [*notes, *self._notes_on_k()]

    @property
    def models(self) -> pd.DataFrame:
        """The negative binomial beside the Poisson (infinite k) and the geometric (k = 1).

        Each has its `R`, `k`, `log_likelihood` and `AIC`, a score that rewards a close fit and
        penalises each parameter. The lowest is best and comes first. `delta_AIC` is how far a
        model is behind it: less than about 2 is too close to call.
        """
        rows = [
            self._model("poisson", k=math.inf, parameters=1),
            self._model("geometric", k=1.0, parameters=1),
            self._model("negative binomial", k=self.k, parameters=2),
        ]
        table = pd.DataFrame(rows).sort_values("AIC", ignore_index=True)
        return table.assign(delta_AIC=table["AIC"] - table["AIC"].min())

    @property
    def contacts(self) -> dict[str, str | float]:
        """The fitted distribution, to give to `abm.Outbreak(contacts=...)`."""
        if math.isinf(self.k):
            return {"distribution": "poisson", "mean": self.R}
        return {"distribution": "negative_binomial", "mean": self.R, "k": self.k}

    def headline(self) -> dict[str, int | str]:
        """The main values by name, as they are printed."""
        return {
            "cases": self.cases,
            "R": _with_interval(self.R, self.R_interval),
            "k": _with_interval(self.k, self.k_interval),
            "share of cases behind 80% of transmission": f"{self.share_behind_80:.1%}",
        }

    def table(self) -> pd.DataFrame:
        """The table that is printed below the main values, which is `models`."""
        return self.models

    def as_dict(self) -> dict[str, object]:
        """The whole fit as plain values: what `abm fit --json` prints."""
        return {
            "R": self.R,
            "k": self.k,
            "R_interval": self.R_interval,
            "k_interval": self.k_interval,
            "log_likelihood": self.log_likelihood,
            "cases": self.cases,
            "share_behind_80": self.share_behind_80,
            "notes": self.notes,
            "models": self.models.to_dict("records"),
        }

    def _best_r(self, k: float) -> Maximum:
        r = self.data.best_r
        if r is None:
            return maximise(lambda r: self.data.log_likelihood(r, k), LOG_R_RANGE)
        return Maximum(r, self.data.log_likelihood(r, k))

    def _profile_of_k(self, k: float) -> float:
        """The log-likelihood of this k, with the R that suits it best."""
        return self._best_r(k).log_likelihood

    def _profile_of_r(self, r: float) -> float:
        """The log-likelihood of this R, with the k that suits it best."""
        return _best_k(lambda k: self.data.log_likelihood(r, k)).log_likelihood

    def _model(self, name: str, k: float, parameters: int) -> dict[str, str | float]:
        best = self._best_r(k)
        return {
            "model": name,
            "R": best.estimate,
            "k": k,
            "log_likelihood": best.log_likelihood,
            "AIC": 2 * (parameters - best.log_likelihood),
        }

    def _notes_on_k(self) -> list[str]:
        if math.isinf(self.k):
            return [
                "k is infinite: cases vary no more than chance alone (Poisson) would make them."
            ]
        if math.isinf(self.k_interval[1]):
            return [
                "k may be infinite: these data cannot rule out that there is no superspreading."
            ]
        return []


def _best_k(log_likelihood: LogLikelihood) -> Maximum:
    """A finite k only if it does better than the Poisson by more than rounding error."""
    finite = maximise(log_likelihood, LOG_K_RANGE)
    poisson = Maximum(math.inf, log_likelihood(math.inf))
    rounding_error = 1e-8 * abs(poisson.log_likelihood)
    if finite.log_likelihood > poisson.log_likelihood + rounding_error:
        return finite
    return poisson


def _with_interval(estimate: float, interval: tuple[float, float]) -> str:
    return f"{format_number(estimate, 4)} (95% interval {format_number(interval, 3)})"


def _share_behind(transmission: float, r: float, k: float) -> float:
    """The smallest share of cases that is expected to cause this share of all `transmission`."""
    from scipy import stats  # It is slow to import, and nothing else here needs it.

    # The infector of a random case infected that case and its `siblings`.
    if math.isinf(k):
        offspring = stats.poisson(r)
        siblings = stats.poisson(r)
    else:
        offspring = stats.nbinom(k, k / (k + r))
        siblings = stats.nbinom(k + 1, k / (k + r))
    # It takes all who infected more than `cut_off`, and some of those who infected just so many.
    cut_off = siblings.ppf(1 - transmission) + 1
    share_above = offspring.sf(cut_off)
    transmission_left = siblings.cdf(cut_off - 1) - (1 - transmission)
    share_at_cut_off = transmission_left * r / cut_off
    return float(share_above + share_at_cut_off)
