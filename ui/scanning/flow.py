"""From a scan's arrival to its verdict. Its row is made at once, so the order is never in doubt."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from libdesk.model.scans import READING_MODES, UNSETTLED, Mode, Outcome, Scan, Tone, Verdict
from libdesk.model.text import counted
from libdesk.services.scanning.answer import Answer, Meant, Undone

from ..operations.scans import ScanOperations, Stamper
from ..operations.task import Task
from ..operations.workspace import Workspace
from .rows import ScanRow, ScanRows
from .tally import Tally
from .terms import ScanTerms

Answering = Callable[[Sequence[Scan]], Task[list[Answer]]]
_DATE_FOR_ONE = (
    "Nothing was lent, since “Next book due” is for one scan. Choose “Every book due” or "
    "“Due as usual”, and give the list again."
)
_SCANS_AT_ONCE = 20


class ScanFlow(QObject):
    arrived = Signal(ScanRow)
    """Just before the row is added."""
    answered = Signal(ScanRow, Answer)
    """For single scans, in the order they were made."""
    settled = Signal(ScanRow)
    """After everything that listens to `answered` has heard it."""
    batch_progressed = Signal(Verdict, ScanRow)
    """With the last row of the batch."""
    changed = Signal()
    given_due_used = Signal()

    def __init__(self, workspace: Workspace, scans: ScanOperations) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._scans = scans
        self.rows = ScanRows()
        self.mode = Mode.LOOK_UP
        self.terms = ScanTerms()
        self._has_the_date: ScanRow | None = None
        """The scan that took a due date which was given for one book."""
        self._waiting: list[ScanRow] = []
        workspace.desk_changed.connect(self._restore)
        self._restore()

    @property
    def is_busy(self) -> bool:
        return bool(self.rows.last and self.rows.last.is_under_way)

    def submit(self, values: Sequence[str]) -> None:
        self._take_if_agreed(self._stamper()(values))

    def submit_file(self, path: Path) -> None:
        self._scans.read_file(path, self._stamper()).then(self._take_if_agreed)

    def retry(self, row: ScanRow, meant: Meant | None = None) -> None:
        self._answer_once(row, partial(self._scans.answer_again, meant=meant))

    def do_now(self, row: ScanRow) -> None:
        self._answer_once(row, self._scans.do_now)

    def dismiss(self, row: ScanRow) -> None:
        self._answer_once(row, self._scans.dismiss)

    def answer_waiting(self) -> None:
        """The catalogue is back. Only the newest scan may still change who is at the desk."""
        waiting, self._waiting = sorted(self._waiting, key=lambda row: row.number), []
        if waiting == [self.rows.last]:
            self.retry(waiting[0])
        else:
            self._answer(waiting, self._scans.answer_aside, is_aside=True)

    def undo(self) -> None:
        announce = self._workspace.announced.emit

        def done(undone: Undone) -> None:
            self._reword(undone.scans)
            announce(Verdict(Tone.NOTICE, "Undone", f"Undid {undone.what}."), "")

        self._scans.undo(done, lambda why: announce(Verdict(Tone.ALERT, "Not undone", why), ""))

    def follow_restore(self) -> None:
        def marked(scans: list[Scan]) -> None:
            self._reword(scans)
            lost = f"It lacks {counted(len(scans), 'scan')}, marked in the list." if scans else ""
            self._workspace.announced.emit(Verdict(Tone.NOTICE, "Backup restored", lost), "")

        self._scans.follow_restore().then(marked)

    def clear(self) -> None:
        self._scans.clear_list()
        self._show_only([row for row in self.rows.values if row.scan.outcome in UNSETTLED])

    def _reword(self, changed: Sequence[Scan]) -> None:
        scans = {scan.id: scan for scan in changed}
        for row in self.rows.values:
            if row.scan.id in scans:
                self.rows.update(row, scans[row.scan.id])
        self.changed.emit()

    def _stamper(self) -> Stamper:
        terms, holder = self.terms, self._has_the_date
        is_taken = terms.is_due_for_one and holder and holder.is_under_way
        due = None if is_taken else terms.due
        return self._scans.stamper(self.mode, terms.backdate, due, forgives=terms.forgives)

    def _take_if_agreed(self, scans: list[Scan]) -> None:
        """A long list may use up calls that the whole institution shares."""
        task, notify = self._scans.cost(len(scans)), self._workspace.notified.emit
        if task and scans[0].mode in READING_MODES:
            answers = {"&Go ahead": partial(self._take, scans), "No": lambda: None}
            task.then(lambda cost: self._workspace.asked.emit(self, cost, answers))
            return
        # Loans and returns must keep their place among the scans, so they cannot wait for a yes.
        self._take(scans)
        if task:
            task.then(notify)

    def _take(self, scans: list[Scan]) -> None:
        if not scans:
            return
        if len(scans) > 1 and scans[0].due and self.terms.is_due_for_one:
            self._workspace.notified.emit(_DATE_FOR_ONE)
            return
        rows = [ScanRow(scan) for scan in scans]
        if scans[0].due:
            self._has_the_date = rows[-1]
        self.arrived.emit(rows[-1])
        self.rows.add(rows)
        self.changed.emit()

        def stored(with_ids: list[Scan]) -> None:
            for row, scan in zip(rows, with_ids, strict=True):
                row.scan = scan
            if len(rows) > 1 and scans[0].mode is Mode.LOOK_UP:
                self._answer(rows, self._scans.answer_aside, is_aside=True)
            else:
                self._answer(rows, self._scans.answer)

        def not_stored(reason: str) -> None:
            self._workspace.notified.emit(f"Scans are not being saved. {reason}")
            stored(scans)

        self._scans.store(scans).then(stored, not_stored)

    def _answer_once(self, row: ScanRow, answering: Answering) -> None:
        """A second click, while the first is under way, does nothing."""
        if not row.is_under_way:
            row.is_under_way = True
            self._answer([row], answering)
            self.changed.emit()

    def _answer(
        self, rows: Sequence[ScanRow], answering: Answering, *, is_aside: bool = False
    ) -> None:
        """Many scans go a few at a time, so that the list shows their progress."""
        tally = Tally(len(rows))

        def answered(some: Sequence[ScanRow], answers: list[Answer]) -> None:
            for row, answer in zip(some, answers, strict=True):
                self._note(row, answer.scan)
                tally.add(answer.scan)
            # A file's patrons are not at the desk one after another. Only its last one stays.
            if not is_aside and some[-1] is rows[-1]:
                self._workspace.follow(answers[-1].session)
            self.changed.emit()
            if len(rows) > 1:
                self.batch_progressed.emit(tally.verdict(), rows[-1])
            elif not is_aside or rows[0] is self.rows.last:
                self.answered.emit(rows[0], answers[0])
                self.settled.emit(rows[0])

        for start in range(0, len(rows), _SCANS_AT_ONCE):
            some = rows[start : start + _SCANS_AT_ONCE]
            task = answering([row.scan for row in some])
            task.then(partial(answered, some))

    def _note(self, row: ScanRow, scan: Scan) -> None:
        row.is_under_way = False
        self.rows.update(row, scan)
        if scan.outcome is Outcome.PENDING:
            self._waiting.append(row)
        if scan.outcome is Outcome.DONE and scan.due and scan.due == self.terms.due:
            self.given_due_used.emit()

    def _restore(self) -> None:
        """Scans that a crash left unanswered are settled now, or put before staff."""

        def restored(found: tuple[list[Scan], list[Scan]]) -> None:
            listed, left = found
            unanswered = {scan.id: ScanRow(scan) for scan in left}
            earlier = [unanswered.get(s.id) or ScanRow(s, is_under_way=False) for s in listed]
            if earlier:
                self._show_only(earlier + self.rows.values)
            only_look_up = all(scan.mode is Mode.LOOK_UP for scan in left)
            answering = self._scans.answer_aside if only_look_up else self._scans.replayer()
            self._answer(list(unanswered.values()), answering, is_aside=True)
            if not only_look_up:
                self._workspace.notified.emit(
                    f"libdesk stopped with {counted(len(left), 'scan')} unanswered. Look at the "
                    "end of the list of scans, since a book may have to go to the hold shelf."
                )

        self._show_only([])
        self._scans.listed().then(restored)

    def _show_only(self, rows: list[ScanRow]) -> None:
        self.rows.show_only(rows)
        self.changed.emit()
