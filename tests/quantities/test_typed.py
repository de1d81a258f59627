"""Numbers as people type them."""

import numpy as np
import pytest

from pavecore.errors import InputError
from pavecore.planning.money import AREAS, LANES
from pavecore.quantities import editable_number, read_number


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (13.5, ["13.5", "13,5", "$13.50", "13,50 €", " £ 13.5 ", "USD 13.5", "13.5usd", "+13.5", "1.35E1"]),
        (25_000, ["25,000", "25 000", "25\N{NO-BREAK SPACE}000", "25'000", "$25,000.00", "25.000,00", "25000."]),
        (1_234_567.8, ["1,234,567.8", "1.234.567,8", "1 234 567,8", "1234567,8"]),
        (1_234_567, ["1.234.567", "1,234,567"]),
        (0.125, ["0,125", ".125", ",125", "0.125"]),
        (1.378, ["1.378"]),
        (-2.5, ["-2,5", "\N{MINUS SIGN}2.5", "-$2.5"]),
    ],
)
def test_a_number_is_read_however_it_is_written(value, texts):
    assert [read_number(text, "USD") for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    "text", ["lots", "1,2,3", "1.2.3", "1, 9", "12,34.5", "5k", "3 EUR", "nan", "1e999", "$", "1_0"]
)
def test_anything_else_is_refused_and_quoted(text):
    with pytest.raises(InputError, match="is not a number") as refusal:
        read_number(text, "USD")
    assert f"'{text}'" in str(refusal.value)


def test_a_price_comes_back_as_typed_from_any_unit():
    cents = np.random.default_rng(1).integers(1, 10 ** np.arange(2, 10).repeat(200))
    for size in (*AREAS.values(), *LANES.values()):
        for factor in (1 / size.lane_km, 1 / (size.lane_km * 25.4)):
            texts = [f"{each / 100:,.2f}".removesuffix(".00") for each in cents]
            assert [editable_number(read_number(text) * factor / factor, money=True) for text in texts] == texts


def test_typed_digits_are_kept_and_converted_ones_are_rounded():
    assert editable_number(1.234567 * 25.4 / 25.4) == "1.234567"
    assert editable_number(35 / 25.4) == "1.378"
    assert editable_number(0.125, money=True) == "0.125"
    assert editable_number(3.1000000000028396, money=True) == "3.10"
