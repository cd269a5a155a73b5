import pytest

from abm import InputError
from abm.core.numbers import number, whole_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("50%", 0.5),
        ("50,4 %", 0.504),
        ("1/3", 1 / 3),
        ("0,5", 0.5),
        ("0,504", 0.504),
        (" 1e-3 ", 0.001),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert number(text) == value


@pytest.mark.parametrize("value", ["nan", float("nan"), True, "1/0", "half", "1,500", [1], "1+1"])
def test_what_is_no_number_or_is_ambiguous(value):
    with pytest.raises(InputError):
        number(value)


@pytest.mark.parametrize("text", ["4,000", "4.000"])
def test_a_count_with_a_separator_is_queried(text):
    with pytest.raises(InputError, match="could mean 4000 or 4"):
        whole_number(text)
