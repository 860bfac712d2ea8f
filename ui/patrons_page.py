"""The Patrons page."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from libdesk.model.accounts import Loan
from libdesk.model.patrons import Patron
from libdesk.model.text import counted, moment
from libdesk.services.patrons import MOST_FOUND, NO_PATRONS

from .account_view import AccountView
from .fields import line_edit
from .patron_editor import PatronEditor
from .patron_picker import PatronPicker
from .session import Session
from .table import Rows, Table
from .widgets import EmptyState, button, column, hide_unless, label, on_down, panel, row, splitter

_LATE_COLUMNS = {"Due": 14, "Title": 32, "Barcode": 18, "Patron": 20, "E-mail": 24}
_COLUMNS = {"Name": 45, "Group": 22, "Card": 33}


class PatronsPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        patrons = session.desk.patrons
        self.box = line_edit("Find a patron", "Name, card or institution id")
        self.table = Table(
            "Patrons", Rows[Patron](_COLUMNS, lambda p: (p.name, p.group, p.barcode))
        )
        self.summary = label(muted=True, wrap=True)
        self.picker = PatronPicker(session)
        hide_unless(self.picker, patrons.has_server)
        self._editor: PatronEditor | None = None
        self.new = button("&New patron…", lambda: self.editor.edit(Patron("", "")))
        self.overdue = button("&Overdue", self.show_overdue)
        self.late = Table("Overdue loans", Rows[tuple[Patron, Loan]](_LATE_COLUMNS, _late_cells))
        self.late.activated.connect(
            lambda: session.set_patron(self.late.current and self.late.current[0])
        )
        self.change = button("C&hange…", self._change)
        finder = panel(
            column(self.box, self.summary, self.table, row(self.new, self.change, self.overdue))
        )
        hide_unless(finder, patrons.can_search)
        hide_unless(self.overdue, session.desk.circulating.is_local)
        hide_unless(self.new, patrons.can_edit)
        hide_unless(self.change, patrons.can_edit)

        how = (
            "Scan a card, or search by name."
            if patrons.can_search
            else "Scan a card, or type its number above."
        )
        self.empty = EmptyState(
            "No patron", how if patrons.can_search or patrons.has_server else NO_PATRONS
        )
        self.account = AccountView(session)
        self._right = QStackedWidget()
        self._right.addWidget(self.empty)
        self._right.addWidget(self.account)
        self._right.addWidget(self.late)
        body = splitter(Qt.Orientation.Horizontal, (finder, 1), (self._right, 2))
        self.setLayout(column(self.picker, body, grow=body))
        self.setFocusProxy(self.box if patrons.can_search else self.picker)

        self._pause = QTimer(self, singleShot=True, interval=200)
        self._pause.timeout.connect(self.search)
        self.box.textEdited.connect(lambda: self._pause.start())
        self.box.returnPressed.connect(partial(self.search, pick=True))
        on_down(self.box, self.table.setFocus)
        self.table.picked.connect(lambda: session.set_patron(self.table.current))
        session.patron_changed.connect(self._follow)
        self._follow()

    @property
    def editor(self) -> PatronEditor:
        self._editor = self._editor or PatronEditor(self._session, self)
        return self._editor

    def search(self, *, pick: bool = False) -> None:
        self._pause.stop()
        work = partial(self._session.desk.patrons.search, self.box.text())
        self._session.tasks.read(self, work, partial(self.offer, pick=pick), self.summary.setText)

    def offer(self, found: Sequence[Patron], *, pick: bool = False) -> None:
        self.table.rows.reset(found)
        more = ": the first ones. Type more." if len(found) == MOST_FOUND else "."
        self.summary.setText(
            f"{counted(len(found), 'patron')}{more}" * bool(found or self.box.text())
        )
        if pick and len(found) == 1:
            self.table.selectRow(0)

    def show_overdue(self) -> None:
        def show(loans: list[tuple[Patron, Loan]]) -> None:
            self.late.rows.reset(loans)
            self.summary.setText(f"{counted(len(loans), 'loan')} overdue.")
            self._right.setCurrentWidget(self.late)

        self._session.tasks.read(
            self, self._session.desk.circulating.overdue, show, self.summary.setText
        )

    def _change(self) -> None:
        if self._session.patron:
            self.editor.edit(self._session.patron)

    def _follow(self) -> None:
        patron = self._session.patron
        self.late.rows.reset()
        self._right.setCurrentWidget(self.account if patron and patron.last_name else self.empty)
        self.change.setEnabled(patron is not None)
        if patron is None or patron != self.table.current:
            self._session.tasks.cancel(self)
            self.box.clear()
            self.offer(())
        if patron is None and self._editor:
            self._editor.deleteLater()
            self._editor = None


def _late_cells(late: tuple[Patron, Loan]) -> tuple[str, ...]:
    patron, loan = late
    return moment(loan.due) if loan.due else "", loan.title, loan.barcode, patron.name, patron.email
