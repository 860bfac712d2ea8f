"""The request form. It is not modal: a card or a book scanned while it is open fills it in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QDialog, QFormLayout, QGridLayout, QRadioButton, QWidget

from libdesk.model.outbox import Delivery, Letter
from libdesk.model.patrons import Patron
from libdesk.model.requests import Choice, Kind, Options, Order, Slot
from libdesk.model.text import joined
from libdesk.services.requesting import DATED_KINDS, Offer, Wanted

from .dialogs import keep_verdict_in_sight
from .fields import choice_box, date_edit, date_in, fill_choices, line_edit, qt_date
from .patron_picker import PatronPicker
from .session import Session
from .theme import LARGE
from .widgets import STRETCH, button, label, panel, row

Placer = Callable[[Order, Callable[[Letter | str], object]], None]
_THIS_COPY, _ANY_COPY = "this copy", ""


class RequestForm(QDialog):
    def __init__(self, session: Session, place: Placer, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._place = place
        self._offer: Offer | None = None
        self._slots: list[Slot] = []
        self._is_sending = False
        self._chose_kind = self._has_date = False
        self._card, self._book_ids = "", ("", "")
        self._make_fields()
        self._lay_out()
        self._kinds.buttonClicked.connect(self._kind_chosen)
        self.scope.currentIndexChanged.connect(self._judge)
        self.library.currentIndexChanged.connect(self._load_pickups)
        self.day.dateChanged.connect(self._load_slots)
        session.patron_changed.connect(self._follow)
        session.book_changed.connect(self._follow)

    def start(self) -> None:
        self._chose_kind = self._has_date = False
        self._card, self._book_ids = "", ("", "")
        self.comment.clear()
        self.show()
        self.activateWindow()
        self._follow()
        keep_verdict_in_sight(self)
        (self.picker if self.picker.isVisible() else self.pickup).setFocus()

    @property
    def kind(self) -> Kind | None:
        return next(
            (k for k, radio in self.radios.items() if radio.isChecked() and radio.isEnabled()), None
        )

    def _make_fields(self) -> None:
        self.book, self.patron = label(bold=True, wrap=True), label(bold=True, wrap=True)
        self.picker = PatronPicker(self._session)
        self.scope, self.library = choice_box("Copy"), choice_box("Pickup library")
        self.pickup, self.slot = choice_box("Pickup at"), choice_box("Time")
        self.needed_by, self.day = date_edit("Needed by"), date_edit("Day")
        self.enumeration, self.chronology, self.year = map(
            line_edit, ("Volume", "Issue or date", "Year")
        )
        self._part = panel(row(self.enumeration, self.chronology, self.year))
        self._time = panel(row(self.day, self.slot, grow=self.slot))
        self.comment = line_edit("Comment", "Optional")
        self.comment.setMaxLength(100)
        self.radios = {kind: QRadioButton(kind.words) for kind in Kind}
        self.reasons = {kind: label(muted=True) for kind in Kind}
        self._kinds = QButtonGroup(self)
        self.trouble = label(bold=True, wrap=True)
        self.send = button("&Place request", self._send)
        self.send.setDefault(True)

    def _lay_out(self) -> None:
        self.setWindowTitle("Request")
        kinds = QGridLayout()
        kinds.setHorizontalSpacing(LARGE)
        kinds.setColumnStretch(1, 1)
        for number, kind in enumerate(Kind):
            self._kinds.addButton(self.radios[kind])
            kinds.addWidget(self.radios[kind], number, 0)
            kinds.addWidget(self.reasons[kind], number, 1)
        self._form = form = QFormLayout(self)
        part: QWidget
        for caption, part in (
            ("Book", self.book),
            ("Patron", self.patron),
            ("Patron", self.picker),
            ("Cop&y", self.scope),
        ):
            form.addRow(caption, part)
        form.addRow("Kind", kinds)
        for caption, part in (
            ("Which part", self._part),
            ("When", self._time),
            ("Pickup &library", self.library),
            ("Pickup &at", self.pickup),
            ("Needed &by", self.needed_by),
            ("Co&mment", self.comment),
        ):
            form.addRow(caption, part)
        form.addRow(self.trouble)
        form.addRow(row(STRETCH, self.send, button("Close", self.reject)))
        self.setMinimumWidth(680)

    def _wanted(self) -> Wanted | None:
        book = self._session.book and self._session.book.narrowed()
        if book and book.item and self.scope.currentData() != _THIS_COPY:
            return Wanted(book.title, book.holding if self.kind is Kind.CALLSLIP else None)
        return book

    def _follow(self) -> None:
        patron, book = self._session.patron, self._session.book
        is_known = bool(patron and patron.last_name)
        self.patron.setText(patron.name if patron and is_known else "")
        if not self.isVisible():
            return
        self._form.setRowVisible(self.patron, is_known)
        self._form.setRowVisible(self.picker, not is_known)
        self.book.setText(
            joined(str(book)[:160], book.title.author, by=" · ") if book else "Scan or pick a book."
        )
        self._offer = None
        self._session.tasks.cancel(self)
        self.trouble.clear()
        self._drop_what_was_anothers()
        self._judge()
        if book:
            work = partial(self._session.desk.requesting.offer, patron, book.title)
            self._session.tasks.read(self, work, self._offered, self.trouble.setText)

    def _drop_what_was_anothers(self) -> None:
        """The comment goes with its patron, and the copy with its book. Other choices stay."""
        patron, book = self._session.patron, self._session.book
        card = patron.barcode if patron else ""
        if self._card and card != self._card:
            self.comment.clear()
        ids = (book.title.id, book.item.id if book.item else "") if book else ("", "")
        if ids != self._book_ids or not book:
            for field in (self.enumeration, self.chronology, self.year):
                field.clear()
            fill_choices(self.scope, ())
            self._offer_scopes(Options())
        self._card, self._book_ids = card, ids

    def _offered(self, offer: Offer) -> None:
        self._offer = offer
        if not self._has_date:
            self._has_date = True
            self.needed_by.setDate(qt_date(offer.needed_by))
        fill_choices(self.library, offer.options.libraries)
        self._offer_scopes(offer.options)

    def _offer_scopes(self, options: Options) -> None:
        book = self._session.book and self._session.book.narrowed()
        this = [(_THIS_COPY, joined("This copy", book.item.barcode))] if book and book.item else []
        groups = [(group.id, f"Any copy in {group.name}") for group in options.groups]
        anything = (
            "Any copy of any volume" if book and Wanted(book.title).has_volumes else "Any copy"
        )
        fill_choices(self.scope, [*this, (_ANY_COPY, anything), *groups])
        self._judge()

    def _judge(self) -> None:
        """Offers the kinds that suit, and says why the others do not."""
        wanted, offer = self._wanted(), self._offer
        for kind, radio in self.radios.items():
            reason = offer.why_not(kind, wanted) if offer and wanted else ""
            if self.scope.currentData() not in (_THIS_COPY, _ANY_COPY) and kind not in (
                Kind.HOLD,
                Kind.RECALL,
            ):
                reason = reason or "Not for a request group."
            radio.setEnabled(bool(offer and wanted) and not reason)
            self.reasons[kind].setText(reason[:90])
        if offer and wanted and not (self._chose_kind and self.kind):
            suited = (k for k in (wanted.usual_kind(), *Kind) if self.radios[k].isEnabled())
            self.radios[next(suited, Kind.HOLD)].setChecked(True)
        self._arrange()

    def _kind_chosen(self) -> None:
        self._chose_kind = True
        self._arrange()

    def _arrange(self) -> None:
        kind, wanted = self.kind, self._wanted()
        self._form.setRowVisible(
            self._part, kind is Kind.CALLSLIP and bool(wanted and not wanted.item)
        )
        self._form.setRowVisible(self._time, kind is Kind.SHORTLOAN)
        self._form.setRowVisible(self.library, kind is Kind.UB)
        self._form.setRowVisible(self.needed_by, kind in DATED_KINDS)
        self.send.setEnabled(kind is not None and not self._is_sending)
        self._load_pickups()
        self._load_slots()
        self._form.activate()
        self.resize(self.width(), self.sizeHint().height())

    def _load_pickups(self) -> None:
        self._session.tasks.cancel(self.pickup)
        patron = self._session.patron
        if self.kind is Kind.UB and patron:
            fill_choices(self.pickup, ())
            work = partial(
                self._session.desk.requesting.pickups_at, patron, self.library.currentData() or ""
            )
            self._session.tasks.read(
                self.pickup, work, partial(fill_choices, self.pickup), self.trouble.setText
            )
        elif self._offer:
            fill_choices(
                self.pickup, self._offer.options.pickups or [Choice("", "Voyager's usual desk")]
            )

    def _load_slots(self) -> None:
        def show(slots: list[Slot]) -> None:
            self._slots = slots
            times = [
                (
                    n,
                    f"{s.start:%H:%M} to {s.end:%H:%M}"
                    + f" on {s.end:%d %b}" * (s.end.date() != s.start.date()),
                )
                for n, s in enumerate(slots)
            ]
            fill_choices(self.slot, times or [(-1, "No free time that day")])

        self._session.tasks.cancel(self.slot)
        show([])
        if self.kind is Kind.SHORTLOAN and (order := self._order()):
            work = partial(self._session.desk.requesting.slots, order, date_in(self.day))
            self._session.tasks.read(self.slot, work, show, self.trouble.setText)

    def _order(self) -> Order | None:
        kind, wanted, scope = self.kind, self._wanted(), self.scope.currentData()
        if not (kind and wanted and self._offer):
            return None
        patron = self._session.patron or Patron("", "")
        order = replace(
            self._session.desk.requesting.order(kind, patron, wanted, self._offer),
            pickup=self.pickup.currentData() or "",
            comment=self.comment.text().strip(),
            group=scope * (scope != _THIS_COPY),
        )
        if kind in DATED_KINDS:
            order = replace(order, needed_by=date_in(self.needed_by))
        if kind is Kind.UB:
            order = replace(order, pickup_library=self.library.currentData() or "")
        elif kind is Kind.SHORTLOAN and self._slots:
            slot = self._slots[self.slot.currentData()]
            order = replace(order, start=slot.start, end=slot.end)
        elif kind is Kind.CALLSLIP and not wanted.item:
            volume, issue, year = (
                f.text().strip() for f in (self.enumeration, self.chronology, self.year)
            )
            order = replace(order, enumeration=volume, chronology=issue, year=year)
        return order

    def _send(self) -> None:
        order = self._order()
        # Enter in the patron's fields means "find", and comes here too.
        if (
            order is None
            or self._is_sending
            or self.picker.isAncestorOf(self.focusWidget() or self)
        ):
            return
        problems = self._session.desk.requesting.problems(order)
        self.trouble.setText(" ".join(problems.values()))
        if problems:
            field = next(iter(problems))
            places = {"patron": self.picker, "start": self.slot, "pickup_library": self.library}
            places.get(field, getattr(self, field, self.scope)).setFocus()
            return
        self._is_sending = True
        self.send.setEnabled(False)
        self._place(order, self._sent)

    def _sent(self, result: Letter | str) -> None:
        self._is_sending = False
        self.send.setEnabled(True)
        if isinstance(result, str) or result.state is Delivery.REFUSED:
            self.trouble.setText(result if isinstance(result, str) else result.message)
        else:
            self.accept()
