"""Asking for the passwords that no keyring has."""

from PySide6.QtWidgets import QWidget

from libdesk.model.text import joined
from libdesk.services import setup, setup_form

from .dialogs import FormDialog
from .fields import password_edit
from .session import Session
from .widgets import label

_WHY = "The system's keyring has no password for these. Without a keyring, libdesk asks each time."


class PasswordDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, sections: list[str]) -> None:
        super().__init__(session, parent, "Passwords")
        self.form.addRow(label(_WHY, wrap=True))
        titles = {each.name: each.title for each in setup_form.sections() if each.name in sections}
        self.fields = {name: password_edit(title) for name, title in titles.items()}
        for name, field in self.fields.items():
            self.form.addRow(titles[name], field)
        self.offer("&Connect", self._keep)
        next(iter(self.fields.values())).setFocus()

    def _keep(self) -> None:
        typed = {name: field.text() for name, field in self.fields.items() if field.text()}
        session = self._session

        def done(_: object) -> None:
            session.notified.emit("")
            session.catalog_changed.emit()

        self.attempt(lambda: joined(*(setup.keep_secret(*each) for each in typed.items())), done)
