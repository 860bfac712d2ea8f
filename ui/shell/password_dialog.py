"""Asking for the passwords that no keyring has."""

from PySide6.QtWidgets import QWidget

from libdesk.services import setup_form

from ..operations.settings import SettingsOperations
from ..operations.workspace import Workspace
from ..widgets.basic import label
from ..widgets.fields import password_edit
from ..widgets.form_dialog import FormDialog

_WHY = "The system's keyring has no password for these. Without a keyring, libdesk asks each time."


class PasswordDialog(FormDialog):
    def __init__(
        self,
        workspace: Workspace,
        settings: SettingsOperations,
        parent: QWidget,
        sections: list[str],
    ) -> None:
        super().__init__(workspace, parent, "Passwords")
        self._settings = settings
        self.form.addRow(label(_WHY, wrap=True))
        titles = {
            name: section.title if name == section.name else f"{section.title}: {words}"
            for section in setup_form.sections()
            for name, words in section.secrets.items()
            if name in sections
        }
        self.fields = {name: password_edit(title) for name, title in titles.items()}
        for name, field in self.fields.items():
            self.form.addRow(titles[name], field)
        self.offer("&Connect", self._keep)
        next(iter(self.fields.values())).setFocus()

    def _keep(self) -> None:
        typed = {name: field.text() for name, field in self.fields.items() if field.text()}
        task = self._settings.keep_passwords(typed)
        self.attempt(task, lambda _: self._workspace.notified.emit(""))
