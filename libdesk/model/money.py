"""Amounts of money. Never a float.

Fees are in the library's one currency. An item's cost names its own, and is kept as a whole number
of that currency's smallest unit.
"""

import re
from decimal import Decimal

from .errors import BadInput
from .text import joined

NOTHING = Decimal("0.00")
_CENT = Decimal("0.01")
_AMOUNT = r"[0-9]{1,7}([.,][0-9]{0,2})?|[.,][0-9]{1,2}"
_SIGNS = {"EUR": "€", "GBP": "£", "USD": "$", "INR": "₹", "JPY": "¥"}
# ISO 4217's currencies that have other than two decimals.
_DECIMALS = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW"), 0),
    **dict.fromkeys(("PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}


def amount_in(text: str) -> Decimal:
    """ "1,500" is refused, since it means 1.50 to some and 1500 to others."""
    if not re.fullmatch(_AMOUNT, text.strip()):
        raise BadInput(
            f"“{text[:20]}” is not an amount. Write it like 1.50, with at most two decimals "
            "and no currency sign."
        )
    return Decimal(text.strip().replace(",", ".")).quantize(_CENT)


def money(amount: Decimal) -> str:
    return f"{amount:.2f}"


def to_cents(amount: Decimal) -> int:
    return int(amount / _CENT)


def from_cents(cents: int) -> Decimal:
    return cents * _CENT


def decimals_of(currency: str) -> int:
    return _DECIMALS.get(currency, 2)


def from_units(currency: str, units: str) -> str:
    """ "10300" of EUR gives "103.00". What is no whole number is given back as it is."""
    if not re.fullmatch("[0-9]{1,15}", units):
        return units
    return f"{Decimal(units).scaleb(-decimals_of(currency)):f}"


def to_units(currency: str, typed: str) -> str | None:
    """ "103", "103,00" and "€103.00" of EUR give "10300". None if it is no such amount."""
    figure = typed.replace(_SIGNS.get(currency, ""), "", 1).strip()
    found = re.fullmatch(r"([0-9]{0,12})(?:\.([0-9]*)|,([0-9]{0,2}))?", figure)
    if not (found and any(found.groups())):
        return None
    whole, fraction, decimals = found[1], found[2] or found[3] or "", decimals_of(currency)
    return None if len(fraction) > decimals else str(int(whole + fraction.ljust(decimals, "0")))


def cost_words(cost: tuple[str, ...]) -> str:
    """From its currency, its units and what it is for: "€103.00 (Replacement)"."""
    currency, units, purpose = (*cost, "", "")[:3]
    amount = from_units(currency, units)
    has_sign = currency in _SIGNS and units.isdecimal()
    price = _SIGNS[currency] + amount if has_sign else joined(currency, amount)
    return joined(price, purpose and f"({purpose})")
