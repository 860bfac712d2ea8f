"""Settings, passwords, and the window's own layout."""

from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import TypeVar

from libdesk import secrets
from libdesk.desk import Desk
from libdesk.model.checks import Check
from libdesk.model.errors import BadInput
from libdesk.model.forms import Choice
from libdesk.model.merging import Conflict
from libdesk.model.text import joined
from libdesk.services import setup
from libdesk.services.setup_form import Complaint, locate
from libdesk.settings.sections import Settings

from .lanes import Lane
from .open_desk import Operations
from .task import Task

T = TypeVar("T")
_LAYOUT = "window"


class SettingsOperations(Operations):
    def save(
        self, changes: setup.Changes, passwords: Mapping[str, str], seen: Settings
    ) -> Task[str | Complaint | Conflict[Settings]]:
        path = self._desk.folders.settings_file

        def work() -> str | Complaint | Conflict[Settings]:
            try:
                setup.save(path, changes, seen)
            except Conflict as conflict:
                return conflict
            except BadInput as error:
                return locate(error)
            return joined("The settings are saved.", _keep(passwords))

        return self._run(Lane.EXPORT, work)

    def try_out(
        self, section: str, changes: setup.Changes, passwords: Mapping[str, str]
    ) -> Task[list[Check]]:
        """Nothing is saved."""
        return self._on_trial(changes, passwords, lambda desk: list(desk.checks(section)))

    def choices(
        self, section: str, key: str, changes: setup.Changes, passwords: Mapping[str, str]
    ) -> Task[list[Choice]]:
        """What the server offers for a setting. Nothing is saved."""
        return self._on_trial(changes, passwords, lambda desk: desk.setting_choices(section, key))

    def password_state(self, section: str) -> Task[tuple[bool, bool]]:
        """Whether there is a password already, and whether there is a keyring."""
        return self._read(lambda: (bool(secrets.find(section)), secrets.has_keyring()))

    def lacking_passwords(self) -> Task[list[str]]:
        desk = self._desk
        used = [] if desk.is_sample else desk.settings.with_secrets
        return self._read(lambda: [name for name in used if not secrets.find(name)])

    def keep_passwords(self, passwords: Mapping[str, str]) -> Task[str]:
        return self._run(Lane.EXPORT, partial(_keep, passwords), self._opened.catalog_changed.emit)

    def layout(self) -> Task[str]:
        journal = self._desk.journal
        return self._read(lambda: journal.preferences().get(_LAYOUT, ""))

    def remember_layout(self, text: str) -> None:
        self._run(Lane.STORE, partial(self._desk.journal.remember, _LAYOUT, text))

    def _on_trial(
        self, changes: setup.Changes, passwords: Mapping[str, str], ask: Callable[[Desk], T]
    ) -> Task[T]:
        path = self._desk.folders.settings_file

        def secret(name: str) -> str:
            return passwords.get(name) or secrets.get(name)

        def work() -> T:
            try:
                tried = setup.preview(path, changes)[0]
            except BadInput as error:
                raise BadInput(locate(error).words) from None
            with closing(Desk(settings=tried, secret=secret)) as desk:
                return ask(desk)

        return self._read(work)


def _keep(passwords: Mapping[str, str]) -> str:
    """Gives a warning if they could be kept only for this run."""
    return joined(*{setup.keep_secret(name, secret) for name, secret in passwords.items()})
