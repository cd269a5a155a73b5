"""`help()` on a public name describes every argument, key and hook, with an example."""

import inspect
from functools import cached_property

import pytest

import abm
from abm.compartments.theory import CompartmentTheory
from abm.inference.fit import Fit
from abm.outbreak.theory import OutbreakTheory
from abm.validation.checks import Validation

PUBLIC = [getattr(abm, name) for name in abm.__all__]
RETURNED = [OutbreakTheory, CompartmentTheory, Validation, Fit]


def arguments_of(subject):
    if hasattr(subject, "model_fields"):
        return list(subject.model_fields)
    if subject in RETURNED or (inspect.isclass(subject) and issubclass(subject, Exception)):
        return []
    if subject.__init__ is object.__init__:
        return []
    function = subject.__init__ if inspect.isclass(subject) else subject
    return [name for name in inspect.signature(function).parameters if name != "self"]


def own_members(subject):
    """Those that are not Mesa's or pydantic's."""
    for owner in getattr(subject, "__mro__", []):
        if owner.__module__.startswith("abm."):
            for name, member in vars(owner).items():
                is_code = inspect.isfunction(member) or isinstance(
                    member, property | cached_property
                )
                if is_code and not name.startswith("_"):
                    yield name, getattr(subject, name)


def undescribed(subject):
    text = inspect.getdoc(subject) or ""
    return [name for name in arguments_of(subject) if f"`{name}`" not in text]


@pytest.mark.parametrize("subject", PUBLIC + RETURNED, ids=lambda subject: subject.__name__)
def test_help(subject):
    assert ">>>" in subject.__doc__
    assert undescribed(subject) == []
    for name, member in own_members(subject):
        assert inspect.getdoc(member), name
        if inspect.isfunction(member):
            assert undescribed(member) == [], name
