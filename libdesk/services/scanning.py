"""Taking scans: each is stored first, then answered."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from ..model import barcodes
from ..model.errors import DeskError, StorageError, Unreachable
from ..model.scans import WAITING, Outcome, Scan, Tone, Verdict
from ..model.search import Hit
from ..ports import Journal
from .lookup import Lookup, Match
from .verdicts import verdict

_EXPORT_HEADINGS = ("Time", "Barcode", "Result", "Title", "Call number", "Location", "Advice")


class Scanning:
    def __init__(self, lookup: Lookup, journal: Journal, now: Callable[[], datetime]) -> None:
        self._lookup = lookup
        self._journal = journal
        self._now = now

    def arrived(self, values: Iterable[str]) -> list[Scan]:
        """Stamps them with the time. Does no I/O."""
        at = self._now()
        return [Scan(value[: barcodes.MAX_LENGTH], at) for value in values]

    def store(self, scans: Sequence[Scan]) -> list[Scan]:
        return self._journal.add(scans)

    def answer(self, scan: Scan) -> tuple[Scan, Match]:
        """A failure is part of the answer, so that it stays with its scan."""
        try:
            match = self._lookup.find(scan.barcode)
        except Unreachable:
            answered, match = replace(scan, outcome=Outcome.PENDING, verdict=WAITING), Match()
        except DeskError as error:
            answered, match = self.failed(scan, str(error)), Match()
        else:
            answered = _described(scan, match)
        try:
            if scan.id and answered != scan:
                self._journal.update(answered)
        except StorageError as error:
            advice = f"{answered.verdict.advice} The answer was not saved. {error}"
            answered = replace(answered, verdict=replace(answered.verdict, advice=advice))
        return answered, match

    def failed(self, scan: Scan, reason: str) -> Scan:
        failure = Verdict(Tone.ALERT, "Not looked up", reason)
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


def _described(scan: Scan, match: Match) -> Scan:
    call_number = location = ""
    if match.copies:
        call_number, location = match.copies[0].shelf_mark, match.copies[0].place
    elif match.titles:
        hit = Hit.of(match.titles[0])
        call_number, location = hit.call_number, hit.location
    return replace(
        scan,
        outcome=Outcome.FOUND if match.titles else Outcome.NOT_FOUND,
        verdict=verdict(scan.barcode, match),
        title=" + ".join(title.title for title in match.titles[:5]),
        call_number=call_number,
        location=location,
    )


def _exported(scan: Scan) -> tuple[str, ...]:
    described = (scan.title, scan.call_number, scan.location, scan.verdict.advice)
    return (f"{scan.at:%Y-%m-%d %H:%M:%S}", scan.barcode, scan.verdict.word, *described)
