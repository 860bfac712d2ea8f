"""What slips and lists say. Drawing them is the window's job."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from datetime import date, datetime
from enum import StrEnum
from importlib.resources import files
from itertools import groupby

from libdesk.model.circulation.accounts import Loan, LoanStanding
from libdesk.model.circulation.fees import FeeReceipt, balance_words
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, Request, State
from libdesk.model.errors import BadInput
from libdesk.model.money import money
from libdesk.model.text import abridged, counted, day, joined, moment
from libdesk.ports.workstation import Preferences

MAX_TEMPLATE_LENGTH = 4000
FIELDS = (
    "kind", "title", "call_number", "location", "barcode", "patron", "pickup", "expires", "placed",
    "comment", "detail", "request", "today",
)  # fmt: skip
EXAMPLE = Request(
    "1",
    Kind.HOLD,
    State.OPEN,
    Patron("", "29999000000018", "Sample"),
    title="Pride and prejudice",
    barcode="39999000000016",
    call_number="PR4034 .P7 2003",
    location="Stacks",
    pickup="Circulation desk",
    placed=date(2027, 9, 7),
    expires=date(2027, 9, 14),
)
_FIELD = re.compile(r"\{(\w*)\}")


class SlipKind(StrEnum):
    CALL = "call"
    HOLD = "hold"
    TRANSIT = "transit"

    @classmethod
    def of(cls, request: Request) -> "SlipKind":
        if request.on_hold_shelf:
            return cls.HOLD
        return cls.TRANSIT if request.state is State.TRANSIT else cls.CALL


class Style(StrEnum):
    """Each value is the mark that starts such a line in a template."""

    BOLD = "## "
    LARGE = "# "
    RULE = "---"
    BARCODE = "||| "
    PLAIN = ""


@dataclass(frozen=True, slots=True)
class Line:
    text: str
    style: Style = Style.PLAIN


Sheets = list[list[Line]]
"""Each starts on new paper."""


@dataclass(frozen=True, slots=True)
class PrintSetup:
    printer: str = ""
    paper: str = "80 mm"
    automatic: bool = False


class Slips:
    def __init__(self, store: Preferences, now: Callable[[], datetime]) -> None:
        self._store = store
        self._now = now

    def setup(self, *, for_lists: bool = False) -> PrintSetup:
        """Slips and lists each have their own printer."""
        saved = self._store.preferences().get(_setup_name(for_lists))
        if saved:
            return PrintSetup(**json.loads(saved))
        return PrintSetup(paper="A4" if for_lists else "80 mm")

    def save_setup(self, setup: PrintSetup, *, for_lists: bool = False) -> None:
        self._store.remember(_setup_name(for_lists), json.dumps(asdict(setup)))

    def template(self, kind: SlipKind) -> str:
        return self._store.preferences().get(f"{kind} slip") or standard_template(kind)

    def save_template(self, kind: SlipKind, template: str) -> None:
        check(template)
        self._store.remember(
            f"{kind} slip", template if template != standard_template(kind) else ""
        )

    def slip(self, request: Request) -> list[Line]:
        return self.filled(self.template(SlipKind.of(request)), request)

    def filled(self, template: str, request: Request) -> list[Line]:
        """A line whose fields are all empty is left out. No field names a patron in full."""
        check(template)
        values = {
            "kind": request.kind.words,
            "title": request.title[:200],
            "call_number": request.shelf_mark,
            "location": request.location,
            "barcode": request.barcode or f"Request {request.id}",
            "patron": request.patron.shelf_name,
            "pickup": request.pickup,
            "expires": day(request.expires) if request.expires else "",
            "placed": moment(request.placed) if request.placed else "",
            "comment": "" if request.on_hold_shelf else request.comment,
            "detail": request.detail,
            "request": request.id,
            "today": moment(self._now()),
        }
        lines = []
        for text in template.splitlines():
            style = next(style for style in Style if text.startswith(style))
            names = _FIELD.findall(text)
            if not names or any(values[name] for name in names):
                lines.append(
                    Line(_FIELD.sub(lambda m: values[m[1]], text.removeprefix(style)), style)
                )
        return lines

    def receipt(self, patron: Patron, loans: Iterable[Loan]) -> list[Line]:
        lines = [
            Line("Your loans", Style.LARGE),
            Line(f"{patron.shelf_name}, {moment(self._now())}"),
        ]
        for loan in loans:
            lines += [
                Line("", Style.RULE),
                Line(joined(abridged(loan.title, 120), loan.barcode, by="\n")),
            ]
            if due := _due_words(loan):
                lines.append(Line(due, Style.BOLD))
        return lines

    def fee_receipt(self, receipt: FeeReceipt) -> list[Line]:
        return [
            Line("Receipt", Style.LARGE),
            Line(f"{receipt.patron.shelf_name}, {moment(receipt.at)}"),
            Line("", Style.RULE),
            Line(f"{receipt.how.capitalize()}: {money(receipt.amount)}", Style.BOLD),
            Line(balance_words(receipt.balance)),
        ]

    def pull_list(self, requests: Iterable[Request]) -> list[Line]:
        requests = list(requests)
        lines = [
            Line("Pull list", Style.LARGE),
            Line(f"{counted(len(requests), 'item')}, {moment(self._now())}"),
        ]
        for location, group in groupby(requests, lambda request: request.location):
            lines += [Line("", Style.RULE), Line(location or "No location", Style.BOLD)]
            for each in group:
                purpose = joined(each.kind.words, each.pickup and f"to {each.pickup}")
                about = joined(each.title[:120], each.barcode, purpose, each.comment, by=" · ")
                # One line, so that a page break cannot part a call number from its title.
                lines.append(Line(f"[  ]  {each.shelf_mark or 'No call number'}\n{about}"))
        return lines


def _due_words(loan: Loan) -> str:
    due = f"Due {loan.due_words}" if loan.due_words and loan.is_running else ""
    standing = "" if loan.standing is LoanStanding.ON_LOAN else loan.standing.words
    return joined(due, standing, by=" · ")


def _setup_name(for_lists: bool) -> str:
    return "list printing" if for_lists else "slip printing"


def standard_template(kind: SlipKind) -> str:
    return (files("libdesk_resources") / "slips" / f"{kind}.txt").read_text(encoding="utf-8")


def check(template: str) -> None:
    if len(template) > MAX_TEMPLATE_LENGTH:
        raise BadInput(f"A template may have {MAX_TEMPLATE_LENGTH:,} characters. Shorten it.")
    if unknown := [name for name in _FIELD.findall(template) if name not in FIELDS]:
        raise BadInput(f"There is no field {{{unknown[0]}}}. There are: {', '.join(FIELDS)}.")


def bars(text: str) -> str:
    """Code 128, as ones for black and zeros for white. Empty if it cannot hold the text."""
    from barcode.codex import Code128

    return str(Code128(text).build()[0]) if text and text.isascii() and text.isprintable() else ""
