"""The Settings page. Saving opens the desk afresh."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QListWidget, QStackedWidget, QWidget

from libdesk.model.forms import Values
from libdesk.model.merging import Conflict
from libdesk.services.setup import Changes
from libdesk.services.setup_form import Complaint, Section, sections
from libdesk.settings.sections import Settings

from ...operations.library import LibraryOperations
from ...operations.settings import SettingsOperations
from ...operations.workspace import Workspace
from ...printing.printer import Printing
from ...widgets.basic import STRETCH, button, column, label, row, scrolling
from ...widgets.theme import LARGE
from .backups_view import BackupsView
from .connect_dialog import ConnectDialog
from .section_view import SectionView

_PRINTERS = Section(
    "printers", "Printers", "Once a printer is chosen, libdesk prints with no dialog.", (), False
)
_UNSAVED = "The settings have changes that are not saved."


class SettingsPage(QWidget):
    def __init__(
        self,
        workspace: Workspace,
        settings: SettingsOperations,
        library: LibraryOperations,
        printing: Printing,
        has_unsaved_holding: Callable[[], bool],
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._settings = settings
        self._library = library
        self._printing = printing
        self._has_unsaved_holding = has_unsaved_holding
        self._seen = workspace.settings
        self._sections = sections()
        self._sections.insert(4, _PRINTERS)
        self._panes: dict[str, QWidget] = {}
        self.views: dict[str, SectionView] = {}
        self.list = QListWidget()
        self.list.setSpacing(2)
        self.list.setAccessibleName("Sections")
        self.list.setFixedWidth(
            self.fontMetrics().horizontalAdvance("Connect to our system…") + 2 * LARGE
        )
        self.list.addItems([section.title for section in self._sections])
        self._mark_systems()
        self._body = QStackedWidget()
        self.message = label(bold=True, wrap=True)
        self.saver = button(workspace.keyed("Save", "save"), self.save_current)
        self.revert = button("Un&do changes", self.start_over)
        foot = row(self.message, self.revert, self.saver, grow=self.message)
        right = column(self._body, foot, grow=self._body)
        self.connector = button("&Connect to our system…", self.ask_to_connect)
        whole = row(column(self.list, self.connector, grow=self.list), right, grow=right)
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

    def ask_to_connect(self) -> ConnectDialog:
        return ConnectDialog(self._workspace, self._settings, self, self._connect, self.open)

    def unless_changed(self, action: Callable[[], object]) -> None:
        self._workspace.asked.emit(
            self, _UNSAVED, {"Discard the&m": action, "&Keep editing": lambda: None}
        )

    def start_over(self) -> None:
        for view in self.views.values():
            view.start_over()

    def save_current(self) -> None:
        if self.is_changed:
            self._save(self._changes(), self._passwords())

    def _connect(self, section: str, changes: Changes, passwords: Mapping[str, str]) -> None:
        """What else is typed on the page is saved with it, since saving opens the desk afresh."""
        self.open(section)
        typed = self._changes()
        both = {name: {**(typed.get(name) or {}), **(new or {})} for name, new in changes.items()}
        self._save({**typed, **both}, {**self._passwords(), **passwords})

    def _save(self, changes: Changes, passwords: Mapping[str, str]) -> None:
        if self._has_unsaved_holding():
            self._not_saved("a holding is being edited. Save it or undo its changes first.")
        else:
            self._settings.save(changes, passwords, self._seen).then(
                self._answered, self._not_saved
            )

    def _changes(self) -> dict[str, Values | None]:
        changes = {
            name: new for view in self.views.values() for name, new in view.changes().items()
        }
        catalog = self._seen.desk.catalog
        # Turning a catalogue on or off is meant to start or stop using it.
        for name in changes.keys() & {each.name for each in self._sections if each.is_catalog}:
            is_new = self._seen.section(name) is None
            if catalog == ("local" if is_new else name) and (is_new or changes[name] is None):
                chosen = {"catalog": ((name if is_new else "local",),)}
                changes["desk"] = {**chosen, **(changes.get("desk") or {})}
        return changes

    def _passwords(self) -> dict[str, str]:
        in_use = (view for view in self.views.values() if view.is_on.isChecked())
        typed = {name: field.text() for view in in_use for name, field in view.passwords.items()}
        return {name: text for name, text in typed.items() if text}

    def _answered(self, answer: str | Complaint | Conflict[Settings]) -> None:
        if isinstance(answer, str):
            self._workspace.restart_wanted.emit(answer)
            return
        if isinstance(answer, Conflict):
            self._show_conflict(answer)
            return
        self._not_saved(answer.words)
        if answer.section:
            self.open(answer.section)
            if field := self.views[answer.section].fields.fields.get(answer.key):
                field.setFocus()

    def _show_conflict(self, conflict: Conflict[Settings]) -> None:
        assert conflict.current
        self._seen = conflict.current
        for view in self.views.values():
            view.catch_up(self._seen)
        self._mark_systems()
        self.message.setText(conflict.for_form())

    def _mark_systems(self) -> None:
        for number, section in enumerate(self._sections):
            is_on = section.is_system and self._seen.section(section.name) is not None
            self.list.item(number).setText(f"{section.title} (on)" if is_on else section.title)

    def _not_saved(self, reason: str) -> None:
        self.message.setText(f"Not saved: {reason}")

    def _show(self, number: int) -> None:
        section = self._sections[number]
        if section.name not in self._panes:
            view = self._printers() if section is _PRINTERS else self._view(section)
            view.setMaximumWidth(self.fontMetrics().averageCharWidth() * 125)
            self._panes[section.name] = scrolling(column(view))
            self._body.addWidget(self._panes[section.name])
        self._body.setCurrentWidget(self._panes[section.name])

    def _view(self, section: Section) -> SectionView:
        self.views[section.name] = view = SectionView(self._seen, self._settings, section)
        view.edited.connect(self._follow_edits)
        view.test_wanted.connect(partial(self._test, view))
        if section.name == "backups":
            self.backups = BackupsView(self._workspace, self._library)
            view.extras.addWidget(self.backups)
        return view

    def _printers(self) -> QWidget:
        slips = button("Slips and &receipts…", partial(self._printing.preview, None))
        lists = button("&Lists…", self._printing.preview_pull_list)
        heading = label(_PRINTERS.title, scale=1.3, bold=True)
        made = QWidget()
        purpose = label(_PRINTERS.purpose, muted=True)
        made.setLayout(column(heading, purpose, row(slips, lists, STRETCH), STRETCH))
        return made

    def _follow_edits(self) -> None:
        self.message.clear()
        self._workspace.withdrawn.emit(self)
        self.saver.setEnabled(self.is_changed)
        self.revert.setEnabled(self.is_changed)

    def _test(self, view: SectionView) -> None:
        """What is on the page is tried, saved or not."""
        view.await_checks(
            self._settings.try_out(view.section.name, self._changes(), self._passwords())
        )
