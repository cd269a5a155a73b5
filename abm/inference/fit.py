"""Maximum likelihood estimates of R and k, with profile intervals, and the searches for them."""

import math

import pandas as pd
import scipy

from abm.core.display import Displayable
from abm.core.errors import InputError
from abm.core.wording import counted, format_number, with_interval
from abm.inference.decline import Decline, Infectors, decline_in
from abm.inference.likelihood import Chains, Observations
from abm.inference.profiles import Maximum, Parameter, maximise, optimise, profile_interval
from abm.inference.under_way import UnderWay

MAX_CREDIBLE_R = 1e4
MOSTLY_OVER = 0.8
"""The share of their offspring after which cases are no longer too young to judge."""

LOG_K_RANGE = (-20.0, 14.0)
LOG_R_RANGE = (-20.0, 25.0)
LARGEST_FIRST_K = 5.0
"""At a much larger k the likelihood is too flat to show which way is up."""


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
      It is NaN if R and k are artefacts.
    - `artefacts`: True if a tree's later cases infected fewer than its early ones, beyond chance,
      as when a population is used up. R and k then describe neither the disease nor its
      superspreading. It is None for counts, which have no order to show that.
    - `decline`: that fall, with the mean offspring in `decline.by_generation`, or else None.
    - `log_likelihood`: the logarithm of the chance of the data, given this R and k.
    - `as_of`: for an outbreak under way, the date or time at which it was seen. Otherwise it is
      None, and so are the next two.
    - `generation_time`: the time from one infection to the next, as given or estimated, in the
      form that `abm.Outbreak(generation_time=...)` takes.
    - `probability_over`: the chance that no case infects anybody else, at the fitted values.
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

    def __init__(
        self, data: Observations, notes: list[str], infectors: Infectors | None = None
    ) -> None:
        """For internal use: `abm.fit` gathers the `data`, `notes` and a tree's `infectors`."""
        if data.best_r == 0:
            raise InputError(_why_nothing_is_fitted(data))
        if isinstance(data, Chains) and data.censored.all():
            raise InputError("every chain is censored, so nothing bounds R: raise censor_above")
        self.data = data
        self.cases = data.cases

        self._search = _search_for(data)
        best_k = self._search.best_k()
        self.k = best_k.estimate
        self.log_likelihood = best_k.log_likelihood
        self.R = self._search.best_r(self.k).estimate

        self.as_of: str | float | None = None
        self.generation_time: dict[str, str | float] | None = None
        self.probability_over: float | None = None
        if isinstance(data, UnderWay):
            self.as_of = data.as_of
            self.generation_time = _generation_time(data, self.R, self.k)
            self.probability_over = data.probability_over(self.R, self.k)
        elif data.best_r is None and self.R > MAX_CREDIBLE_R:
            raise InputError("too few chains are below censor_above to bound R: raise it")

        best_r = Maximum(self.R, self.log_likelihood)
        self.R_interval = profile_interval(self._search.profile_of_r, best_r, LOG_R_RANGE)
        self.k_interval = profile_interval(self._profile_of_k, best_k, LOG_K_RANGE)
        self.decline = self._decline_in(infectors) if infectors else None
        self.artefacts = bool(self.decline) if infectors else None
        self.share_behind_80 = math.nan if self.artefacts else _share_behind(0.8, self.R, self.k)
        if self.decline:
            self.notes = [*self._notes_on_artefacts(self.decline), *notes]
        else:
            self.notes = [*notes, self._note_on_conditions(), *self._notes_on_k()]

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
        caveat = ", an artefact" if self.artefacts else ""
        share = "not known" if self.artefacts else f"{self.share_behind_80:.1%}"
        headline: dict[str, int | str] = {
            "cases": self.cases,
            "R": with_interval(self.R, self.R_interval, digits=3) + caveat,
            "k": with_interval(self.k, self.k_interval, digits=3) + caveat,
            "share of cases behind 80% of transmission": share,
        }
        if self.generation_time:
            mean = format_number(self.generation_time["mean"], 3)
            sd = format_number(self.generation_time["sd"], 3)
            headline["generation time"] = f"gamma with mean {mean} and sd {sd}"
        if self.probability_over is not None:
            basis = ", but that rests on the artefacts" if self.artefacts else ""
            headline["probability that it is over"] = _as_percentage(self.probability_over) + basis
        return headline

    def table(self) -> pd.DataFrame:
        """The table that is printed below the main values, which is `models`."""
        return self.models

    def as_dict(self) -> dict[str, object]:
        """The whole fit as plain values: what `abm fit --json` prints."""
        under_way = {
            "as_of": self.as_of,
            "generation_time": self.generation_time,
            "probability_over": self.probability_over,
        }
        return {
            "R": self.R,
            "k": self.k,
            "R_interval": self.R_interval,
            "k_interval": self.k_interval,
            "log_likelihood": self.log_likelihood,
            "cases": self.cases,
            "share_behind_80": self.share_behind_80,
            "artefacts": self.artefacts,
            **(under_way if self.generation_time else {}),
            "notes": self.notes,
            "models": self.models.to_dict("records"),
        }

    def _profile_of_k(self, k: float) -> float:
        """The log-likelihood of this k, with the R that suits it best."""
        return self._search.best_r(k).log_likelihood

    def _model(self, name: str, k: float, parameters: int) -> dict[str, str | float]:
        best = self._search.best_r(k)
        return {
            "model": name,
            "R": best.estimate,
            "k": k,
            "log_likelihood": best.log_likelihood,
            "AIC": 2 * (parameters + len(self.data.others) - best.log_likelihood),
        }

    def _decline_in(self, infectors: Infectors) -> Decline | None:
        if isinstance(self.data, UnderWay) and infectors.ages is not None:
            time = self.data.generation_time(self.R, self.k)
            return decline_in(infectors, time.share_by(infectors.ages))
        return decline_in(infectors, shares=1.0)

    def _notes_on_artefacts(self, decline: Decline) -> list[str]:
        first, last = decline.early_generations
        early = f"generation {last}" if first == last else f"generations {first} to {last:,}"
        allowance = ""
        unseen = "its list was cut off while it grew"
        if self.as_of is not None:
            allowance = ", allowing for offspring yet to come"
            unseen = "its latest cases are missing, or the generation time is too short"
        return [
            f"R and k are artefacts here. Cases in {early} infected "
            f"{format_number(decline.early, 3)} each and later ones "
            f"{format_number(decline.late, 3)}{allowance}: a greater fall than chance explains. "
            f"The outbreak may have used up its population, or been brought under control, or "
            f"{unseen}.",
            "So R is an average of unlike cases. The fall alone makes cases differ, so neither k "
            "nor the comparison by AIC can say whether there was superspreading.",
            "Fit the cases from before the fall: give an early --as-of with --generation-time, or "
            "list only the first generations and give --drop-last-generation. Or fit the cases by "
            "day with `abm calibrate`, whose models allow for the size of the population.",
        ]

    def _note_on_conditions(self) -> str:
        evidence = "Counts alone cannot show that."
        if self.artefacts is not None:
            evidence = (
                "No fall in offspring shows here beyond chance, but a small tree can hide one."
            )
        return (
            "R and k, and all that follows from them, take early and late cases to be alike. They "
            "mislead if an outbreak used up its population or was brought under control. "
            f"{evidence}"
        )

    def _notes_on_k(self) -> list[str]:
        if math.isinf(self.k):
            return [
                "The likeliest k is infinite: these counts vary no more than chance alone "
                "(Poisson) would make them. They do not rule out a k as low as "
                f"{format_number(self.k_interval[0], 3)}."
            ]
        if math.isinf(self.k_interval[1]):
            return [
                "k may be infinite: these data cannot rule out that there is no superspreading."
            ]
        return []


def _why_nothing_is_fitted(data: Observations) -> str:
    if not isinstance(data, UnderWay):
        return (
            "nobody infected anybody in these data, so there is no R or k to fit. If the cases are "
            "recent, it is too early to tell"
        )
    so_far = f"as of {data.as_of}, nobody has infected anybody"
    if not data.given:
        return f"{so_far}, which may be too early to tell: give --generation-time MEAN,SD to see"
    share = data.cohorts.cases @ data.given.share_by(data.cohorts.ages) / data.cases
    cases = counted(data.cases, "case")
    if share < MOSTLY_OVER:
        return (
            f"it is too early to tell R: {so_far}, but the share of their offspring that {cases} "
            f"would have had by then is {_as_percentage(share)}"
        )
    return f"{so_far}, though {cases} had time for most offspring. So there is no R or k to fit"


def _generation_time(data: UnderWay, r: float, k: float) -> dict[str, str | float]:
    """The fitted or given one, unless it leaves R with nothing to rest on."""
    time = data.generation_time(r, k)
    if not data.given and (time.mean > data.cohorts.ages.max() or r > MAX_CREDIBLE_R):
        raise InputError(
            "the outbreak is too young to tell a long generation time with a high R from a short "
            "one with a low R: give --generation-time MEAN,SD"
        )
    if r > MAX_CREDIBLE_R and data.cohorts.dated_offspring.sum() < data.cohorts.offspring.sum() / 2:
        raise InputError(
            f"too few cases are dated ({data.cases:,} by then): most of their offspring have no "
            "date, and cannot have come by the --as-of date. Name a fuller column with --date, or "
            "give a later --as-of"
        )
    if r > MAX_CREDIBLE_R:
        raise InputError(
            "the cases came far sooner than that generation time allows. Is it in the same unit "
            "as their times, which for dates is days?"
        )
    return {"distribution": "gamma", "mean": time.mean, "sd": time.sd}


def _as_percentage(probability: float) -> str:
    """It is never rounded to a certainty."""
    if probability < 0.001:
        return "below 0.1%"
    if probability > 0.999:
        return "above 99.9%"
    return f"{probability:.1%}"


def _share_behind(transmission: float, r: float, k: float) -> float:
    """The smallest share of cases that is expected to cause this share of all `transmission`."""
    # The infector of a random case infected that case and its `siblings`.
    if math.isinf(k):
        offspring = scipy.stats.poisson(r)
        siblings = scipy.stats.poisson(r)
    else:
        offspring = scipy.stats.nbinom(k, k / (k + r))
        siblings = scipy.stats.nbinom(k + 1, k / (k + r))
    # It takes all who infected more than `cut_off`, and some of those who infected just so many.
    cut_off = siblings.ppf(1 - transmission) + 1
    share_above = offspring.sf(cut_off)
    transmission_left = siblings.cdf(cut_off - 1) - (1 - transmission)
    share_at_cut_off = transmission_left * r / cut_off
    return float(share_above + share_at_cut_off)


# Two ways to find the likeliest R and k, or the likeliest of one given the other


class NestedSearch:
    """One parameter at a time, each over its whole range. It needs no first guess."""

    def __init__(self, data: Observations) -> None:
        self.data = data

    def best_r(self, k: float) -> Maximum:
        r = self.data.best_r
        if r is None:
            return maximise(lambda r: self.data.log_likelihood(r, k), LOG_R_RANGE)
        return Maximum(r, self.data.log_likelihood(r, k))

    def best_k(self) -> Maximum:
        finite = maximise(lambda k: self.best_r(k).log_likelihood, LOG_K_RANGE)
        return _unless_poisson(finite, self.best_r(math.inf).log_likelihood)

    def profile_of_r(self, r: float) -> float:
        """The log-likelihood of this R, with the k that suits it best."""
        finite = maximise(lambda k: self.data.log_likelihood(r, k), LOG_K_RANGE)
        return _unless_poisson(finite, self.data.log_likelihood(r, math.inf)).log_likelihood


class JointSearch:
    """All parameters at once, uphill from a first guess. It suits a costly likelihood."""

    def __init__(self, data: Observations, rough_r: float) -> None:
        self._log_likelihood = data.joint_log_likelihood
        first = [Parameter(rough_r, LOG_R_RANGE), Parameter(0.5, LOG_K_RANGE), *data.others]
        best, height = optimise(self._log_likelihood, first)
        r, k, *others = (each._replace(start=at) for each, at in zip(first, best, strict=True))
        self._finite = Maximum(k.start, height)
        self._r = r
        self._k = k._replace(start=min(k.start, LARGEST_FIRST_K))
        self._others = others

    def best_r(self, k: float) -> Maximum:
        best, height = optimise(
            lambda r, *others: self._log_likelihood(r, k, *others), [self._r, *self._others]
        )
        return Maximum(best[0], height)

    def best_k(self) -> Maximum:
        return _unless_poisson(self._finite, self.best_r(math.inf).log_likelihood)

    def profile_of_r(self, r: float) -> float:
        """The log-likelihood of this R, with the other parameters that suit it best."""
        _, height = optimise(lambda *rest: self._log_likelihood(r, *rest), [self._k, *self._others])
        return height


def _search_for(data: Observations) -> NestedSearch | JointSearch:
    rough_r = data.rough_r
    if rough_r is None:
        return NestedSearch(data)
    return JointSearch(data, rough_r)


def _unless_poisson(finite: Maximum, poisson: float) -> Maximum:
    """A finite k only if it does better than the Poisson by more than rounding error."""
    rounding_error = 1e-8 * abs(poisson)
    if finite.log_likelihood > poisson + rounding_error:
        return finite
    return Maximum(math.inf, poisson)
