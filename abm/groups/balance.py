"""Contacts are mutual, so one group has as many with another, in all, as that one has with it."""

import numpy as np

NEGLIGIBLE = 1e-6
"""An imbalance that the rounding of a published matrix can explain."""


def balanced(contacts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """With each pair of totals replaced by their mean."""
    as_the_others_have_it = contacts.T * (shares / shares[:, None])
    return (contacts + as_the_others_have_it) / 2


def imbalance(contacts: np.ndarray, shares: np.ndarray) -> float:
    """The share of all contacts that balancing would move."""
    totals = shares[:, None] * contacts
    return float(np.abs(totals - totals.T).sum() / (4 * totals.sum()))


def seems_transposed(contacts: np.ndarray, shares: np.ndarray) -> bool:
    return imbalance(contacts.T, shares) < imbalance(contacts, shares) - NEGLIGIBLE


def largest_eigenvalue(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
