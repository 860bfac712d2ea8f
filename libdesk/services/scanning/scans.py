"""Taking scans: each is stored first, then answered, in the order that they were made.

This is the one place that knows who is at the desk. Storing and answering may each have a thread
of its own, so that scans are safe on disk while an earlier one waits for a server.
"""

import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from libdesk.formats.export import write_table
from libdesk.model.catalog import barcodes
from libdesk.model.circulation.events import what_was_undone
from libdesk.model.circulation.patron_session import NOBODY, PatronSession
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.reasons import Code, Reason
from libdesk.model.errors import DeskError, StorageError, Unreachable
from libdesk.model.runs import Program
from libdesk.model.scans import WAITING, Mode, Outcome, Scan, Tone, Verdict
from libdesk.model.text import shortened
from libdesk.ports.workstation import Journal, Runs

from . import verdicts
from .answer import Answer, Meant, Undone
from .modes import ScanModes

STOPPED = "The command was stopped before it came to this one."
_DEALT_WITH = Verdict(
    Tone.NOTICE, "Dealt with", "Another program has done or dismissed that scan. Look the book up."
)
_UNDONE = Verdict(Tone.NOTICE, "Undone")
_NOT_IN_BACKUP = Verdict(
    Tone.ALERT, "Undone by a restore", "It came after the backup. If it still holds, scan it again."
)
_EXPORT_HEADINGS = ("Time", "Barcode", "Result", "Title", "Call number", "Location", "Advice")


class Scanning:
    def __init__(
        self, modes: ScanModes, journal: Journal, runs: Runs, now: Callable[[], datetime]
    ) -> None:
        self.modes = modes
        self._journal = journal
        self._runs = runs
        self._now = now
        self.session = NOBODY
        self._chosen_card: str | None = None
        self._interrupted: tuple[int, PatronSession] | None = None
        """The last scan, if it may have been a card, and the session that it ended."""

    def arrived(
        self,
        values: Iterable[str],
        mode: Mode = Mode.LOOK_UP,
        borrower: str | None = None,
        backdate: date | None = None,
        *,
        due: date | None = None,
        forgives: bool = False,
    ) -> list[Scan]:
        """Stamps them with the time, and the first with the borrower if given. Does no I/O."""
        at, run = self._now(), self._runs.id
        scans = [
            Scan(
                shortened(value, barcodes.MAX_LENGTH),
                at,
                mode=mode,
                backdate=backdate,
                due=due,
                forgives=forgives,
                run=run,
            )
            for value in values
        ]
        return [replace(scan, borrower=borrower) for scan in scans[:1]] + scans[1:]

    def store(self, scans: Sequence[Scan]) -> list[Scan]:
        card, self._chosen_card = self._chosen_card, None
        try:
            self._runs.begin()
            return self._added(scans, card)
        except StorageError:
            # A card may be among them, so a replay must not carry the patron before past them.
            if self._chosen_card is None:
                self._chosen_card = ""
            raise

    def _added(self, scans: Sequence[Scan], card: str | None) -> list[Scan]:
        if not scans or card is None:
            return self._journal.add(scans)
        first, *rest = self._journal.add([replace(scans[0], borrower=card), *scans[1:]])
        return [replace(scans[0], id=first.id), *rest]

    def store_choice(self, patron: Patron | None) -> None:
        """Only for a replay after a crash, which must not lend to the patron before."""
        self._chosen_card = patron.barcode if patron else ""

    def choose(self, patron: Patron | None) -> PatronSession:
        """Staff picked a patron, or are done with one."""
        self._move_to(self.session.with_patron(patron))
        return self.session

    def answer(self, scan: Scan, meant: Meant | None = None) -> Answer:
        """The next scan in order. A failure is part of the answer, so it stays with its scan."""
        session = _session_for(scan, self.session)
        answer = self._answer(scan, session, meant)
        self._move_to(answer.session)
        if answer.scan.outcome is Outcome.AMBIGUOUS:
            self._interrupted = (scan.id, session)
        return answer

    def answer_again(self, scan: Scan, meant: Meant | None = None) -> Answer:
        """Another try, made now. A loan goes to whoever is at the desk now.

        Only an answer to a question about the scan goes to the patron it was made for.
        """
        again = self._renewed(replace(scan, borrower=None))
        if again is None:
            return self._dealt_with(scan)
        if meant is Meant.ITEM and self._interrupted and self._interrupted[0] == scan.id:
            self._move_to(self._interrupted[1])
        session = self.session
        if meant and scan.borrower:
            session = session.with_card(scan.borrower)
        answer = self._answer(again, session, meant)
        if session is self.session or answer.scan.outcome is Outcome.PATRON:
            self._move_to(answer.session)
        return replace(answer, session=self.session)

    def do_now(self, undecided: Scan) -> Answer:
        """A return keeps its own day, so that it is not counted as later than it was."""
        is_return = undecided.mode is Mode.CHECK_IN
        day = undecided.backdate or min(undecided.at.date(), self._now().date())
        return self.answer_again(
            replace(undecided, backdate=day if is_return else None), Meant.ITEM
        )

    def dismiss(self, undecided: Scan) -> Answer:
        said = Verdict(Tone.NOTICE, "Dismissed", f"{undecided.mode.words} was not done.")
        dismissed = replace(undecided, outcome=Outcome.REFUSED, verdict=said, key="", borrower=None)
        if not self._journal.renew(undecided, dismissed):
            return self._dealt_with(undecided)
        return Answer(dismissed, self.session)

    def undo(self) -> Undone:
        actions = self.modes.circulating.undo()
        keys = {event.action_key for events in actions for event in events}
        scans: list[Scan] = []
        with suppress(StorageError):
            # With no key, they no longer stand for an action that a backup could lack.
            scans = [replace(s, verdict=_UNDONE, key="") for s in self._journal.done_by(keys)]
            self._journal.update(*scans)
        return Undone(what_was_undone(actions), tuple(scans))

    def follow_restore(self) -> list[Scan]:
        """Marks the listed scans whose actions the restored library lacks, and gives them all."""
        circulating = self.modes.circulating
        if not circulating.can.has_history:
            return []
        lacking = [
            replace(scan, verdict=_NOT_IN_BACKUP)
            for scan in self.listed()
            if scan.outcome is Outcome.DONE and scan.run and scan.key
            if not circulating.has_answered(scan.key)
        ]
        self._journal.update(*lacking)
        return lacking

    def give_up(self, scans: Sequence[Scan], reason: str) -> list[Answer]:
        """For scans that were not begun. Nobody will do them later."""
        failed = [self.failed(scan, reason) for scan in scans]
        with suppress(StorageError):
            self._journal.update(*failed)
        return [Answer(scan, self.session) for scan in failed]

    def answer_aside(self, scan: Scan) -> Answer:
        """A scan that later ones may overtake. It does not change who is at the desk."""
        return self._answer(scan, _session_for(scan, NOBODY), None)

    def replayer(self) -> "Scanning":
        """For the scans that an earlier run left unanswered, which have patrons of their own."""
        return Scanning(self.modes, self._journal, self._runs, self._now)

    def failed(self, scan: Scan, reason: str) -> Scan:
        word = "Not looked up" if scan.mode is Mode.LOOK_UP else "Not done"
        return replace(scan, outcome=Outcome.ERROR, verdict=Verdict(Tone.ALERT, word, reason))

    def history(self, last: int | None = None) -> list[Scan]:
        return self._journal.scans(last=last)

    def listed(self) -> list[Scan]:
        """The scans since the list was last cleared."""
        return self._journal.scans(listed_only=True)

    def undecided(self) -> list[Scan]:
        return [scan for scan in self._journal.unsettled() if scan.outcome is Outcome.UNDECIDED]

    def clear_list(self) -> None:
        self._journal.unlist()

    def read_file(self, path: Path) -> list[str]:
        from libdesk.formats.files import barcode_list

        return barcode_list(path)

    def export(self, path: Path, scans: Iterable[Scan]) -> None:
        write_table(path, _EXPORT_HEADINGS, map(_exported, scans))

    def _dealt_with(self, scan: Scan) -> Answer:
        return Answer(replace(scan, outcome=Outcome.ERROR, verdict=_DEALT_WITH), self.session)

    def _renewed(self, scan: Scan) -> Scan | None:
        """With a new key, or None if another program has changed it since it was read."""
        again = replace(
            scan,
            key=uuid.uuid4().hex,
            at=self._now(),
            run=self._runs.id,
            outcome=Outcome.PENDING,
            is_late=False,
            may_act=True,
            earlier=replace(scan.earlier or scan.stamp, key=scan.key),
        )
        if scan.id:
            self._runs.begin()
            if not self._journal.renew(scan, again):
                return None
        return again

    def _answer(self, scan: Scan, session: PatronSession, meant: Meant | None) -> Answer:
        # The oldest unanswered loan names its borrower on disk, in case the program dies.
        is_stored_loan = scan.id and scan.mode is Mode.CHECK_OUT
        if is_stored_loan and scan.borrower is None:
            with suppress(StorageError):
                self._journal.renew(scan, replace(scan, borrower=session.card))
        try:
            answer = self._attempt(scan, session, meant)
        except Exception:
            # Staff are told that it failed, so no later run may do it.
            self._runs.forbid_resuming(scan.run)
            raise
        try:
            if is_stored_loan:
                self._journal.hand_on(scan, answer.session.card)
            if scan.id and answer.scan != scan:
                is_saved = self._journal.renew(scan, answer.scan)
                if not is_saved and answer.scan.outcome is Outcome.UNDECIDED:
                    return self._dealt_with(scan)
        except StorageError as error:
            self._runs.forbid_resuming(scan.run)
            said = answer.scan.verdict
            said = replace(said, advice=f"{said.advice} The answer was not saved. {error}")
            answer = replace(answer, scan=replace(answer.scan, verdict=said))
        return answer

    def _attempt(self, scan: Scan, session: PatronSession, meant: Meant | None) -> Answer:
        try:
            answer = self.modes.answer(scan, session, meant)
        except Unreachable:
            answer = Answer(replace(scan, outcome=Outcome.PENDING, verdict=WAITING), session)
        except DeskError as error:
            answer = Answer(self._after_failure(scan, str(error)), session, failure=error)
        if meant is None:
            answer = self.modes.end_session_if_in_doubt(answer)
        if answer.scan.outcome is not Outcome.UNDECIDED:
            return answer
        if Program.of(scan.run) is Program.COMMAND:
            # Whoever ran the command saw it stop, and has gone on without it.
            return Answer(self.failed(answer.scan, STOPPED), answer.session)
        return self._with_news(answer)

    def _with_news(self, undecided: Answer) -> Answer:
        """Whoever decides about an old scan must know if its book has moved on since."""
        scan, items, events = undecided.scan, undecided.match.located_items, []
        if items and self.modes.circulating.can.has_history and not undecided.reasons:
            with suppress(DeskError):
                events = self.modes.circulating.events(items[0].item.id, last=1)
        if not events or events[0].at <= scan.at:
            return undecided
        why = Reason(Code.OVERTAKEN, when=events[0].at)
        scan = replace(scan, verdict=verdicts.undecided(scan, str(why)))
        return replace(undecided, scan=scan, reasons=(why,))

    def _after_failure(self, scan: Scan, reason: str) -> Scan:
        """It is not said to be undone if its action was made before the failure."""
        with suppress(DeskError):
            if scan.mode is not Mode.LOOK_UP and self.modes.circulating.has_answered(scan.key):
                said = Verdict(Tone.ALERT, "Look it up", f"Its answer cannot be shown. {reason}")
                return replace(scan, outcome=Outcome.ERROR, verdict=said)
        return self.failed(scan, reason)

    def _move_to(self, session: PatronSession) -> None:
        has_ended = self.session.card and not session.card
        self.session, self._interrupted = session, None
        if has_ended:
            with suppress(DeskError):
                self.modes.circulating.end_session()


def _session_for(scan: Scan, session: PatronSession) -> PatronSession:
    return session if scan.borrower is None else session.with_card(scan.borrower)


def _exported(scan: Scan) -> tuple[str, ...]:
    return (
        f"{scan.at:%Y-%m-%d %H:%M:%S}",
        scan.barcode,
        scan.verdict.word,
        scan.title,
        scan.call_number,
        scan.location,
        scan.verdict.advice,
    )
