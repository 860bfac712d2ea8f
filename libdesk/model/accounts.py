"""What a patron has and owes."""

from datetime import date
from typing import TYPE_CHECKING

from .frozen import frozen
from .patrons import Patron
from .requests import Request

if TYPE_CHECKING:
    from decimal import Decimal


@frozen
class Loan:
    item_id: str
    barcode: str
    title: str
    due: date | None = None


@frozen
class Fine:
    description: str
    amount: "Decimal"


@frozen
class Account:
    patron: Patron
    loans: tuple[Loan, ...] = ()
    requests: tuple[Request, ...] = ()
    fines: tuple[Fine, ...] = ()
    notice: str = ""


@frozen
class Renewal:
    loan: Loan
    renewed: bool
    message: str
