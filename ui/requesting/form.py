"""The request form. It is not modal: a card or a book scanned while it is open fills it in."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QDialog, QFormLayout, QGridLayout, QRadioButton, QWidget

from libdesk.model.catalog import volumes
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import Kind, NewRequest, RequestOptions
from libdesk.model.forms import Choice
from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.text import joined, shortened
from libdesk.services.circulation.requests import DATED_KINDS, Offer, Selection

from ..operations.patrons import PatronOperations
from ..operations.requests import RequestOperations
from ..operations.task import Latest
from ..operations.workspace import Workspace
from ..patron.picker import PatronPicker
from ..widgets.basic import STRETCH, button, label, panel, row
from ..widgets.dialogs import keep_verdict_in_sight
from ..widgets.fields import choice_box, date_in, fill_choices, line_edit
from ..widgets.optional_date import OptionalDate
from ..widgets.theme import LARGE
from .fields import LenderFields, SlotFields, UnconfirmedPatronFields

Placer = Callable[[NewRequest, Callable[[OutboxEntry | str], object]], None]
_THIS_ITEM, _ANY_ITEM = "this item", ""
_AWAITS_LOOKUP = "It will be looked up when the catalogue is back."


class RequestForm(QDialog):
    def __init__(
        self,
        workspace: Workspace,
        requests: RequestOperations,
        patrons: PatronOperations,
        place: Placer,
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._requests = requests
        self._place = place
        self._offers, self._pickups, self._times = Latest(), Latest(), Latest()
        self.picker = PatronPicker(workspace, patrons)
        self._offer: Offer | None = None
        self._is_sending = False
        self._chose_kind = self._has_date = False
        self._card, self._book_ids = "", ("", "")
        self._make_fields()
        self._lay_out()
        self._kinds.buttonClicked.connect(self._kind_chosen)
        self.scope.currentIndexChanged.connect(self._judge)
        self.library.currentIndexChanged.connect(self._load_pickups)
        self.when.day.dateChanged.connect(self._load_slots)
        workspace.patron_changed.connect(self._drop_unconfirmed)
        workspace.patron_changed.connect(self._follow)
        workspace.book_changed.connect(self._follow_book)

    def start(self) -> None:
        self._chose_kind = self._has_date = False
        self._card, self._book_ids = "", ("", "")
        self.comment.clear()
        self.when.start(self._workspace.today())
        self.show()
        self.activateWindow()
        self._follow()
        keep_verdict_in_sight(self)
        asking = self._patron_fields()
        (asking if asking.isVisible() else self.pickup).setFocus()

    def take_card(self, card: str) -> None:
        """A card that was scanned, and could not be looked up."""
        self.unconfirmed.show_card(card)
        self._follow()

    def forget_patron(self) -> None:
        self.picker.clear()
        self.unconfirmed.show_card("")

    @property
    def kind(self) -> Kind | None:
        return next(
            (k for k, radio in self.radios.items() if radio.isChecked() and radio.isEnabled()), None
        )

    def _make_fields(self) -> None:
        self.book, self.patron = label(bold=True, wrap=True), label(bold=True, wrap=True)
        self.scope, self.library = choice_box("Item"), choice_box("Pickup library")
        self.pickup = choice_box("Pickup at")
        self.when, self.lender = SlotFields(), LenderFields()
        self.unconfirmed = UnconfirmedPatronFields()
        suggested = timedelta(self._workspace.settings.requests.needed_within_days)
        self.needed_by = OptionalDate("Needed &by", self._workspace.today() + suggested)
        self.enumeration, self.chronology, self.year = map(
            line_edit, ("Volume", "Issue or date", "Year")
        )
        self._part = panel(row(self.enumeration, self.chronology, self.year))
        self.comment = line_edit("Comment", "Optional")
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
            ("Patron", self.unconfirmed),
            ("&Item", self.scope),
        ):
            form.addRow(caption, part)
        form.addRow("Kind", kinds)
        for caption, part in (
            ("Which part", self._part),
            ("When", self.when),
            ("&From", self.lender),
            ("Pickup &library", self.library),
            ("Pickup &at", self.pickup),
        ):
            form.addRow(caption, part)
        form.addRow(self.needed_by.is_used, self.needed_by.day)
        form.addRow("Co&mment", self.comment)
        form.addRow(self.trouble)
        form.addRow(row(STRETCH, self.send, button("Close", self.reject)))
        self.setMinimumWidth(680)

    def _wanted(self) -> Selection | None:
        book = self._workspace.book and self._workspace.book.narrowed()
        if book and book.item and not book.awaits_lookup and self.scope.currentData() != _THIS_ITEM:
            return Selection(book.title, book.holding if self.kind is Kind.CALLSLIP else None)
        return book

    def _patron_fields(self) -> QWidget:
        """Those that ask who the patron is, if nobody is known."""
        is_offline = self._requests.is_catalog_away and self._requests.can.works_offline
        return self.unconfirmed if is_offline else self.picker

    def _patron(self) -> Patron:
        if self._form.isRowVisible(self.unconfirmed):
            return self.unconfirmed.patron
        return self._workspace.patron or Patron("", "")

    def _drop_unconfirmed(self) -> None:
        patron = self._workspace.patron
        self.unconfirmed.show_card(patron.barcode if patron and not patron.id else "")

    def _follow_book(self) -> None:
        """The same book is read afresh after a refusal, whose reason must stay in sight."""
        is_same, trouble = _ids(self._workspace.book) == self._book_ids, self.trouble.text()
        self._follow()
        if is_same:
            self.trouble.setText(trouble)

    def _follow(self) -> None:
        patron, book, can = self._workspace.patron, self._workspace.book, self._requests.can
        is_known = bool(patron and self._requests.can_ask_for(patron))
        self.patron.setText(patron.name if patron and is_known else "")
        if not self.isVisible():
            return
        self._form.setRowVisible(self.patron, is_known)
        for fields in (self.picker, self.unconfirmed):
            self._form.setRowVisible(fields, not is_known and fields is self._patron_fields())
        self.unconfirmed.ask_last_name(can.needs_last_name)
        self.book.setText(_book_words(book) if book else "Scan or pick a book.")
        self._offer = None
        self._offers.cancel()
        self.trouble.clear()
        self._drop_what_was_anothers()
        self._judge()
        if book:
            task = self._requests.offer(patron, book.narrowed())
            self._offers.wait_for(task, self._offered, self.trouble.setText)

    def _drop_what_was_anothers(self) -> None:
        """The comment goes with its patron, and the item with its book. Other choices stay."""
        patron, book = self._workspace.patron, self._workspace.book
        card = patron.barcode if patron else self.unconfirmed.card.text()
        if self._card and card != self._card:
            self.comment.clear()
        ids = _ids(book)
        if ids != self._book_ids or not book:
            for field in (self.enumeration, self.chronology, self.year):
                field.clear()
            self.lender.library.setCurrentIndex(0)
            if book and book.item and self._requests.can.knows_volumes:
                self.enumeration.setText(
                    volumes.written(book.item.enumeration, book.item.chronology)
                )
            fill_choices(self.scope, ())
            self._offer_scopes(RequestOptions())
        self._card, self._book_ids = card, ids

    def _offered(self, offer: Offer) -> None:
        self._offer = offer
        if not self._has_date:
            self._has_date = True
            self.needed_by.set_value(offer.needed_by)
            self.needed_by.insist(self._requests.can.needs_date)
        fill_choices(self.library, offer.options.libraries)
        self.lender.offer(offer.options.lenders)
        self._offer_scopes(offer.options)

    def _offer_scopes(self, options: RequestOptions) -> None:
        book = self._workspace.book and self._workspace.book.narrowed()
        this = [(_THIS_ITEM, joined("This item", book.item.barcode))] if book and book.item else []
        groups = [(group.id, f"Any item in {group.name}") for group in options.groups]
        anything = "Any item"
        if book and Selection(book.title).has_volumes:
            knows_volumes = self._requests.can.knows_volumes
            anything += " of the volume below" if knows_volumes else " of any volume"
        others = [] if book and book.awaits_lookup else [(_ANY_ITEM, anything), *groups]
        fill_choices(self.scope, [*this, *others])
        self._judge()

    def _judge(self) -> None:
        """Offers the kinds that suit, and says why the others do not."""
        wanted, offer = self._wanted(), self._offer
        for kind, radio in self.radios.items():
            reason = offer.why_not(kind, wanted) if offer and wanted else ""
            if self.scope.currentData() not in (_THIS_ITEM, _ANY_ITEM) and kind not in (
                Kind.HOLD,
                Kind.RECALL,
            ):
                reason = reason or "Not for a request group."
            radio.setEnabled(bool(offer and wanted) and not reason)
            self.reasons[kind].setText(shortened(reason, 90))
            for part in (radio, self.reasons[kind]):
                part.setVisible(kind not in self._requests.can.missing_kinds)
        if offer and wanted and not (self._chose_kind and self.kind):
            suited = (k for k in (wanted.usual_kind(), *Kind) if self.radios[k].isEnabled())
            self.radios[next(suited, Kind.HOLD)].setChecked(True)
        self._arrange()

    def _kind_chosen(self) -> None:
        self._chose_kind = True
        self._arrange()

    def _arrange(self) -> None:
        kind, can = self.kind, self._requests.can
        self.comment.setMaxLength(can.longest_comment)
        self._form.setRowVisible(self.comment, can.keeps_comment)
        self._form.setRowVisible(self._part, self._asks_which_part())
        self._form.setRowVisible(self.when, kind is Kind.SHORTLOAN)
        self._form.setRowVisible(self.lender, kind is Kind.UB)
        self._form.setRowVisible(self.library, kind is Kind.UB)
        self._form.setRowVisible(self.needed_by.day, kind in DATED_KINDS)
        self.send.setEnabled(kind is not None and not self._is_sending)
        self._load_pickups()
        self._load_slots()
        self._form.activate()
        self.resize(self.width(), self.sizeHint().height())

    def _asks_which_part(self) -> bool:
        wanted = self._wanted()
        if wanted is None or wanted.item:
            return False
        can = self._requests.can
        if self.kind is Kind.CALLSLIP:
            return not can.picks_item_to_fetch
        return wanted.has_volumes and can.knows_volumes and self.kind in DATED_KINDS

    def _load_pickups(self) -> None:
        self._pickups.cancel()
        patron = self._workspace.patron
        if self.kind is Kind.UB and patron:
            fill_choices(self.pickup, ())
            task = self._requests.pickups_at(patron, self.library.currentData() or "")
            self._pickups.wait_for(task, partial(fill_choices, self.pickup), self.trouble.setText)
        elif self._offer:
            fill_choices(
                self.pickup,
                self._offer.options.pickups_for(self.kind)
                or [Choice("", self._requests.can.usual_pickup)],
            )

    def _load_slots(self) -> None:
        def failed(reason: str) -> None:
            self.when.show_none("The free times are not known")
            self.trouble.setText(reason)

        self._times.cancel()
        self.when.show_none("Looking for free times…")
        if self.kind is Kind.SHORTLOAN and (draft := self._draft()):
            task = self._requests.slots(draft, date_in(self.when.day))
            self._times.wait_for(task, self.when.offer, failed)

    def _draft(self) -> NewRequest | None:
        kind, wanted, scope = self.kind, self._wanted(), self.scope.currentData()
        if not (kind and wanted and self._offer):
            return None
        library = self.library.currentText() if kind is Kind.UB else ""
        draft = replace(
            self._requests.draft(kind, self._patron(), wanted, self._offer),
            pickup=self.pickup.currentData() or "",
            pickup_name=joined(self.pickup.currentText(), library, by=", "),
            comment=self.comment.text().strip(),
            group="" if scope == _THIS_ITEM else scope,
        )
        if kind in DATED_KINDS:
            draft = replace(draft, needed_by=self.needed_by.value)
        if kind is Kind.UB:
            draft = replace(
                draft,
                pickup_library=self.library.currentData() or "",
                holding_library=self.lender.library.currentData(),
                remote_title_id=self.lender.title_id.text().strip(),
                remote_item_id=self.lender.item_id.text().strip(),
            )
        elif kind is Kind.SHORTLOAN and (slot := self.when.slot):
            draft = replace(draft, start=slot.start, end=slot.end)
        elif self._asks_which_part():
            volume, issue, year = (
                f.text().strip() for f in (self.enumeration, self.chronology, self.year)
            )
            draft = replace(draft, enumeration=volume, chronology=issue, year=year)
        return draft

    def _send(self) -> None:
        draft = self._draft()
        # Enter in the patron's fields means "find", and comes here too.
        if (
            draft is None
            or self._is_sending
            or self.picker.isAncestorOf(self.focusWidget() or self)
        ):
            return
        problems = self._requests.problems(draft)
        self.trouble.setText(" ".join(problems.values()))
        if problems:
            field = next(iter(problems))
            places = {
                "patron": self._patron_fields(),
                "start": self.when,
                "remote_title_id": self.lender.title_id,
                "pickup_library": self.library,
                "needed_by": self.needed_by.day,
            }
            places.get(field, getattr(self, field, self.scope)).setFocus()
            return
        self._is_sending = True
        self.send.setEnabled(False)
        self._place(draft, self._sent)

    def _sent(self, result: OutboxEntry | str) -> None:
        self._is_sending = False
        self.send.setEnabled(True)
        if isinstance(result, str) or result.state is Delivery.REFUSED:
            self.trouble.setText(result if isinstance(result, str) else result.message)
        else:
            self.accept()


def _ids(book: Selection | None) -> tuple[str, str]:
    item = book.item if book else None
    return book.title.id if book else "", (item.id or item.barcode) if item else ""


def _book_words(book: Selection) -> str:
    about = _AWAITS_LOOKUP if book.awaits_lookup else book.title.author
    return joined(str(book)[:160], about, by=" · ")
