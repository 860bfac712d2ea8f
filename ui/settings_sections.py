"""One section of the Settings page."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from libdesk import secrets
from libdesk.model.checks import Check
from libdesk.model.forms import Values
from libdesk.services import setup
from libdesk.services.setup_form import Section, located

from .facts_view import FactsView
from .fields import password_edit
from .part_fields import PartFields
from .session import Session
from .widgets import STRETCH, button, column, hide_unless, label, panel, row

_NO_KEYRING = "This machine has no keyring, so libdesk asks for the password each time it starts."


class SectionView(QWidget):
    edited = Signal()
    test_wanted = Signal()

    def __init__(self, session: Session, section: Section) -> None:
        super().__init__()
        self.section = section
        self._was_on = getattr(session.desk.settings, section.name) is not None
        self._stored = self._values = setup.values(session.desk.settings, section.name)
        self.is_on = QCheckBox(f"&Use {section.title}")
        self.is_on.setChecked(self._was_on)
        hide_unless(self.is_on, section.is_system)
        self.fields = PartFields(section.parts)
        self.fields.show_values(self._stored)
        self.password: QLineEdit = password_edit("Password")
        self.password_note = label(muted=True, wrap=True)
        if section.has_secret:
            self.fields.form.addRow(
                "Secret" if section.name == "oclc" else "Password", self.password
            )
            self.fields.form.addRow("", self.password_note)
            work = partial(_password_note, section.name)
            session.tasks.read(self, work, self.password_note.setText)
        self.test = button("&Test", self.test_wanted.emit)
        self.results = FactsView("Test results")
        self.results.setMinimumHeight(140)
        self.results.hide()
        can_test = section.is_system or section.name == "desk"
        hide_unless(self.test, can_test)
        self._body = panel(column(self.fields, row(self.test, STRETCH), self.results))
        self._body.setEnabled(self._was_on)
        purpose = label(section.purpose, muted=True, wrap=True)
        hide_unless(purpose, section.purpose)
        self.extras = column()
        heading = label(section.title, scale=1.3, bold=True)
        self.setLayout(column(heading, purpose, self.is_on, self._body, self.extras, STRETCH))
        self.is_on.toggled.connect(self._body.setEnabled)
        self.is_on.toggled.connect(self.edited)
        self.password.textChanged.connect(self.edited)
        self.fields.edited.connect(self._note)

    def changes(self) -> dict[str, Values | None]:
        """Only what was changed is written, so that the rest follows libdesk's defaults."""
        if not self.is_on.isChecked():
            return {self.section.name: None} if self._was_on else {}
        names = [part.name for part in self.section.parts]
        changed = {
            n: self._values.get(n, ()) for n in names if self._values.get(n) != self._stored.get(n)
        }
        return {self.section.name: changed} if changed or not self._was_on else {}

    def start_over(self) -> None:
        self._values = self._stored
        self.fields.show_values(self._stored)
        self.is_on.setChecked(self._was_on)
        self.password.clear()
        self.edited.emit()

    def show_checks(self, checks: list[Check] | str) -> None:
        self.test.setEnabled(True)
        self.results.show()
        if isinstance(checks, str):
            self.results.show_facts([("It could not be tried", [("", located(checks)[2])])])
            return
        lines = [("✓ Passed" if c.ok else "✗ Failed", f"{c.name}: {c.message}") for c in checks]
        heading = "All is well" if all(check.ok for check in checks) else "Something is wrong"
        self.results.show_facts([(heading, lines or [("✓ Passed", "The settings can be used.")])])

    def _note(self, name: str) -> None:
        self._values = self.fields.changed(self._values, name)
        self.edited.emit()


def _password_note(section: str) -> str:
    known = "There is one already: leave this empty to keep it." * bool(secrets.find(section))
    where = "It goes in the system's keyring." if secrets.has_keyring() else _NO_KEYRING
    return f"{known} {where}".strip()
