"""What slips and lists say. Drawing them is the window's job."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import date, datetime
from enum import StrEnum
from importlib.resources import files
from itertools import groupby

from ..model.accounts import Loan
from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.patrons import Patron
from ..model.requests import Kind, Request, State
from ..model.text import counted, day, joined, moment
from ..ports import Preferences

MAX_TEMPLATE_LENGTH = 4000
FIELDS = (
    "kind", "title", "call_number", "location", "barcode", "patron", "pickup", "expires", "placed",
    "comment", "detail", "request", "today",
)  # fmt: skip
EXAMPLE = Request(
    *("1", Kind.HOLD, State.OPEN, Patron("", "29999000000018", "Sample")),
    title="Pride and prejudice",
    barcode="39999000000016",
    call_number="PR4034 .P7 2003",
    location="Stacks",
    pickup="Circulation desk",
    placed=date(2027, 9, 7),
    expires=date(2027, 9, 14),
)
_SETUPS = {False: "slip printing", True: "list printing"}
_FIELD = re.compile(r"\{(\w*)\}")


class SlipKind(StrEnum):
    CALL = "call"
    HOLD = "hold"
    TRANSIT = "transit"

    @classmethod
    def of(cls, request: Request) -> "SlipKind":
        return (
            cls.HOLD
            if request.on_hold_shelf
            else cls.TRANSIT
            if request.state is State.TRANSIT
            else cls.CALL
        )


class Style(StrEnum):
    """Each value is the mark that starts such a line in a template."""

    BOLD = "## "
    LARGE = "# "
    RULE = "---"
    BARCODE = "||| "
    PLAIN = ""


@frozen
class Line:
    text: str
    style: Style = Style.PLAIN


@frozen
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
        saved = self._store.preferences().get(_SETUPS[for_lists])
        return (
            PrintSetup(**json.loads(saved))
            if saved
            else PrintSetup(paper="A4" if for_lists else "80 mm")
        )

    def save_setup(self, setup: PrintSetup, *, for_lists: bool = False) -> None:
        self._store.remember(_SETUPS[for_lists], json.dumps(asdict(setup)))

    def template(self, kind: SlipKind) -> str:
        return self._store.preferences().get(f"{kind} slip") or standard_template(kind)

    def save_template(self, kind: SlipKind, template: str) -> None:
        check(template)
        self._store.remember(f"{kind} slip", template * (template != standard_template(kind)))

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
            "comment": request.comment * (not request.on_hold_shelf),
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
            due = [Line(f"Due {moment(loan.due)}", Style.BOLD)] if loan.due else []
            lines += [
                Line("", Style.RULE),
                Line(joined(loan.title[:120], loan.barcode, by="\n")),
                *due,
            ]
        return lines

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
