"""The Copies page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from libdesk.model.catalog import By
from libdesk.model.copies import CopyRecord, Form, Found, Piece, filled
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import joined
from libdesk.services.copies import NO_COPIES, Conflict, CopyDesk, rebased

from .copy_form import CopyForm
from .copy_history import CopyHistory
from .fields import choice_box, fill_choices, line_edit
from .session import Session
from .tasks import Lane
from .widgets import ElidedLabel, EmptyState, button, column, label, panel, row

_KINDS = {By.BARCODE: "Barcode", By.OCLC: "OCLC number", By.ISBN: "ISBN", By.BIB: "Title id"}
UNSAVED = "The copy that you are editing has changes that are not saved."
_SUMMARY = ("holding_location", "shelving_location", "call_number")


class CopiesPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._found = Found()
        self._unknown_barcode = ""
        self._is_saving = False
        self.form: CopyForm | None = None
        self.by, self.box = (
            choice_box("Find by"),
            line_edit("Number", "Scan a book, or type a number"),
        )
        self.new = button("&New copy", partial(self.unless_changed, self.start_copy))
        self.brief = button("New &brief title", partial(self.unless_changed, self.start_title))
        history = button("H&istory", partial(self.unless_changed, self.show_history))
        finder = row(self.by, self.box, button("&Find", self.find_typed), grow=self.box)
        self._tools = panel(row(finder, self.new, self.brief, history, grow=finder))
        self.title, self.which = ElidedLabel(bold=True), choice_box("Copy")
        self.which.setMinimumContentsLength(44)
        self.message = label(bold=True, wrap=True)
        self.saver = button(session.keyed("Save", "save"), self.save_current)
        self.revert = button("&Undo changes", lambda: self._open(self.which.currentIndex()))
        self.delete = button("De&lete copy…", self._ask_to_delete)
        self._holder = column()
        top = row(self.title, self.which, grow=self.title)
        foot = row(self.message, self.delete, self.revert, self.saver, grow=self.message)
        self._editor = panel(column(top, self._holder, foot, grow=self._holder))
        self.empty, self.history = EmptyState(), CopyHistory(session, self._restored)
        self._body = QStackedWidget()
        for pane in (self.empty, self._editor, self.history):
            self._body.addWidget(pane)
        self.setLayout(column(self._tools, self._body, grow=self._body))
        self.setFocusProxy(self.box)
        self.box.returnPressed.connect(self.find_typed)
        self.which.activated.connect(self._choose)
        session.desk_changed.connect(self.start_over)
        self.start_over()

    @property
    def is_changed(self) -> bool:
        return self._body.currentWidget() is self._editor and bool(
            self.form and self.form.is_changed
        )

    @property
    def is_local(self) -> bool:
        copies = self._session.desk.copies
        return copies is None or By.BIB in copies.finds_by

    def find_typed(self) -> None:
        self.look_for(By(self.by.currentData()), self.box.text())

    def look_for(self, by: By, value: str) -> None:
        def work(copies: CopyDesk) -> tuple[Form, Found]:
            return copies.form(), copies.find_all(by, value)

        def failed(reason: str) -> None:
            self._show_nothing("The copy could not be looked up", reason)
            self._session.announced.emit(Verdict(Tone.ALERT, "Not looked up", reason), value)

        def start(copies: CopyDesk) -> None:
            self.by.setCurrentIndex(max(0, self.by.findData(by.value)))
            self.box.setText(value)
            self._show_nothing("Looking…", "")
            done = partial(self._show_found, value * (by is By.BARCODE))
            self._session.tasks.read(self, partial(work, copies), done, failed)

        if value.strip() and (copies := self._session.desk.copies):
            self.unless_changed(partial(start, copies))

    def start_copy(self) -> None:
        self._start(CopyRecord({}, (Piece({}),), bib=self._found.bib, title=self._found.title))

    def start_title(self) -> None:
        piece = Piece(filled({"barcode": self._unknown_barcode}))
        self._found = Found()
        self._start(CopyRecord({}, (piece,), title="A book with no record"))

    def show_history(self) -> None:
        self.history.load(self._copies)
        self._body.setCurrentWidget(self.history)
        self.history.setFocus()

    def save_current(self) -> None:
        if not self.form or not self.saver.isEnabled():
            return
        if problem := self.form.show_first_problem():
            self.message.setText(f"Not saved. {problem}")
        else:
            self._write(partial(self._copies.save, self.form.draft, self.form.read), self._saved)

    @property
    def _copies(self) -> CopyDesk:
        assert self._session.desk.copies
        return self._session.desk.copies

    def start_over(self) -> None:
        copies = self._session.desk.copies
        self._tools.setVisible(copies is not None)
        if copies is None:
            self._show_nothing("Copies cannot be edited here", NO_COPIES)
            return
        fill_choices(self.by, [(by.value, _KINDS[by]) for by in copies.finds_by])
        self.brief.setVisible(self.is_local)
        self._show_nothing("Scan a book to edit its copy", f"Changes go to {copies.name}.")

    def unless_changed(self, action: Callable[[], object]) -> None:
        if self._is_saving:
            self._session.notified.emit("The copy is still being saved. Try again in a moment.")
        elif self.is_changed:
            answers = {"&Discard them": action, "&Keep editing": lambda: None}
            self._session.asked.emit(UNSAVED, answers)
        else:
            action()

    def _show_nothing(self, heading: str, advice: str) -> None:
        self._found, self._unknown_barcode = Found(), ""
        self.new.setEnabled(False)
        self.empty.say(heading, advice)
        self._body.setCurrentWidget(self.empty)

    def _show_found(self, barcode: str, answer: tuple[Form, Found]) -> None:
        form, found = answer
        self._use(form)
        if found.copies:
            first = found.copies[0]
            self._found = replace(found, bib=first.bib, title=first.title)
            self._open(0, barcode)
        elif found.bib:
            self._show_nothing(f"{found.title} has no copies", "Add one with New copy.")
            self._found = found
        else:
            brief = "If the book has no record, give it a brief title."
            self._show_nothing(
                "Not found", brief if form.brief_title else "No copy has that number."
            )
            self._unknown_barcode = barcode.strip()
        self.new.setEnabled(bool(self._found.bib))
        if barcode and not self.is_local:
            said = Verdict(Tone.GOOD, "Found") if found.copies else Verdict(Tone.ALERT, "Not found")
            self._session.announced.emit(said, f"{barcode} · in {self._copies.name}")

    def _use(self, form: Form) -> CopyForm:
        if self.form is None or self.form.form != form:
            if self.form:
                self.form.hide()
                self.form.deleteLater()
            self.form = CopyForm(form)
            self.form.edited.connect(self._follow_edits)
            self._holder.addWidget(self.form)
        return self.form

    def _start(self, draft: CopyRecord) -> None:
        def show(form: Form) -> None:
            editor = self._use(form)
            self._edit(draft, None)
            first = editor.own if draft.bib else editor.brief
            next(iter(first.fields.values())).setFocus()

        self._session.tasks.read(self, self._copies.form, show)

    def _choose(self, number: int) -> None:
        ids = [copy.id for copy in self._found.copies]
        if self.form and self.form.draft.id in ids:
            self.which.setCurrentIndex(ids.index(self.form.draft.id))
        self.unless_changed(partial(self._open, number))

    def _open(self, number: int, barcode: str = "") -> None:
        if not self._found.copies:
            self.start_over()
            return
        copy = self._found.copies[max(0, number)]
        self._edit(copy, copy, barcode)

    def _edit(self, draft: CopyRecord, read: CopyRecord | None, barcode: str = "") -> None:
        assert self.form
        parts, copies = [p for p in self.form.form.copy if p.name in _SUMMARY], self._found.copies
        self.which.clear()
        for number, copy in enumerate(copies, 1):
            said = (part.words(copy.values.get(part.name, ())) for part in parts)
            self.which.addItem(joined(f"{number} of {len(copies)}", *said, by=" · "), copy.id)
        self.which.setCurrentIndex(self.which.findData(draft.id))
        self.which.setVisible(len(copies) > 1 and read is not None)
        self.title.setText(joined(draft.title, f"copy {draft.id}" if read else "new", by=" · "))
        self.form.edit(draft, read, barcode)
        self._body.setCurrentWidget(self._editor)

    def _follow_edits(self) -> None:
        assert self.form
        self.message.clear()
        self._session.withdrawn.emit(UNSAVED)
        self.saver.setEnabled(self.form.is_changed or self.form.read is None)
        self.revert.setEnabled(self.saver.isEnabled())
        self.delete.setEnabled(self.form.read is not None)

    def _write(self, work: Callable[[], CopyRecord | None], done: Callable[..., None]) -> None:
        def attempt() -> CopyRecord | Conflict | None:
            try:
                return work()
            except Conflict as conflict:
                return conflict

        def answered(answer: CopyRecord | Conflict | str | None) -> None:
            self._is_saving = False
            self._editor.setEnabled(True)
            if isinstance(answer, str):
                self.message.setText(answer)
                if not self.isVisible():
                    self._session.notified.emit(answer)
            elif isinstance(answer, Conflict):
                self._show_conflict(answer)
            else:
                done(answer)
                self._session.circulation_changed.emit()
                self._session.catalog_changed.emit()

        self._is_saving = True
        self._editor.setEnabled(False)
        self.message.setText("Saving…")
        self._session.tasks.run(Lane.EDIT, attempt, answered, answered)

    def _show_conflict(self, conflict: Conflict) -> None:
        assert self.form and self.form.read
        self._remember(conflict.current)
        self._edit(rebased(self.form.draft, self.form.read, conflict.current), conflict.current)
        lines = conflict.differences[:5] + ["…"] * (len(conflict.differences) > 5)
        self.message.setText(
            "Nothing was overwritten: someone else has changed this copy.\n"
            + "\n".join(line[:200] for line in lines)
            + "\nThe form now has their changes, with yours on top. Check it, and try again."
        )

    def _remember(self, copy: CopyRecord) -> None:
        copies = {each.id: each for each in self._found.copies if each.bib == copy.bib}
        self._found = Found(tuple((copies | {copy.id: copy}).values()), 0, copy.bib, copy.title)
        self.new.setEnabled(True)

    def _saved(self, copy: CopyRecord, message: str = "Saved.") -> None:
        self._remember(copy)
        self._edit(copy, copy)
        self.message.setText(message)

    def _restored(self, copy: CopyRecord) -> None:
        def show(form: Form) -> None:
            self._use(form)
            self._saved(copy, "Restored.")
            self._session.catalog_changed.emit()

        self._session.tasks.read(self, self._copies.form, show)

    def _ask_to_delete(self) -> None:
        def deleted(_: None) -> None:
            self._show_nothing("The copy is deleted", "History can bring it back.")

        if self.form and (read := self.form.read):
            delete = partial(self._write, partial(self._copies.delete, read), deleted)
            question = f"Delete copy {read.id} of “{read.title[:60]}” with all its pieces?"
            self._session.asked.emit(question, {"&Yes, delete it": delete, "No": lambda: None})
