from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from venuegate.kit import decimals, wire
from venuegate.kit.errors import GatewayError

amounts = st.from_regex(r"[0-9]{1,20}\.[0-9]{0,19}[1-9]", fullmatch=True)


@pytest.mark.parametrize(
    ("given_text", "plain"),
    [("0.00000017", "0.00000017"), ("20", "20"), ("020.500", "20.5"), (".5", "0.5"), ("5.", "5"), ("100", "100")],
)
def test_caller_amount_takes_one_spelling(given_text, plain):
    assert decimals.parse("price", given_text) == plain


@pytest.mark.parametrize(
    "text",
    [
        "",
        "NaN",
        "Infinity",
        "1e999999",
        "1e-7",
        "-1",
        "0",
        "0.0",
        "1,5",
        "1_000",
        " 1",
        "1\n",
        "+1",
        ".",
        "١",
        "1" * 41,
    ],
)
def test_bad_amount_names_its_field(text):
    with pytest.raises(GatewayError) as caught:
        decimals.parse("quantity", text)
    assert (caught.value.reason_name, caught.value.field) == ("INVALID_ARGUMENT", "quantity")


@given(amounts, amounts)
def test_arithmetic_is_exact_at_forty_digits(left, right):
    assert Fraction(decimals.multiply(left, right)) == Fraction(left) * Fraction(right)
    assert Fraction(decimals.subtract(left, right)) == Fraction(left) - Fraction(right)
    assert decimals.divide(decimals.multiply(left, right), right) == decimals.parse("x", left)
    assert decimals.is_multiple(left, right) == ((Fraction(left) / Fraction(right)).denominator == 1)


@given(amounts, st.sampled_from(["{}", '"{}"', "{:E}", '"{:e}"']))
def test_venue_number_survives_in_any_notation(amount, notation):
    data = notation.format(Decimal(amount)).encode()
    assert wire.decode(data, wire.Amount) == decimals.parse("x", amount)


@pytest.mark.parametrize(
    "data", [b'"NaN"', b"1e999999", b'"1e99"', b"true", b"null", b'""', b'"1_0"', b"[1]", b"<html>"]
)
def test_venue_non_number_is_a_bad_reply(data):
    with pytest.raises(GatewayError) as caught:
        wire.decode(data, wire.Amount)
    assert caught.value.reason_name == "BAD_VENUE_REPLY"


def test_zero_in_any_form_is_zero_and_nothing_is_unset():
    assert wire.decode(b'[0E-18, "-0.00", "", null]', list[wire.OptionalAmount]) == ["0", "0", "", ""]
