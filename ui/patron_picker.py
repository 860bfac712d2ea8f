"""Asking who the patron is."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from libdesk.model.patrons import Credentials, IdKind, Patron

from .fields import choice_box, line_edit
from .session import Session
from .widgets import button, column, label, row

_KINDS = ((IdKind.BARCODE, "Card"), (IdKind.INSTITUTION, "Institution id"), (IdKind.SSN, "SSN"))


class PatronPicker(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        has_server = session.desk.patrons.has_server
        self.kind = choice_box(
            "Kind of number", [(k.value, name) for k, name in _KINDS[: 2 + has_server]]
        )
        self.kind.setMinimumContentsLength(9)
        self.number = line_edit("Number", "Scan or type it")
        self.last_name = line_edit("Last name")
        self.trouble = label(wrap=True, bold=True)
        self.setLayout(
            column(
                row(self.kind, self.number, self.last_name, button("Fi&nd", self.identify)),
                self.trouble,
            )
        )
        self.kind.currentIndexChanged.connect(self._arrange)
        self.number.returnPressed.connect(self.identify)
        self.last_name.returnPressed.connect(self.identify)
        session.patron_changed.connect(self._follow)
        self._follow()

    def identify(self) -> None:
        who = Credentials(
            self.number.text(), IdKind(self.kind.currentData()), self.last_name.text()
        )
        self._say("")
        work = partial(self._session.desk.patrons.identify, who)
        self._session.tasks.read(self, work, self._session.set_patron, self._say)

    def clear(self) -> None:
        self._session.tasks.cancel(self)
        self.kind.setCurrentIndex(0)
        self.number.clear()
        self.last_name.clear()
        self._say("")
        self._arrange()
        self.setFocusProxy(self.number)

    def _follow(self) -> None:
        self.clear()
        patron: Patron | None = self._session.patron
        if patron and not patron.last_name:
            self.number.setText(patron.barcode)
            if not self.last_name.isHidden():
                self.setFocusProxy(self.last_name)
            if self.isVisible():
                self.setFocus()

    def _arrange(self) -> None:
        is_ssn = self.kind.currentData() == IdKind.SSN
        self.number.setEchoMode(
            QLineEdit.EchoMode.Password if is_ssn else QLineEdit.EchoMode.Normal
        )
        self.last_name.setVisible(is_ssn or self._session.desk.patrons.needs_last_name)

    def _say(self, trouble: str) -> None:
        self.trouble.setText(trouble)
        self.trouble.setVisible(bool(trouble))
