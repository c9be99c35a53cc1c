import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoflux.core.errors import InputError
from geoflux.core.typed_numbers import TYPED_NUMBER, number_doubt, typed_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("20.000", 20_000), ("500.000", 500_000), ("52,000", 52_000), ("1.234,5", 1234.5),
        ("1,234.5", 1234.5), ("1.234.567", 1_234_567), ("12\u202f500", 12_500), ("1'200", 1200),
        ("2,5", 2.5), ("0,125", 0.125), ("0.500", 0.5), ("1.125", 1.125), ("2000.000", 2000),
        ("−3.5e2", -350), (".5", 0.5),
    ],
)  # fmt: skip
def test_a_number_is_read_as_its_writer_meant(text, value):
    assert typed_number(text) == value
    assert re.match(TYPED_NUMBER, f"{text} m3/day")[0] == text


@pytest.mark.parametrize("text", ["", "many", "1.2.3", "12 34", "1,23,4", "nan", "1e"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        typed_number(text)


def test_the_numbers_beside_it_settle_a_mark_before_three_digits():
    assert typed_number("20.000", ["19.25"]) == typed_number("20,000", ["19,25"]) == 20
    assert typed_number("20.125", ["1.020.500"]) == typed_number("20.125", ["7,5"]) == 20_125
    assert typed_number("20.000", ["20.125"]) == 20
    assert typed_number("20.125", likelier="thousands") == 20_125
    assert number_doubt("20.125", ["19.25"]) is number_doubt("52,000") is None
    assert "1125" in number_doubt("1.125")
    assert "20.0000" in number_doubt("20.000")


@given(st.integers(1000, 10**9), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_way_of_grouping_gives_the_same_number(whole, cents, marks):
    text = f"{whole:,}.{cents:02}".translate(str.maketrans(",.", marks))
    assert typed_number(text) == pytest.approx(whole + cents / 100, rel=1e-14)
