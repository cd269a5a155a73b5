"""The `[groups]` table. Every key is checked here and nowhere else."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, PrivateAttr, StrictBool, model_validator

from abm.core.errors import InputError, some, warn
from abm.core.numbers import GROUPED, apportion, probability, whole_number
from abm.core.parameters import (
    BadValueError,
    Parameters,
    Positive,
    checked,
    non_negative,
    tidy_keys,
)
from abm.core.wording import counted, format_number
from abm.groups.balance import NEGLIGIBLE, balanced, imbalance, largest_eigenvalue, seems_transposed
from abm.groups.by_group import by_group, each, goes_by_group
from abm.reading.labels import check_distinct, label_key, lacking, places_of
from abm.reading.matrices import Matrix, matrix_of, read_matrix
from abm.reading.text import stamp

MAX_GROUPS = 120
"""Enough for each year of age, and few enough for a group's number to fit in a byte."""
MAX_CONTACTS = 1e9
MAX_SIZE = 1e15


def _headcount(value: object) -> float:
    """A number of people, or a share of them."""
    if isinstance(value, str) and GROUPED.fullmatch(value):
        return whole_number(value)  # It asks whether 10.000 is ten or ten thousand.
    return non_negative(value)


def _is_list(value: object) -> bool:
    return isinstance(value, range | pd.Index) or (
        goes_by_group(value) and not isinstance(value, Mapping)
    )


def _names(value: Any) -> tuple[str, ...]:
    if not _is_list(value) or any(map(goes_by_group, value)):
        raise InputError('must be a list, such as ["young", "old"]')
    names = tuple(str(name).strip() for name in value)
    _check_count(len(names))
    check_distinct(names)
    return names


def _rows(value: Any) -> tuple[tuple[float, ...], ...]:
    if isinstance(value, str | os.PathLike):
        raise InputError("must be a list of rows. A matrix in a file is given as file = ...")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not _is_list(value) or not all(map(_is_list, value)):
        raise InputError("must be a list of rows, such as [[9, 3.5], [1.5, 5]]")
    _check_count(len(value))
    for i, row in enumerate(value, start=1):
        if len(row) != len(value):
            raise InputError(
                f"is not square: it has {counted(len(value), 'row')}, and row {i} has "
                f"{counted(len(row), 'cell')}"
            )
    return tuple(_cells(i, row) for i, row in enumerate(value, start=1))


def _cells(i: int, row: Any) -> tuple[float, ...]:
    try:
        return tuple(
            checked(f"row {i}, column {j}", cell, non_negative)
            for j, cell in enumerate(row, start=1)
        )
    except BadValueError as error:
        raise InputError(str(error)) from None


def _check_count(groups: int) -> None:
    if not groups:
        raise InputError("needs at least one group")
    if groups > MAX_GROUPS:
        raise InputError(f"{groups:,} groups are over the limit of {MAX_GROUPS}")


Text = Annotated[str, BeforeValidator(str)]
Headcounts = Annotated[Any, BeforeValidator(each(_headcount))]


class Groups(Parameters):
    """Groups of people, such as age groups, and who meets whom.

    `matrix`: a row for each group, with the mean contacts that one of its people has with each
        group. In Python it may be an array, or a DataFrame with labels.
    `file`: in place of `matrix`, a CSV or xlsx file. It may have labels, and a column headed
        "population". `sheet` chooses one of a workbook's sheets.
    `names`: the groups' names, in the order of the rows. By default the labels, or 1, 2, ...
    `sizes`: the people in each group, or their shares. They are scaled to the population.
    `susceptibility`: by group, a multiple of the chance of being infected at a contact (1).
    `fatality`: by group, the share of the infected who die.
    `k`: in an outbreak, makes the number of contacts negative binomial, and not Poisson.
    `balance`: contacts are mutual, so the two totals between each pair of groups are replaced by
        their mean, unless this is false.
    `transpose`: true if it is a column, and not a row, that has one person's contacts.

    What goes by group is a list in the order of the names, or a table such as {"old": 0.01, ...}.

    >>> town = Groups(names=["young", "old"], sizes=[3, 7], matrix=[[9, 3.5], [1.5, 5]])
    >>> town.people(1000).tolist()
    [300, 700]
    """

    names: Annotated[tuple[str, ...], BeforeValidator(_names)] | None = None
    sizes: Headcounts | None = None
    matrix: Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_rows)] | None = None
    file: Text | None = None
    sheet: Text | None = None
    susceptibility: Annotated[Any, BeforeValidator(each(non_negative))] | None = None
    fatality: Annotated[Any, BeforeValidator(each(probability))] | None = None
    k: Positive | None = None
    balance: StrictBool = True
    transpose: StrictBool = False
    _read: Matrix = PrivateAttr()
    """In the order of the groups, with the labels that it came with."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(**without_data_frame(given))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if hasattr(self, "_read"):
            return self
        if (self.file is None) == (self.matrix is None):
            raise InputError("needs either a matrix or a file")
        if self.sheet and not self.file:
            raise InputError("sheet is for a file")
        if self.matrix:
            read = Matrix(self.matrix)
        else:
            path = Path(str(self.file))
            read = _read_once(path, self.sheet, stamp(path))
        _check_count(len(read.cells))
        self._read = _in_order(read, self.names)
        if not 0 < self.as_given.max() <= MAX_CONTACTS:
            raise InputError(f"the matrix's largest cell must be above 0, up to {MAX_CONTACTS:g}")
        for key in ("susceptibility", "fatality"):
            by_group(key, getattr(self, key), self.labels)
        if self.has_sizes:
            self._check_sizes()
        elif self.balance:
            raise InputError(
                "needs sizes, the people in each group, to balance the matrix. Give sizes = [...], "
                'or in a file a column headed "population"'
            )
        return self

    def _check_sizes(self) -> None:
        sizes = self._sizes
        if sizes.max() > MAX_SIZE:
            raise BadValueError("sizes", f": is over the limit of {MAX_SIZE:g}")
        if sizes.min() <= sizes.max() / MAX_SIZE:
            raise InputError(
                f"the group {self.labels[sizes.argmin()]!r} is empty. Give it a size above 0, or "
                "take it out of the matrix"
            )
        for diagnostic in self._diagnostics():
            warn(diagnostic)

    def _diagnostics(self) -> list[str]:
        diagnostics = []
        total = self._sizes.sum()
        if len(self.labels) > 1 and self._sizes.max() < 1 and abs(total - 1) > 0.02:
            diagnostics.append(
                f"the groups' shares add up to {total:.3g}, and were scaled to make 1"
            )
        if seems_transposed(self.as_given, self.shares):
            remedy = "leave out transpose" if self.transpose else "set groups.transpose = true"
            diagnostics.append(
                "the contact matrix may be the wrong way round: its transpose is nearer to "
                f"balance. It was read so that {self._example()}. If that is wrong, {remedy}"
            )
        return diagnostics

    @property
    def labels(self) -> tuple[str, ...]:
        """The groups' names, wherever they came from."""
        numbers = tuple(str(i + 1) for i in range(len(self._read.cells)))
        return self.names or self._read.labels or numbers

    @property
    def has_sizes(self) -> bool:
        """False only with balance = false, for a population that has no limit."""
        return self.sizes is not None or self._read.sizes is not None or len(self.labels) == 1

    @property
    def _sizes(self) -> np.ndarray:
        if not self.has_sizes:
            raise InputError("groups needs sizes here: the people in each group")
        if self.sizes is None:
            return np.array(self._read.sizes or [1.0])
        if not goes_by_group(self.sizes) and len(self.labels) > 1:
            raise BadValueError("sizes", " must be a list, with a size for each group")
        return by_group("sizes", self.sizes, self.labels).astype(float)

    @property
    def shares(self) -> np.ndarray:
        """Each group's share of the people."""
        return self._sizes / self._sizes.sum()

    def people(self, population: int) -> np.ndarray:
        """The whole people in each group, of a `population` of so many."""
        people = apportion(population, self._sizes).astype(np.int64)
        if not people.all():
            empty = people.argmin()
            raise InputError(
                f"the group {self.labels[empty]!r} is empty: it has "
                f"{self.shares[empty] * population:.2g} of a person in a population of "
                f"{population:,}. Raise its size, or the population"
            )
        return people

    @property
    def as_given(self) -> np.ndarray:
        """The matrix before balancing, with a row for one person's contacts."""
        cells = np.array(self._read.cells)
        return cells.T.copy() if self.transpose else cells

    @property
    def contacts(self) -> np.ndarray:
        """The matrix in use: the mean contacts of one person of a row's group with a column's."""
        return balanced(self.as_given, self.shares) if self.balance else self.as_given

    @property
    def largest_eigenvalue(self) -> float:
        """Of `contacts`: the contacts that a typical case has, early in an outbreak."""
        return largest_eigenvalue(self.contacts)

    @property
    def susceptibilities(self) -> np.ndarray:
        """Each group's `susceptibility`."""
        given = 1.0 if self.susceptibility is None else self.susceptibility
        return by_group("susceptibility", given, self.labels)

    @property
    def fatalities(self) -> np.ndarray | None:
        """Each group's `fatality`, if it was given."""
        return None if self.fatality is None else by_group("fatality", self.fatality, self.labels)

    def remarks(self) -> list[str]:
        """Which way the matrix was read, and what balancing did to it."""
        line = "column" if self.transpose else "row"
        remarks = [
            f"Each {line} of the contact matrix was read as one person's contacts, so that "
            f"{self._example()}."
        ]
        if self._read.labels and not places_of(self.labels, self._read.labels):
            remarks.append(f"Its labels {some(self._read.labels)} were named {some(self.labels)}.")
        if self._read.sizes and self.sizes is not None:
            remarks.append("Its column of population gave way to sizes.")
        diagnostics = self._diagnostics() if self.has_sizes else []
        return [*remarks, self._on_balance(), *(f"Warning: {each}." for each in diagnostics)]

    def _example(self) -> str:
        """The cell that the other way of reading would change most."""
        cells = self.as_given
        i, j = np.unravel_index((cells - cells.T).argmax(), cells.shape)
        if i == j:
            j = len(cells) - 1
        return (
            f"a person in {self.labels[i]!r} has {format_number(cells[i, j], 4)} with people in "
            f"{self.labels[j]!r}"
        )

    def _on_balance(self) -> str:
        if not self.has_sizes:
            return "It was not balanced, and without sizes its balance is not known."
        given = self.as_given
        moved = imbalance(given, self.shares)
        if moved < NEGLIGIBLE:
            return "It is in balance as given."
        share = f"{format_number(100 * moved, 2)}% of all contacts"
        if not self.balance:
            return f"It was left out of balance: balancing would move {share}."
        used = self.contacts
        i, j = np.unravel_index(np.abs(used - given).argmax(), given.shape)
        return (
            f"Balancing moved {share}. The largest change was for a person in {self.labels[i]!r} "
            f"with people in {self.labels[j]!r}, from {format_number(given[i, j], 4)} to "
            f"{format_number(used[i, j], 4)}."
        )


def as_groups(value: object) -> Groups | None:
    """For the `groups` key of a model. A path alone is the matrix's file."""
    if value is None or isinstance(value, Groups):
        return value
    if isinstance(value, Mapping):
        return Groups(**value)
    if isinstance(value, str | os.PathLike):
        return Groups(file=os.fspath(value))
    raise InputError("must be a table with names, sizes and matrix, or the path of a matrix's file")


def without_data_frame(table: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that have a value, with a DataFrame made the names, sizes and rows that it holds."""
    given = {key: value for key, value in tidy_keys(table).items() if value is not None}
    if not isinstance(given.get("matrix"), pd.DataFrame):
        return given
    read = _in_order(matrix_of(given["matrix"]), given.get("names"))
    held = {"names": read.labels, "sizes": read.sizes}
    return without_data_frame(held | given | {"matrix": read.cells})


def _in_order(read: Matrix, given_names: object) -> Matrix:
    """Names that are the matrix's own labels may put its groups in another order."""
    if given_names is None:
        return read
    names = checked("names", given_names, _names)
    if len(names) != len(read.cells):
        raise InputError(
            f"has {counted(len(names), 'name')} for a matrix of {counted(len(read.cells), 'group')}"
        )
    if not read.labels:
        return read
    order = places_of(names, read.labels)
    if order is None and set(map(label_key, names)).isdisjoint(map(label_key, read.labels)):
        return read
    if order is None:
        raise InputError(
            f"names has {lacking(names, read.labels)} where the matrix's labels have "
            f"{lacking(read.labels, names)}. Make them agree, or leave out names"
        )
    return Matrix(
        cells=tuple(tuple(read.cells[i][j] for j in order) for i in order),
        labels=tuple(read.labels[i] for i in order),
        sizes=tuple(read.sizes[i] for i in order) if read.sizes else None,
    )


@lru_cache(maxsize=32)
def _read_once(path: Path, sheet: str | None, stamp: object) -> Matrix:
    return read_matrix(path, sheet)
