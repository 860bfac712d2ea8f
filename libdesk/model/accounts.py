"""What a patron has and owes."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from .patrons import Patron
from .requests import Request

if TYPE_CHECKING:
    from decimal import Decimal


@dataclass(frozen=True, slots=True)
class Loan:
    item_id: str
    barcode: str
    title: str
    due: date | None = None


@dataclass(frozen=True, slots=True)
class Fine:
    description: str
    amount: "Decimal"


@dataclass(frozen=True, slots=True)
class Account:
    patron: Patron
    loans: tuple[Loan, ...] = ()
    requests: tuple[Request, ...] = ()
    fines: tuple[Fine, ...] = ()
    notice: str = ""


@dataclass(frozen=True, slots=True)
class Renewal:
    loan: Loan
    renewed: bool
    message: str
