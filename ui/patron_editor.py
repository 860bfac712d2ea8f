"""Adding or changing a patron of the local library."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QWidget

from libdesk.model.patrons import Patron

from .fields import date_edit, date_in, line_edit, qt_date
from .scanner import TAKES_SCANS
from .session import Session
from .widgets import STRETCH, button, label, row

_FIELDS = {
    "barcode": "Card", "last_name": "Last name", "first_name": "First name", "group": "Group",
    "email": "E-mail", "institution_id": "Institution id",
}  # fmt: skip


class PatronEditor(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._patron = Patron("", "")
        form = QFormLayout(self)
        self.fields = {name: line_edit(caption, " ") for name, caption in _FIELDS.items()}
        for name, field in self.fields.items():
            form.addRow(_FIELDS[name], field)
        self.fields["barcode"].setProperty(TAKES_SCANS, True)
        self.fields["barcode"].setPlaceholderText("Scan or type it")
        self.does_expire, self.expires = QCheckBox("Expires"), date_edit("Expires")
        self.does_expire.toggled.connect(self.expires.setEnabled)
        self.note = line_edit("Note", " ")
        self.block = line_edit("Block", "The reason, if they may not borrow or request")
        self.trouble = label(wrap=True, bold=True)
        self.save = button("&Save", self._save)
        self.save.setDefault(True)
        form.addRow(self.does_expire, self.expires)
        form.addRow("Note", self.note)
        form.addRow("Block", self.block)
        form.addRow(self.trouble)
        form.addRow(row(STRETCH, self.save, button("Cancel", self.reject)))
        self.setMinimumWidth(480)

    def edit(self, patron: Patron) -> None:
        self._patron = patron
        self.setWindowTitle("Change patron" if patron.id else "New patron")
        for name, field in self.fields.items():
            field.setText(getattr(patron, name))
        expires = patron.expires or self._session.desk.now.today() + timedelta(365)
        self.expires.setDate(qt_date(expires))
        self.does_expire.setChecked(bool(patron.expires))
        self.expires.setEnabled(bool(patron.expires))
        self.note.setText(" ".join(patron.notes))
        self.block.setText(" ".join(patron.blocks))
        self.trouble.clear()
        self.save.setEnabled(True)
        self.show()
        self.fields["barcode"].setFocus()

    def _save(self) -> None:
        text = {name: field.text().strip() for name, field in self.fields.items()}
        patron = replace(
            self._patron,
            barcode=text["barcode"],
            last_name=text["last_name"],
            first_name=text["first_name"],
            group=text["group"],
            email=text["email"],
            institution_id=text["institution_id"],
            expires=date_in(self.expires) if self.does_expire.isChecked() else None,
            notes=tuple(filter(None, [self.note.text().strip()])),
            blocks=tuple(filter(None, [self.block.text().strip()])),
        )
        self.save.setEnabled(False)
        self._session.write(
            partial(self._session.desk.patrons.save, patron), self._saved, self._failed
        )

    def _saved(self, patron: Patron) -> None:
        self.accept()
        self._session.set_patron(patron)

    def _failed(self, reason: str) -> None:
        self.trouble.setText(reason)
        self.save.setEnabled(True)
