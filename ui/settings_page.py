"""The Settings page. Saving opens the desk afresh."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from PySide6.QtWidgets import QListWidget, QStackedWidget, QWidget

from libdesk import secrets
from libdesk.desk import Desk
from libdesk.model.checks import Check
from libdesk.model.forms import Values
from libdesk.model.text import joined
from libdesk.services import setup
from libdesk.services.setup_form import Section, located, sections

from .backups_view import BackupsView
from .printing import Printing
from .session import Session
from .settings_sections import SectionView
from .tasks import Lane
from .theme import LARGE
from .widgets import STRETCH, button, column, label, row, scrolling

_PRINTERS = Section(
    "printers", "Printers", "Once a printer is chosen, libdesk prints with no dialog.", (), False
)
_CATALOGUES = ("voyager", "voysearch")
_UNSAVED = "The settings have changes that are not saved."


class SettingsPage(QWidget):
    def __init__(
        self, session: Session, printing: Printing, has_unsaved_copy: Callable[[], bool]
    ) -> None:
        super().__init__()
        self._session = session
        self._printing = printing
        self._has_unsaved_copy = has_unsaved_copy
        self._sections = sections()
        self._sections.insert(4, _PRINTERS)
        self._panes: dict[str, QWidget] = {}
        self.views: dict[str, SectionView] = {}
        self.list = QListWidget()
        self.list.setSpacing(2)
        self.list.setAccessibleName("Sections")
        self.list.setFixedWidth(
            self.fontMetrics().horizontalAdvance("Voyager requests (on)") + 2 * LARGE
        )
        for section in self._sections:
            is_on = section.is_system and getattr(session.desk.settings, section.name) is not None
            self.list.addItem(section.title + " (on)" * is_on)
        self._body = QStackedWidget()
        self.message = label(bold=True, wrap=True)
        self.saver = button(session.keyed("Save", "save"), self.save_current)
        self.revert = button("Un&do changes", self.start_over)
        foot = row(self.message, self.revert, self.saver, grow=self.message)
        right = column(self._body, foot, grow=self._body)
        whole = row(self.list, right, grow=right)
        whole.setSpacing(LARGE)
        self.setLayout(whole)
        self.setFocusProxy(self.list)
        self.list.currentRowChanged.connect(self._show)
        self.list.setCurrentRow(0)
        self._follow_edits()

    @property
    def is_changed(self) -> bool:
        return bool(self._changes() or self._passwords())

    @property
    def section(self) -> str:
        return self._sections[self.list.currentRow()].name

    def open(self, name: str) -> None:
        self.list.setCurrentRow([section.name for section in self._sections].index(name))

    def unless_changed(self, action: Callable[[], object]) -> None:
        self._session.asked.emit(_UNSAVED, {"Discard the&m": action, "&Keep editing": lambda: None})

    def start_over(self) -> None:
        for view in self.views.values():
            view.start_over()

    def save_current(self) -> None:
        path, changes, passwords = (
            self._session.desk.folders.settings_file,
            self._changes(),
            self._passwords(),
        )

        def work() -> str:
            setup.save(path, changes)
            warnings = {setup.keep_secret(name, secret) for name, secret in passwords.items()}
            return joined("The settings are saved.", *warnings)

        if self._has_unsaved_copy():
            self._refused("a copy is being edited. Save it or undo its changes first.")
        elif self.is_changed:
            self._session.tasks.run(
                Lane.EXPORT, work, self._session.restart_wanted.emit, self._refused
            )

    def _changes(self) -> dict[str, Values | None]:
        changes = {
            name: new for view in self.views.values() for name, new in view.changes().items()
        }
        catalog = self._session.desk.settings.desk.catalog
        # Turning a catalogue on or off is meant to start or stop using it.
        for name in changes.keys() & _CATALOGUES:
            is_new = getattr(self._session.desk.settings, name) is None
            if catalog == ("local" if is_new else name) and (is_new or changes[name] is None):
                chosen = {"catalog": ((name if is_new else "local",),)}
                changes["desk"] = {**chosen, **(changes.get("desk") or {})}
        return changes

    def _passwords(self) -> dict[str, str]:
        typed = {
            n: view.password.text() for n, view in self.views.items() if view.is_on.isChecked()
        }
        return {name: text for name, text in typed.items() if text}

    def _refused(self, reason: str) -> None:
        section, key, said = located(reason)
        self.message.setText(f"Not saved: {said}")
        if section:
            self.open(section)
            if field := self.views[section].fields.fields.get(key):
                field.setFocus()

    def _show(self, number: int) -> None:
        section = self._sections[number]
        if section.name not in self._panes:
            view = self._printers() if section is _PRINTERS else self._view(section)
            view.setMaximumWidth(self.fontMetrics().averageCharWidth() * 125)
            self._panes[section.name] = scrolling(column(view))
            self._body.addWidget(self._panes[section.name])
        self._body.setCurrentWidget(self._panes[section.name])

    def _view(self, section: Section) -> SectionView:
        self.views[section.name] = view = SectionView(self._session, section)
        view.edited.connect(self._follow_edits)
        view.test_wanted.connect(partial(self._test, view))
        if section.name == "backups":
            self.backups = BackupsView(self._session)
            view.extras.addWidget(self.backups)
        return view

    def _printers(self) -> QWidget:
        slips = button("Slips and &receipts…", partial(self._printing.preview, None))
        lists = button("&Lists…", self._printing.set_up_lists)
        heading = label(_PRINTERS.title, scale=1.3, bold=True)
        made = QWidget()
        purpose = label(_PRINTERS.purpose, muted=True)
        made.setLayout(column(heading, purpose, row(slips, lists, STRETCH), STRETCH))
        return made

    def _follow_edits(self) -> None:
        self.message.clear()
        self._session.withdrawn.emit(_UNSAVED)
        self.saver.setEnabled(self.is_changed)
        self.revert.setEnabled(self.is_changed)

    def _test(self, view: SectionView) -> None:
        """What is on the page is tried, saved or not."""
        path, changes, typed = (
            self._session.desk.folders.settings_file,
            self._changes(),
            self._passwords(),
        )

        def work() -> list[Check]:
            tried = setup.preview(path, changes)[0]
            with closing(
                Desk(settings=tried, secret=lambda s: typed.get(s) or secrets.get(s))
            ) as desk:
                return list(desk.checks(view.section.name))

        view.test.setEnabled(False)
        view.results.show_facts([("Trying…", [])])
        view.results.show()
        self._session.tasks.read(view, work, view.show_checks, view.show_checks)
