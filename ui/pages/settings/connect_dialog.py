"""Connecting to a library system: which one, its address and credentials, and then this desk."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit, QStackedWidget, QWidget

from libdesk.model.checks import Check
from libdesk.model.forms import Choice, Values
from libdesk.services import setup
from libdesk.services.setup_form import Section, sections

from ...operations.settings import SettingsOperations
from ...operations.task import Latest
from ...operations.workspace import Workspace
from ...widgets.basic import column, label
from ...widgets.fields import choice_box, fill_choices, password_edit
from ...widgets.form_dialog import FormDialog
from ...widgets.part_fields import PartFields

Save = Callable[[str, setup.Changes, Mapping[str, str]], object]
"""Takes the section's name, the changes and the passwords."""

_CONNECT, _SAVE, _SAVE_ANYWAY = "&Connect", "&Save, and use it", "&Save anyway"


class SystemForm(QWidget):
    """What one system needs. The settings that its server lists appear once it has answered."""

    def __init__(self, section: Section, stored: Values, edited: Callable[[], object]) -> None:
        super().__init__()
        self.section = section
        self._stored = stored
        self.fields = PartFields([p for p in section.parts if p.name not in section.listed])
        self.fields.show_values(stored)
        self.password: QLineEdit = password_edit(section.secrets[section.name])
        self.fields.form.addRow(section.secrets[section.name], self.password)
        self.lists: dict[str, QComboBox] = {}
        for part in (part for part in section.parts if part.name in section.listed):
            self.lists[part.name] = choice_box(part.label)
            self.lists[part.name].setPlaceholderText("Choose…")
            self.fields.form.addRow(part.label, self.lists[part.name])
        self.setLayout(column(self.fields))
        self.withdraw_lists()
        self.fields.edited.connect(edited)
        self.password.textEdited.connect(edited)

    @property
    def is_complete(self) -> bool:
        return all(box.currentData() for box in self.lists.values())

    def changes(self) -> setup.Changes:
        values = {name: field.rows() for name, field in self.fields.fields.items()}
        for name, box in self.lists.items():
            values[name] = ((box.currentData() or setup.NOT_CHOSEN_YET,),)
        return {self.section.name: values, "desk": {"catalog": ((self.section.name,),)}}

    def passwords(self) -> dict[str, str]:
        return {self.section.name: self.password.text()} if self.password.text() else {}

    def offer(self, name: str, choices: list[Choice]) -> None:
        box = self.lists[name]
        fill_choices(box, sorted(choices, key=lambda choice: choice.name.casefold()))
        if len(choices) > 1:
            # The first in the list is no more likely to be this desk than any other.
            stored = self._stored[name][0][0] if name in self._stored else None
            box.setCurrentIndex(box.findData(stored) if stored else -1)
        self.fields.form.setRowVisible(box, True)

    def withdraw_lists(self, start: int = 0) -> None:
        for box in list(self.lists.values())[start:]:
            box.clear()
            self.fields.form.setRowVisible(box, False)


class ConnectDialog(FormDialog):
    def __init__(
        self,
        workspace: Workspace,
        settings: SettingsOperations,
        parent: QWidget,
        save: Save,
        open_section: Callable[[str], object],
    ) -> None:
        """A system whose server lists nothing is set up in its section of the Settings page."""
        super().__init__(workspace, parent, "Connect to our system")
        self.setMinimumWidth(620)
        self._settings = settings
        self._save = save
        self._open_section = open_section
        self._asking = Latest()
        self._has_been_warned = False
        self._systems = {each.name: each for each in sections() if each.is_system}
        self.system = choice_box("System", ((name, x.title) for name, x in self._systems.items()))
        self.purpose = label(muted=True, wrap=True)
        self._pages = QStackedWidget()
        self.forms: dict[str, SystemForm] = {}
        for section in (each for each in self._systems.values() if each.listed):
            stored = setup.values(workspace.settings, section.name)
            self.forms[section.name] = form = SystemForm(section, stored, self._start_again)
            self._pages.addWidget(form)
            for number, box in enumerate(form.lists.values(), 1):
                box.activated.connect(partial(self._chosen, number))
        self.form.addRow("Which s&ystem?", self.system)
        self.form.addRow(self.purpose)
        self.form.addRow(self._pages)
        self.offer(_CONNECT, self._go_on)
        self.system.setCurrentIndex(max(0, self.system.findData(workspace.settings.desk.catalog)))
        self.system.currentIndexChanged.connect(self._start_again)
        self.finished.connect(self._asking.cancel)
        self._start_again()

    @property
    def chosen(self) -> SystemForm | None:
        return self.forms.get(self.system.currentData())

    def _start_again(self) -> None:
        self._asking.cancel()
        self.purpose.setText(self._systems[self.system.currentData()].purpose)
        self._pages.setVisible(self.chosen is not None)
        if form := self.chosen:
            form.withdraw_lists()
            self._pages.setCurrentWidget(form)
        self._offer_step(_CONNECT if form else "&Next")

    def _go_on(self) -> None:
        if (form := self.chosen) is None:
            self.accept()
            self._open_section(self.system.currentData())
        elif not form.is_complete:
            self._list(0)
        elif self._has_been_warned:
            self._finish(form)
        else:
            self._wait("Checking what the account may do…")
            task = self._settings.try_out(form.section.name, form.changes(), form.passwords())
            self._asking.wait_for(task, partial(self._checked, form), self.complain)

    def _chosen(self, following: int, _index: int) -> None:
        self._list(following)

    def _list(self, number: int) -> None:
        """Asks for that list, and then for those after it, which may depend on it."""
        form = self.chosen
        assert form
        form.withdraw_lists(number)
        if number == len(form.lists):
            self._asking.cancel()
            self._offer_step(_SAVE)
            return
        name = form.section.listed[number]

        def listed(choices: list[Choice]) -> None:
            box = form.lists[name]
            if not choices:
                self.complain(f"The server lists nothing for “{box.accessibleName()}”.")
                return
            form.offer(name, choices)
            if box.currentData():
                self._list(number + 1)
            else:
                self._offer_step(_SAVE)
                self.confirm.setEnabled(False)
                box.setFocus()

        self._wait(f"Asking {form.section.title}…")
        task = self._settings.choices(form.section.name, name, form.changes(), form.passwords())
        self._asking.wait_for(task, listed, self.complain)

    def _checked(self, form: SystemForm, checks: list[Check]) -> None:
        if failed := [f"{check.name}: {check.message}" for check in checks if not check.ok]:
            self._offer_step(_SAVE_ANYWAY)
            self._has_been_warned = True
            self.complain("\n".join(failed))
        else:
            self._finish(form)

    def _finish(self, form: SystemForm) -> None:
        self.accept()
        self._save(form.section.name, form.changes(), form.passwords())

    def _wait(self, words: str) -> None:
        self.confirm.setEnabled(False)
        self.trouble.setText(words)

    def _offer_step(self, verb: str) -> None:
        self._has_been_warned = False
        self.confirm.setText(verb)
        self.confirm.setEnabled(True)
        self.trouble.clear()
        self.form.activate()
        self.resize(self.width(), self.heightForWidth(self.width()))
