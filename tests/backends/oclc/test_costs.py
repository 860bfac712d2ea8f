import pytest
from hypothesis import given
from hypothesis import strategies as st

from libdesk.model.money import cost_words, from_units, to_units


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        (("EUR", "10300", ""), "€103.00"),
        (("USD", "5", "Replacement"), "$0.05 (Replacement)"),
        (("CHF", "0"), "CHF 0.00"),
        (("JPY", "1500", ""), "¥1500"),
        (("KWD", "1500", ""), "KWD 1.500"),
        (("EUR", "about 9", ""), "EUR about 9"),
        (("", "250", ""), "2.50"),
    ],
)
def test_a_cost_in_words(cost, words):
    assert cost_words(cost) == words


@pytest.mark.parametrize(
    ("currency", "typed", "units"),
    [
        *(("EUR", typed, "10300") for typed in ("103", "103.", "103,0", "€103.00", "103,00 €")),
        ("EUR", ".5", "50"),
        ("JPY", "103", "103"),
        *(("EUR", typed, None) for typed in ("", ".", "1,500", "1.505", "-1", "$1", "1e3", "1 0")),
        ("JPY", "1.5", None),
        ("KWD", "1,500", None),
    ],
)
def test_a_typed_amount(currency, typed, units):
    assert to_units(currency, typed) == units


@given(st.sampled_from(["EUR", "JPY", "KWD", ""]), st.integers(0, 10**12 - 1).map(str))
def test_what_is_shown_is_read_back(currency, units):
    assert to_units(currency, from_units(currency, units)) == units
