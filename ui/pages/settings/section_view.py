"""One section of the Settings page."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from libdesk.model.checks import Check
from libdesk.model.forms import Values
from libdesk.model.merging import merged
from libdesk.services import setup
from libdesk.services.setup_form import Section
from libdesk.settings.sections import Settings

from ...operations.settings import SettingsOperations
from ...operations.task import Latest, Task
from ...widgets.basic import STRETCH, button, column, hide_unless, label, panel, row
from ...widgets.facts_view import FactsView
from ...widgets.fields import password_edit
from ...widgets.part_fields import PartFields

_NO_KEYRING = "This machine has no keyring, so libdesk asks for the password each time it starts."


class SectionView(QWidget):
    edited = Signal()
    test_wanted = Signal()

    def __init__(self, current: Settings, settings: SettingsOperations, section: Section) -> None:
        super().__init__()
        self.section = section
        self._trying = Latest()
        self._was_on = current.section(section.name) is not None
        self._stored = self._values = setup.values(current, section.name)
        self.is_on = QCheckBox(f"&Use {section.title}")
        self.is_on.setChecked(self._was_on)
        hide_unless(self.is_on, section.is_system)
        self.fields = PartFields(section.parts)
        self.fields.show_values(self._stored)
        self.passwords = {name: password_edit(words) for name, words in section.secrets.items()}
        self.password_note = label(muted=True, wrap=True)
        for name, field in self.passwords.items():
            self.fields.form.addRow(section.secrets[name], field)
            field.textChanged.connect(self.edited)
        hide_unless(self.password_note, self.passwords)
        if self.passwords:
            settings.password_state(section.name).then(self._note_password)
        self.test = button("&Test", self.test_wanted.emit)
        self.results = FactsView("Test results")
        self.results.setMinimumHeight(140)
        self.results.hide()
        can_test = section.is_system or section.name == "desk"
        hide_unless(self.test, can_test)
        self._body = panel(
            column(
                self.fields,
                self.password_note,
                row(self.test, STRETCH),
                self.results,
                grow=self.results,
            )
        )
        self._body.setEnabled(self._was_on)
        purpose = label(section.purpose, muted=True, wrap=True)
        hide_unless(purpose, section.purpose)
        self.extras = column()
        heading = label(section.title, scale=1.3, bold=True)
        self.setLayout(column(heading, purpose, self.is_on, self._body, self.extras, STRETCH))
        self.is_on.toggled.connect(self._body.setEnabled)
        self.is_on.toggled.connect(self.edited)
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

    def catch_up(self, current: Settings) -> None:
        """Shows the settings as someone else has left them, with what was typed on top."""
        is_on = current.section(self.section.name) is not None
        stored = setup.values(current, self.section.name)
        if not self.changes():
            self._values = stored
            self.is_on.setChecked(is_on)
        elif is_on:
            self._values = merged(self._stored, self._values, stored).draft
        self._was_on, self._stored = is_on, stored
        self.fields.show_values(self._values)
        self.edited.emit()

    def start_over(self) -> None:
        self._values = self._stored
        self.fields.show_values(self._stored)
        self.is_on.setChecked(self._was_on)
        for field in self.passwords.values():
            field.clear()
        self.edited.emit()

    def await_checks(self, task: Task[list[Check]]) -> None:
        self.test.setEnabled(False)
        self.results.show_facts([("Trying…", [])])
        self.results.show()
        self._trying.wait_for(task, self._show_checks, self._show_checks)

    def _show_checks(self, checks: list[Check] | str) -> None:
        self.test.setEnabled(True)
        self.results.show()
        if isinstance(checks, str):
            self.results.show_facts([("It could not be tried", [("", checks)])])
            return
        lines = [("✓ Passed" if c.ok else "✗ Failed", f"{c.name}: {c.message}") for c in checks]
        heading = "All is well" if all(check.ok for check in checks) else "Something is wrong"
        self.results.show_facts([(heading, lines or [("✓ Passed", "The settings can be used.")])])

    def _note(self, name: str) -> None:
        self._values = self.fields.changed(self._values, name)
        self.edited.emit()

    def _note_password(self, state: tuple[bool, bool]) -> None:
        is_known, has_keyring = state
        what = f"“{self.section.secrets[self.section.name]}”"
        known = f"{what} is stored already: leave it empty to keep it." if is_known else ""
        where = "It goes in the system's keyring." if has_keyring else _NO_KEYRING
        self.password_note.setText(f"{known} {where}".strip())
