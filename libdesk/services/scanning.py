"""Taking scans: each is stored first, then answered."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from ..model import barcodes
from ..model.errors import DeskError, StorageError, Unreachable
from ..model.scans import WAITING, Mode, Outcome, Scan, Tone, Verdict
from ..ports import Journal
from .lookup import Match
from .scan_modes import Meant, ScanModes

_EXPORT_HEADINGS = ("Time", "Barcode", "Result", "Title", "Call number", "Location", "Advice")


class Scanning:
    def __init__(self, modes: ScanModes, journal: Journal, now: Callable[[], datetime]) -> None:
        self.modes = modes
        self._journal = journal
        self._now = now

    def arrived(
        self,
        values: Iterable[str],
        mode: Mode = Mode.LOOK_UP,
        borrower: str | None = None,
        backdate: date | None = None,
    ) -> list[Scan]:
        """Stamps them with the time, and the first with the borrower if given. Does no I/O."""
        at = self._now()
        scans = [
            Scan(value[: barcodes.MAX_LENGTH], at, mode=mode, backdate=backdate) for value in values
        ]
        return [replace(scan, borrower=borrower) for scan in scans[:1]] + scans[1:]

    def store(self, scans: Sequence[Scan]) -> list[Scan]:
        return self._journal.add(scans)

    def answer(self, scan: Scan, meant: Meant = None, *, aside: bool = False) -> tuple[Scan, Match]:
        """A failure is part of the answer, so that it stays with its scan.

        One answered `aside`, or after an outage, is out of its turn and changes nobody's.
        """
        modes = replace(self.modes) if aside or scan.verdict == WAITING else self.modes
        try:
            answered, match = modes.answer(scan, meant)
        except Unreachable:
            answered, match = replace(scan, outcome=Outcome.PENDING, verdict=WAITING), Match()
        except DeskError as error:
            answered, match = self.failed(scan, str(error)), Match()
        if meant is None:
            answered, match = modes.after(answered, match)
        try:
            if scan.id and scan.mode is Mode.CHECK_OUT:
                self._journal.hand_on(scan, modes.borrower)
            if scan.id and answered != scan:
                self._journal.update(answered)
        except StorageError as error:
            advice = f"{answered.verdict.advice} The answer was not saved. {error}"
            answered = replace(answered, verdict=replace(answered.verdict, advice=advice))
        return answered, match

    def failed(self, scan: Scan, reason: str) -> Scan:
        failure = Verdict(
            Tone.ALERT, "Not looked up" if scan.mode is Mode.LOOK_UP else "Not done", reason
        )
        return replace(scan, outcome=Outcome.ERROR, verdict=failure)

    def history(self, last: int | None = None) -> list[Scan]:
        return self._journal.scans(last=last)

    def listed(self) -> list[Scan]:
        """The scans since the list was last cleared."""
        return self._journal.scans(listed_only=True)

    def pending(self) -> list[Scan]:
        return [scan for scan in self.listed() if scan.outcome is Outcome.PENDING]

    def clear_list(self) -> None:
        self._journal.unlist()

    def read_file(self, path: Path) -> list[str]:
        from ..formats.files import barcode_list

        return barcode_list(path)

    def export(self, path: Path, scans: Iterable[Scan]) -> None:
        from ..formats.export import write_table

        write_table(path, _EXPORT_HEADINGS, map(_exported, scans))


def _exported(scan: Scan) -> tuple[str, ...]:
    described = (scan.title, scan.call_number, scan.location, scan.verdict.advice)
    return (f"{scan.at:%Y-%m-%d %H:%M:%S}", scan.barcode, scan.verdict.word, *described)
