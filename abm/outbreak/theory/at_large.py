"""The chance q that a contact of a case that is found comes before its isolation.

It varies from case to case with the incubation and the delay. Its distribution is given as a Gauss
quadrature: a few values with weights, over which any smooth function of q has the right mean.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from abm.core.durations import FIXED, GAMMA, LOGNORMAL, Timing, timing
from abm.outbreak.features.isolation import is_isolated_by
from abm.outbreak.features.natural_history import NaturalHistory
from abm.outbreak.parameters import Outbreak

MOST_EXPOSURES = 800
"""For a case with more, so few values of q would leave lumps in the distribution of offspring."""


class Quadrature(NamedTuple):
    values: np.ndarray
    weights: np.ndarray

    @property
    def mean(self) -> float:
        return float(self.values @ self.weights)


def share_found(outbreak: Outbreak) -> float:
    """Of the cases, for their own symptoms."""
    return outbreak.isolation.probability * (1 - outbreak.asymptomatic) if outbreak.isolation else 0


def before_isolation(outbreak: Outbreak, exposures: float = 4.0) -> Quadrature:
    """The distribution of q, finely enough for a case that makes so many `exposures` on average."""
    delay = timing(outbreak.isolation.delay if outbreak.isolation else 0.0)
    nodes = 12 + 4 * math.ceil(math.sqrt(min(max(exposures, 4), MOST_EXPOSURES)))
    return _before_isolation(outbreak.natural_history, delay, nodes)


def made_since_onset(disease: NaturalHistory, times: np.ndarray) -> np.ndarray:
    """With `around_onset`, the share of contacts made by each of these times after onset."""
    scaled = times / disease.scale
    shape = math.tan(math.pi * (0.5 - disease.presymptomatic))
    return special.ndtr(scaled) - 2 * special.owens_t(scaled, shape)


@lru_cache(maxsize=256)
def _before_isolation(disease: NaturalHistory, delay: Timing, nodes: int) -> Quadrature:
    if disease.scale:  # Contacts and isolation both count from onset.
        times, weights = _spread(delay, np.array(disease.scale), nodes)
        chances = made_since_onset(disease, times).round(15)
    else:
        contact = disease.generation_time
        times, weights = _sum_of(disease.incubation, delay, _quantiles(contact, 0.5), nodes)
        if contact.kind == FIXED:
            prevented = is_isolated_by(disease, contact.scale, times)  # type: ignore[arg-type]
            chances = np.where(prevented, 0.0, 1.0)
        else:
            chances = contact.chances_below(times)
    values, places = np.unique(np.clip(chances[weights > 0], 0, 1), return_inverse=True)
    weights = np.bincount(places, weights[weights > 0])
    every = Quadrature(values, weights / weights.sum())
    return every if len(values) <= nodes else _gauss(every, nodes)


def _sum_of(first: Timing, second: Timing, steepest: np.ndarray, nodes: int) -> Quadrature:
    """Of two independent times. Taking the wider last smooths what is left for the other."""
    narrow, wide = sorted([first, second], key=lambda time: np.ptp(_quantiles(time, [0.1, 0.9])))
    outer = _spread(narrow, steepest, nodes)
    inner = _spread(wide, np.maximum(steepest - outer.values, 0), nodes)
    return Quadrature(outer.values[:, None] + inner.values, outer.weights[:, None] * inner.weights)


def _spread(time: Timing, steepest: np.ndarray, nodes: int) -> Quadrature:
    """Along a new last axis, for a function that may even jump where it is `steepest`.

    On either side it is the tanh-sinh rule over the quantiles, which crowds towards both ends.
    """
    if time.kind == FIXED:
        ones = np.ones((*steepest.shape, 1))
        return Quadrature(time.scale * ones, ones)
    steps = np.linspace(-3, 3, 2 * nodes + 1)
    levels = special.expit(np.pi * np.sinh(steps))
    weights = np.cosh(steps) * levels * levels[::-1]
    weights /= weights.sum()
    below = time.chances_below(steepest)[..., None]
    levels = np.concatenate([below * levels, 1 - (1 - below) * levels], axis=-1)
    weights = np.concatenate([below * weights, (1 - below) * weights], axis=-1)
    return Quadrature(_quantiles(time, levels), weights)


def _quantiles(time: Timing, levels: np.ndarray | list[float] | float) -> np.ndarray:
    if time.kind == FIXED:
        return np.full(np.shape(levels), time.scale)
    if time.kind == GAMMA:
        return time.scale * special.gammaincinv(time.shape, levels)
    if time.kind == LOGNORMAL:
        return time.scale * np.exp(time.shape * special.ndtri(levels))
    return time.scale * (-special.log1p(np.negative(levels))) ** (1 / time.shape)


def _gauss(every: Quadrature, nodes: int) -> Quadrature:
    """By Lanczos's method. It is in the root of q, on which scale a count's noise is even."""
    roots = np.sqrt(every.values)
    before = np.zeros(len(roots))
    vector = np.sqrt(every.weights)
    diagonal: list[float] = []
    beside = [0.0]
    while len(diagonal) < nodes:
        following = roots * vector - beside[-1] * before
        diagonal.append((following * vector).sum())
        following -= diagonal[-1] * vector
        beside.append(math.sqrt((following**2).sum()))
        if beside[-1] < 1e-10:
            break
        before = vector
        vector = following / beside[-1]
    values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    return Quadrature(np.minimum(values**2, 1), vectors[0] ** 2)
