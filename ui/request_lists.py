"""The tabs of the Requests page."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from libdesk.model.outbox import Delivery, Letter
from libdesk.model.requests import LIVE, Request, State
from libdesk.model.scans import Tone
from libdesk.model.text import joined, moment
from libdesk.services.pulling import FILLED_ELSEWHERE, NOT_FOUND_REASONS
from libdesk.services.requesting import verdict_on

from .fields import choice_box, fill_choices
from .printing import Printing
from .session import Session
from .table import Rows, Table
from .theme import MEDIUM
from .widgets import STRETCH, EmptyState, Part, button, column, label, panel, row

T = TypeVar("T", Request, Letter)


class _Tab(QWidget, Generic[T]):
    def __init__(self, session: Session, name: str, rows: Rows[T], when_empty: str) -> None:
        super().__init__()
        self.session = session
        self.name = name
        self.table: Table[T] = Table(name, rows)
        self.empty = EmptyState()
        self.hint = label(muted=True, wrap=True)
        self._when_empty = when_empty
        self._body = QStackedWidget()
        self._body.addWidget(self.empty)
        self._body.addWidget(self.table)
        self.table.picked.connect(self.arrange)
        self._tools = QWidget()

    def lay_out(self, top: Sequence[Part], tools: Sequence[Part]) -> None:
        self._tools = panel(row(*tools))
        layout = column(
            row(self.hint, *top, grow=self.hint), self._body, self._tools, grow=self._body
        )
        layout.setContentsMargins(0, MEDIUM, 0, 0)
        self.setLayout(layout)
        self.show_rows([])

    def show_rows(self, values: Sequence[T]) -> None:
        self.table.replace(values, lambda value: value.id)
        self.empty.say(self._when_empty)
        self._body.setCurrentWidget(self.table if values else self.empty)
        self._tools.setEnabled(bool(values))
        self.arrange()

    def show_trouble(self, reason: str) -> None:
        self.show_rows([])
        self.empty.say("This list cannot be shown", reason)

    def arrange(self) -> None:
        """Fits the buttons to the selected row."""

    def act(self, action: Callable[[T], object]) -> None:
        """The buttons stay off until the list is fresh, so a double click cannot act twice."""
        if value := self.table.current:
            self._tools.setEnabled(False)
            self.session.write(partial(action, value))


class PullList(_Tab[Request]):
    def __init__(self, session: Session, printing: Printing) -> None:
        columns = {
            "Location": 20,
            "Call number": 22,
            "Title": 30,
            "Barcode": 15,
            "Kind": 10,
            "Pickup": 22,
        }
        super().__init__(session, "Pull list", Rows(columns, _pull_cells), "Nothing to pull")
        self._all: list[Request] = []
        self._printing = printing
        can_fill = session.desk.pulling.can_fill
        self.hint.setText("Scan each book that you have pulled." if can_fill else FILLED_ELSEWHERE)
        self.place = choice_box("Location", [("", "All locations")])
        self.place.setMinimumContentsLength(28)
        self.place.currentIndexChanged.connect(lambda: self.offer(self._all))
        self.reason = choice_box("Reason", [(reason, reason) for reason in NOT_FOUND_REASONS])
        self.reason.setEditable(True)
        self.reason.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.reason.setMinimumContentsLength(22)
        self.pulled = button("P&ulled", lambda: self.act(session.desk.pulling.advance))
        self.missing = button("&Not found:", self._not_found)
        filling = panel(row(self.pulled, self.missing, self.reason))
        slip = button(
            "Print s&lip", lambda: printing.slips(list(filter(None, [self.table.current])))
        )
        every = button("Print &all slips", lambda: printing.slips(list(self.table.rows.values)))
        self.lay_out(
            [self.place], [filling, STRETCH, slip, every, button("&Print list…", self._print)]
        )
        filling.setVisible(can_fill)

    def offer(self, requests: list[Request]) -> None:
        self._all = requests
        places = dict.fromkeys(filter(None, (request.location for request in requests)))
        fill_choices(self.place, [("", "All locations"), *((place, place) for place in places)])
        self.show_rows([r for r in requests if self.place.currentData() in ("", r.location)])

    def _not_found(self) -> None:
        self.act(partial(self.session.desk.pulling.not_found, reason=self.reason.currentText()))

    def _print(self) -> None:
        self._printing.preview(
            [self.session.desk.slips.pull_list(self.table.rows.values)], is_list=True
        )


class HoldShelf(_Tab[Request]):
    def __init__(self, session: Session, printing: Printing) -> None:
        columns = {"Status": 30, "For": 12, "Title": 30, "Barcode": 15, "Pickup": 22}
        super().__init__(
            session,
            "Hold shelf",
            Rows(columns, _shelf_cells, _shelf_icon),
            "The hold shelf is empty",
        )
        can_fill = session.desk.pulling.can_fill
        self.hint.setText(
            "Scan a book whose hold has ended to see where it goes next." if can_fill else ""
        )
        self.step = button("", lambda: self.act(session.desk.pulling.advance))
        slip = button(
            "Print s&lip", lambda: printing.slips(list(filter(None, [self.table.current])))
        )
        self.lay_out([], [self.step, STRETCH, slip])
        self.step.setVisible(can_fill)

    def arrange(self) -> None:
        state = self.table.current.state if self.table.current else State.READY
        self.step.setText(
            {State.READY: "&Collected", State.TRANSIT: "&Arrived"}.get(state, "&Cleared away")
        )


class OutboxList(_Tab[Letter]):
    def __init__(self, session: Session) -> None:
        columns = {"State": 14, "Since": 14, "What": 28, "For": 11, "Why": 60}
        super().__init__(
            session,
            "Outbox",
            Rows(columns, _letter_cells, _letter_icon),
            "Nothing is waiting to be sent",
        )
        self.again = button("", lambda: self.act(partial(self._decide, send_again=True)))
        self.remove = button("", lambda: self.act(partial(self._decide, send_again=False)))
        self.lay_out([], [self.again, self.remove, STRETCH])

    def arrange(self) -> None:
        letter = self.table.current
        state = letter.state if letter else Delivery.QUEUED
        self.hint.setText(letter.message if letter else "")
        is_unknown = state is Delivery.UNKNOWN
        self.again.setText("It did not arrive: &send it again" if is_unknown else "&Send it again")
        self.again.setEnabled(state is Delivery.REFUSED or bool(letter and letter.needs_staff))
        removals = {
            Delivery.UNKNOWN: "It arrived: &remove it",
            Delivery.QUEUED: "Never send it: &remove it",
        }
        self.remove.setText(removals.get(state, "&Remove it"))

    def _decide(self, letter: Letter, *, send_again: bool) -> None:
        self.session.desk.outbox.decide(letter.id, send_again=send_again)


def _pull_cells(request: Request) -> tuple[str, ...]:
    title = joined(
        request.title, request.detail, request.comment and f"“{request.comment}”", by=" · "
    )
    return (
        request.location,
        request.shelf_mark,
        title,
        request.barcode,
        request.kind.words,
        request.pickup,
    )


def _shelf_cells(request: Request) -> tuple[str, ...]:
    title = joined(request.title, request.volume, by=", ")
    return request.status_words, request.patron.shelf_name, title, request.barcode, request.pickup


def _shelf_icon(request: Request) -> str:
    return (
        Tone.NOTICE
        if request.state not in LIVE
        else Tone.GOOD
        if request.on_hold_shelf
        else Tone.WAITING
    )


def _letter_cells(letter: Letter) -> tuple[str, ...]:
    order = letter.order
    state = "Needs you" if letter.needs_staff else verdict_on(letter).word
    return (
        state,
        moment(letter.created),
        f"{order.kind.words}: {order.title}",
        order.patron.shelf_name,
        letter.message,
    )


def _letter_icon(letter: Letter) -> str:
    return (
        Tone.ALERT
        if letter.needs_staff or letter.state in (Delivery.REFUSED, Delivery.FLAGGED)
        else Tone.WAITING
    )
