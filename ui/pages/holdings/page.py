"""The Holdings page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QStackedWidget, QWidget

from libdesk.model.catalog.editing import (
    FoundHoldings,
    HoldingForm,
    HoldingRecord,
    ItemRecord,
    filled,
)
from libdesk.model.catalog.records import By
from libdesk.model.merging import Conflict
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import joined
from libdesk.services.catalog.holdings import NO_HOLDING_EDITOR, shortfall

from ...operations.holdings import HoldingOperations
from ...operations.task import Latest, Task
from ...operations.workspace import Workspace
from ...widgets.basic import ElidedLabel, EmptyState, button, column, label, panel, row
from ...widgets.fields import choice_box, fill_choices, line_edit
from .form import HoldingFormView
from .history import HistoryView

T = TypeVar("T")
_KINDS = {By.BARCODE: "Barcode", By.OCLC: "OCLC number", By.ISBN: "ISBN", By.BIB: "Title id"}
_UNSAVED = "The holding that you are editing has changes that are not saved."
_SUMMARY = ("holding_location", "shelving_location", "call_number")


class HoldingsPage(QWidget):
    def __init__(self, workspace: Workspace, holdings: HoldingOperations) -> None:
        super().__init__()
        self._workspace = workspace
        self._holdings = holdings
        self._finding = Latest()
        self._found = FoundHoldings()
        self._unknown_barcode = ""
        self._is_saving = False
        self.form: HoldingFormView | None = None
        self.by, self.box = (
            choice_box("Find by"),
            line_edit("Number", "Scan a book, or type a number"),
        )
        self.new = button("&New holding", partial(self.unless_changed, self.start_holding))
        self.brief = button("New &brief title", partial(self.unless_changed, self.start_title))
        history = button("Hist&ory", partial(self.unless_changed, self.show_history))
        finder = row(self.by, self.box, button("&Find", self.find_typed), grow=self.box)
        self._tools = panel(row(finder, self.new, self.brief, history, grow=finder))
        self.title, self.which = ElidedLabel(bold=True), choice_box("Holding")
        self.which.setMinimumContentsLength(44)
        self.message = label(bold=True, wrap=True)
        self.saver = button(workspace.keyed("Save", "save"), self.save_current)
        self.revert = button("&Undo changes", lambda: self._open(self.which.currentIndex()))
        self.delete = button("De&lete holding…", self._ask_to_delete)
        self._holder = column()
        top = row(self.title, self.which, grow=self.title)
        foot = row(self.message, self.delete, self.revert, self.saver, grow=self.message)
        self._editor = panel(column(top, self._holder, foot, grow=self._holder))
        self.empty, self.history = EmptyState(), HistoryView(holdings, self._restored)
        self._body = QStackedWidget()
        for pane in (self.empty, self._editor, self.history):
            self._body.addWidget(pane)
        self.setLayout(column(self._tools, self._body, grow=self._body))
        self.setFocusProxy(self.box)
        self.box.returnPressed.connect(self.find_typed)
        self.which.activated.connect(self._choose)
        workspace.desk_changed.connect(self.start_over)
        self.start_over()

    @property
    def is_changed(self) -> bool:
        return self._body.currentWidget() is self._editor and bool(
            self.form and self.form.is_changed
        )

    @property
    def looks_elsewhere(self) -> bool:
        """Its holdings are another system's, which may know what the catalogue lacks."""
        return bool(self._holdings.can and not self._holdings.can.in_catalog)

    def find_typed(self) -> None:
        self.look_for(By(self.by.currentData()), self.box.text())

    def look_for(self, by: By, value: str) -> None:
        def failed(reason: str) -> None:
            self._show_nothing("The holding could not be looked up", reason)
            self._workspace.announced.emit(Verdict(Tone.ALERT, "Not looked up", reason), value)

        def start() -> None:
            self.by.setCurrentIndex(max(0, self.by.findData(by.value)))
            self.box.setText(value)
            self._show_nothing("Looking…", "")
            done = partial(self._show_found, value if by is By.BARCODE else "")
            self._finding.wait_for(self._holdings.find(by, value), done, failed)

        if value.strip() and self._holdings.can:
            self.unless_changed(start)

    def start_holding(self) -> None:
        self._start(
            HoldingRecord({}, (ItemRecord({}),), bib=self._found.bib, title=self._found.title)
        )

    def start_title(self) -> None:
        item = ItemRecord(filled({"barcode": self._unknown_barcode}))
        self._found = FoundHoldings()
        self._start(HoldingRecord({}, (item,), title="A book with no record"))

    def show_history(self) -> None:
        self.history.load()
        self._body.setCurrentWidget(self.history)
        self.history.setFocus()

    def save_current(self) -> None:
        if not self.form or not self.saver.isEnabled():
            return
        if problem := self.form.show_first_problem():
            self.message.setText(f"Not saved. {problem}")
        else:
            self._write(self._holdings.save(self.form.draft, self.form.read), self._saved)

    def start_over(self) -> None:
        can = self._holdings.can
        self._tools.setVisible(can is not None)
        if can is None:
            self._show_nothing("Holdings cannot be edited here", NO_HOLDING_EDITOR)
            return
        fill_choices(self.by, [(by.value, _KINDS[by]) for by in can.finds_by])
        self.brief.setVisible(can.brief_titles)
        self._show_nothing(
            "Scan a book to edit its holding", f"Changes go to {self._holdings.system_name}."
        )

    def unless_changed(self, action: Callable[[], object]) -> None:
        if self._is_saving:
            self._workspace.notified.emit(
                "The holding is still being saved. Try again in a moment."
            )
        elif self.is_changed:
            answers = {"&Discard them": action, "&Keep editing": lambda: None}
            self._workspace.asked.emit(self, _UNSAVED, answers)
        else:
            action()

    def _show_nothing(self, heading: str, advice: str) -> None:
        self._found, self._unknown_barcode = FoundHoldings(), ""
        self.new.setEnabled(False)
        self.empty.say(heading, advice)
        self._body.setCurrentWidget(self.empty)

    def _show_found(self, barcode: str, answer: tuple[HoldingForm, FoundHoldings]) -> None:
        form, found = answer
        barcode = barcode and found.barcode
        self._use(form)
        if found.holdings:
            first = found.holdings[0]
            self._found = replace(found, bib=first.bib, title=first.title)
            self._open(0, barcode)
            self.message.setText(shortfall(found))
        elif found.bib:
            self._show_nothing(f"{found.title} has no holdings", "Add one with New holding.")
            self._found = found
        else:
            brief = "If the book has no record, give it a brief title."
            self._show_nothing(
                "Not found", brief if form.brief_title else "No holding has that number."
            )
            self._unknown_barcode = barcode.strip()
        self.new.setEnabled(bool(self._found.bib))
        if barcode and self.looks_elsewhere:
            said = (
                Verdict(Tone.GOOD, "Found") if found.holdings else Verdict(Tone.ALERT, "Not found")
            )
            self._workspace.announced.emit(said, f"{barcode} · in {self._holdings.system_name}")

    def _use(self, form: HoldingForm) -> HoldingFormView:
        if self.form is None or self.form.form != form:
            if self.form:
                self.form.hide()
                self.form.deleteLater()
            self.form = HoldingFormView(form)
            self.form.edited.connect(self._follow_edits)
            self._holder.addWidget(self.form)
        return self.form

    def _start(self, draft: HoldingRecord) -> None:
        def show(form: HoldingForm) -> None:
            editor = self._use(form)
            self._edit(draft, None)
            first = editor.own if draft.bib else editor.brief
            next(iter(first.fields.values())).setFocus()

        self._finding.wait_for(self._holdings.form(), show)

    def _choose(self, number: int) -> None:
        ids = [holding.id for holding in self._found.holdings]
        if self.form and self.form.draft.id in ids:
            self.which.setCurrentIndex(ids.index(self.form.draft.id))
        self.unless_changed(partial(self._open, number))

    def _open(self, number: int, barcode: str = "") -> None:
        if not self._found.holdings:
            self.start_over()
            return
        holding = self._found.holdings[max(0, number)]
        self._edit(holding, holding, barcode)

    def _edit(self, draft: HoldingRecord, read: HoldingRecord | None, barcode: str = "") -> None:
        assert self.form
        parts, holdings = (
            [p for p in self.form.form.holding if p.name in _SUMMARY],
            self._found.holdings,
        )
        self.which.clear()
        for number, holding in enumerate(holdings, 1):
            said = (part.words(holding.values.get(part.name, ())) for part in parts)
            self.which.addItem(joined(f"{number} of {len(holdings)}", *said, by=" · "), holding.id)
        self.which.setCurrentIndex(self.which.findData(draft.id))
        self.which.setVisible(len(holdings) > 1 and read is not None)
        self.title.setText(
            joined(*self._names(draft), f"holding {draft.id}" if read else "new", by=" · ")
        )
        self.form.edit(draft, read, barcode)
        self._body.setCurrentWidget(self._editor)

    def _names(self, holding: HoldingRecord) -> tuple[str, ...]:
        """Another system's title goes with its number, which is all that the system itself has."""
        can = self._holdings.can
        if not (can and self.looks_elsewhere and holding.bib):
            return (holding.title,)
        number = f"{_KINDS[can.title_number]} {holding.bib}"
        return ("Title not known" if holding.title == number else holding.title, number)

    def _follow_edits(self) -> None:
        assert self.form
        self.message.clear()
        self._workspace.withdrawn.emit(self)
        self.saver.setEnabled(self.form.is_changed or self.form.read is None)
        self.revert.setEnabled(self.saver.isEnabled())
        self.delete.setEnabled(self.form.read is not None)

    def _write(self, task: Task[T | Conflict[HoldingRecord]], done: Callable[[T], None]) -> None:
        def ended() -> None:
            self._is_saving = False
            self._editor.setEnabled(True)

        def answered(answer: T | Conflict[HoldingRecord]) -> None:
            ended()
            if isinstance(answer, Conflict):
                self._show_conflict(answer)
                if not self.isVisible():
                    self._workspace.notified.emit(str(answer))
            else:
                done(answer)

        def failed(reason: str) -> None:
            ended()
            self.message.setText(reason)
            if not self.isVisible():
                self._workspace.notified.emit(reason)

        self._is_saving = True
        self._editor.setEnabled(False)
        self.message.setText("Saving…")
        task.then(answered, failed)

    def _show_conflict(self, conflict: Conflict[HoldingRecord]) -> None:
        """The draft is made from the form, which may hold typing that a deletion did not carry."""
        view, current = self.form, conflict.current
        assert view and view.read and current
        self._remember(current)
        self._edit(view.form.merged(view.read, view.draft, current).draft, current)
        self.message.setText(conflict.for_form())

    def _remember(self, holding: HoldingRecord) -> None:
        holdings = {each.id: each for each in self._found.holdings if each.bib == holding.bib}
        self._found = FoundHoldings(
            tuple((holdings | {holding.id: holding}).values()), 0, holding.bib, holding.title
        )
        self.new.setEnabled(True)

    def _saved(self, holding: HoldingRecord, message: str = "Saved.") -> None:
        self._remember(holding)
        self._edit(holding, holding)
        self.message.setText(message)

    def _restored(self, holding: HoldingRecord) -> None:
        def show(form: HoldingForm) -> None:
            self._use(form)
            self._saved(holding, "Restored.")

        self._finding.wait_for(self._holdings.form(), show)

    def _ask_to_delete(self) -> None:
        def deleted(_: None) -> None:
            self._show_nothing("The holding is deleted", "History can bring it back.")

        def delete(read: HoldingRecord) -> None:
            self._write(self._holdings.delete(read), deleted)

        if self.form and (read := self.form.read):
            answers = {"&Yes, delete it": partial(delete, read), "No": lambda: None}
            question = f"Delete holding {read.id} of “{read.title[:60]}” with all its items?"
            self._workspace.asked.emit(None, question, answers)
