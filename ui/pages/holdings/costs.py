"""Costs are stored in cents, but shown and typed as money."""

from collections.abc import Callable
from dataclasses import replace

from libdesk.model.catalog.editing import COST, HoldingForm
from libdesk.model.forms import Row, Values
from libdesk.model.money import from_units, to_units

_RULE = "Write the amount like 103.00, with no more decimals than its currency has."


def asking_for_money(form: HoldingForm) -> HoldingForm:
    """The same checks, in other words: what is no amount stays as typed, and so fails them."""
    currency, amount, purpose = COST.cells
    cells = (currency, replace(amount, hint="Amount", rule=_RULE), purpose)
    parts = (replace(part, cells=cells) if part.name == COST.name else part for part in form.item)
    return replace(form, item=tuple(parts))


def shown(values: Values) -> Values:
    return _with_amounts(values, from_units)


def stored(values: Values) -> Values:
    def units(currency: str, typed: str) -> str:
        # Digits that are too many to be an amount must not pass for cents.
        return to_units(currency, typed) or (f"{typed}?" if typed.isdecimal() else typed)

    return _with_amounts(values, units)


def _with_amounts(values: Values, convert: Callable[[str, str], str]) -> Values:
    def converted(cost: Row) -> Row:
        currency, amount, purpose = cost
        return currency, convert(currency, amount), purpose

    costs = tuple(map(converted, values.get(COST.name, ())))
    return {**values, COST.name: costs} if costs else values
