"""From a scan's arrival to its verdict. Its row is made at once, so the order is never in doubt."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from PySide6.QtCore import QObject, Signal

from libdesk.model.scans import LOOKING, WAITING, Mode, Outcome, Scan, Tone, Verdict
from libdesk.model.text import counted, joined
from libdesk.services.lookup import Match
from libdesk.services.scan_modes import Answer, Meant

from .session import Session
from .table import Rows
from .tasks import Lane

_COLUMNS = {"No.": 5, "Time": 7, "Barcode": 14, "Result": 22, "Title": 25, "What to do": 40}
_BATCH_SIZE = 20
MOST_SHOWN = 3000
"""Besides the rows of a file. Earlier ones stay on the list, in the journal alone."""


@dataclass(eq=False, slots=True)
class Entry:
    scan: Scan
    row: int
    number: int = 0


@dataclass(eq=False)
class _Batch:
    """Many scans that came together get one verdict between them."""

    total: int
    last: Entry
    outcomes: Counter[Outcome] = field(default_factory=Counter)
    tones: Counter[Tone] = field(default_factory=Counter)

    def verdict(self) -> Verdict:
        done, found = self.outcomes.total(), self.outcomes[Outcome.FOUND]
        others = {Outcome.DONE: "done", Outcome.QUEUED: "saved offline", Outcome.REFUSED: "refused"}
        missed = self.outcomes[Outcome.NOT_FOUND]
        failed, waiting = self.outcomes[Outcome.ERROR], self.outcomes[Outcome.PENDING]
        advice = joined(
            f"{found:,} found" * bool(found),
            *(
                f"{self.outcomes[key]:,} {name}"
                for key, name in others.items()
                if self.outcomes[key]
            ),
            f"{missed:,} not found" * bool(missed),
            f"{failed:,} not looked up" * bool(failed),
            f"{waiting:,} waiting for the catalogue" * bool(waiting),
            by=", ",
        )
        if done < self.total:
            return Verdict(Tone.WAITING, f"Looking up {done:,} of {self.total:,}…", advice)
        tone = next(t for t in (Tone.ALERT, Tone.NOTICE, Tone.WAITING, Tone.GOOD) if self.tones[t])
        marked = self.tones[Tone.ALERT] + self.tones[Tone.NOTICE]
        advice += f". Look at the {marked:,} marked in the list." if marked else "."
        return Verdict(tone, counted(self.total, "barcode"), advice)


class ScanFlow(QObject):
    arrived = Signal(Entry)
    """Just before its row is added."""
    answered = Signal(Entry, Match)
    """For single scans, in the order they were made."""
    settled = Signal(Entry)
    """After everything that listens to `answered` has heard it."""
    batch_progressed = Signal(Verdict, Entry)
    """With the last entry of the batch."""
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.rows = Rows(_COLUMNS, _cells, lambda entry: entry.scan.verdict.tone, icon_column=3)
        self.outcomes: Counter[Outcome] = Counter()
        self.mode = Mode.LOOK_UP
        self.backdate: date | None = None
        self.hidden = 0
        self._room = MOST_SHOWN
        self._waiting: list[Entry] = []
        self._is_answering = self._patron_was_chosen = False
        session.patron_changed.connect(self._note_choice)
        session.desk_changed.connect(self._restore)
        self._restore()

    def submit(self, values: Sequence[str]) -> None:
        self._take(self._stamping(values)())

    def submit_file(self, values: Sequence[str]) -> None:
        """Making ten thousand scans would stall the window."""
        self._session.tasks.run(Lane.BATCH, self._stamping(values), self._take)

    def _stamping(self, values: Sequence[str]) -> Callable[[], list[Scan]]:
        arrived = self._session.desk.scanning.arrived
        return partial(arrived, values, self.mode, self._borrower(), self.backdate)

    def _take(self, scans: list[Scan]) -> None:
        scanning = self._session.desk.scanning
        if not scans:
            return
        self._room = max(self._room, MOST_SHOWN + len(scans))
        if len(self.rows.values) > self._room * 1.1:
            self._hide_oldest()
        rows = enumerate(scans, len(self.rows.values))
        entries = [Entry(scan, row, self.hidden + row + 1) for row, scan in rows]
        self.arrived.emit(entries[-1])
        self.rows.extend(entries)
        self.outcomes[Outcome.PENDING] += len(entries)
        self.changed.emit()

        def stored(with_ids: list[Scan]) -> None:
            for entry, scan in zip(entries, with_ids, strict=True):
                entry.scan = scan
            self.look_up(entries)

        def not_stored(reason: str) -> None:
            self._session.notified.emit(f"Scans are not being saved. {reason}")
            self.look_up(entries)

        self._session.tasks.run(Lane.STORE, partial(scanning.store, scans), stored, not_stored)

    def _borrower(self) -> str | None:
        """The patron on the screen, unless a scan that is still unanswered may be a card."""
        was_chosen, self._patron_was_chosen = self._patron_was_chosen, False
        if self.is_busy and not was_chosen:
            return None
        return self._session.patron.barcode if self._session.patron else ""

    def _note_choice(self) -> None:
        self._patron_was_chosen |= not self._is_answering

    def retry(self, entry: Entry, meant: Meant = None) -> None:
        if not entry.scan.borrower:
            entry.scan = replace(entry.scan, borrower=self._borrower())
        self._patron_was_chosen = True
        self.look_up([entry], meant)

    def look_up(self, entries: Sequence[Entry], meant: Meant = None) -> None:
        scanning, tasks = self._session.desk.scanning, self._session.tasks
        if len(entries) == 1:
            (entry,) = entries
            tasks.run(
                Lane.SCAN,
                partial(scanning.answer, entry.scan, meant),
                lambda answer: self._answer(entry, *answer),
                lambda reason: self._answer(entry, scanning.failed(entry.scan, reason), Match()),
            )
            return
        if not entries:
            return
        batch = _Batch(len(entries), entries[-1])
        # Only look-ups may be overtaken by a live scan.
        aside = all(entry.scan.mode is Mode.LOOK_UP for entry in entries)
        lane = Lane.BATCH if aside else Lane.SCAN

        def answers(part: Sequence[Entry]) -> list[Answer]:
            return [scanning.answer(entry.scan, aside=aside) for entry in part]

        def failed(part: Sequence[Entry], reason: str) -> None:
            self._answer_part(
                batch, part, [(scanning.failed(e.scan, reason), Match()) for e in part]
            )

        for start in range(0, len(entries), _BATCH_SIZE):
            part = entries[start : start + _BATCH_SIZE]
            done = partial(self._answer_part, batch, part)
            tasks.run(lane, partial(answers, part), done, partial(failed, part))

    def answer_waiting(self) -> None:
        """The catalogue is back."""
        waiting, self._waiting = self._waiting, []
        self.look_up(sorted(waiting, key=lambda entry: entry.row))

    def forget_patrons(self) -> None:
        for entry in self.rows.values:
            if entry.scan.outcome is Outcome.PATRON and entry.scan.verdict.patron:
                self._update(
                    entry, replace(entry.scan, verdict=replace(entry.scan.verdict, patron=""))
                )

    @property
    def is_busy(self) -> bool:
        return bool(self.rows.values) and self.rows.values[-1].scan.verdict is LOOKING

    def clear(self) -> None:
        self._session.tasks.run(Lane.STORE, self._session.desk.scanning.clear_list)
        self._show([entry for entry in self.rows.values if entry.scan.outcome is Outcome.PENDING])

    def _restore(self) -> None:
        """Scans that a crash or a closed window left unanswered are answered now."""

        def restored(scans: list[Scan]) -> None:
            earlier = [Entry(scan, 0) for scan in scans]
            if earlier:
                self._show(earlier + self.rows.values)
            self.look_up([entry for entry in earlier if entry.scan.outcome is Outcome.PENDING])

        self._show([])
        self._session.tasks.run(Lane.STORE, self._session.desk.scanning.listed, restored)

    def _show(self, entries: list[Entry]) -> None:
        for row, entry in enumerate(entries):
            entry.row, entry.number = row, row + 1
        self.hidden, self._room = 0, MOST_SHOWN
        self.rows.reset(entries)
        self.outcomes = Counter(entry.scan.outcome for entry in entries)
        if len(entries) > self._room:
            self._hide_oldest()
        self.changed.emit()

    def _hide_oldest(self) -> None:
        old, new = self.rows.values[: -self._room], self.rows.values[-self._room :]
        kept = [entry for entry in old if entry.scan.outcome is Outcome.PENDING] + new
        self.hidden += len(self.rows.values) - len(kept)
        for row, entry in enumerate(kept):
            entry.row = row
        self.rows.reset(kept)

    def _answer(self, entry: Entry, scan: Scan, match: Match) -> None:
        is_overtaken = entry.scan.verdict == WAITING and self.rows.values[-1:] != [entry]
        self._update(entry, scan)
        self.changed.emit()
        if not is_overtaken:
            self._turn(match)
            self.answered.emit(entry, match)
            self.settled.emit(entry)
        if scan.mode is not Mode.LOOK_UP:
            self._session.circulation_changed.emit()

    def _turn(self, match: Match) -> None:
        if match.patrons or match.ends_turn:
            self._is_answering = True
            self._session.set_patron(match.patrons[0] if len(match.patrons) == 1 else None)
            self._is_answering = False

    def _answer_part(self, batch: _Batch, entries: Sequence[Entry], answers: list[Answer]) -> None:
        for entry, (scan, match) in zip(entries, answers, strict=True):
            self._update(entry, scan)
            if scan.mode is Mode.CHECK_OUT:
                self._turn(match)
            batch.outcomes[scan.outcome] += 1
            batch.tones[scan.verdict.tone] += 1
        if any(scan.mode is not Mode.LOOK_UP for scan, _ in answers):
            self._session.circulation_changed.emit()
        self.changed.emit()
        self.batch_progressed.emit(batch.verdict(), batch.last)

    def is_listed(self, entry: Entry) -> bool:
        return entry.row < len(self.rows.values) and self.rows.values[entry.row] is entry

    def _update(self, entry: Entry, scan: Scan) -> None:
        before, entry.scan = entry.scan, scan
        if scan.outcome is Outcome.PENDING:
            self._waiting.append(entry)
        if self.is_listed(entry):
            self.outcomes[before.outcome] -= 1
            self.outcomes[scan.outcome] += 1
            self.rows.refresh(entry.row)


def _cells(entry: Entry) -> tuple[str, ...]:
    scan = entry.scan
    said = (scan.verdict.headline, scan.title, scan.verdict.advice)
    return (f"{entry.number:,}", f"{scan.at:%H:%M}", scan.barcode, *said)
