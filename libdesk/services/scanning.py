"""Taking scans: each is stored first, then answered."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..model import barcodes
from ..model.errors import DeskError, Refused, StorageError, Unreachable
from ..model.patrons import masked
from ..model.scans import WAITING, Mode, Outcome, Scan, Tone, Verdict
from ..model.search import Hit
from ..ports import Journal
from . import verdicts
from .lookup import Lookup, Match
from .patrons import PatronDesk
from .pulling import Pulling

Meant = Literal["patron", "item"] | None
_EXPORT_HEADINGS = ("Time", "Barcode", "Result", "Title", "Call number", "Location", "Advice")


class Scanning:
    def __init__(
        self,
        lookup: Lookup,
        patrons: PatronDesk,
        pulling: Pulling,
        journal: Journal,
        now: Callable[[], datetime],
    ) -> None:
        self._lookup = lookup
        self._patrons = patrons
        self._pulling = pulling
        self._journal = journal
        self._now = now

    def arrived(self, values: Iterable[str], mode: Mode = Mode.LOOK_UP) -> list[Scan]:
        """Stamps them with the time. Does no I/O."""
        at = self._now()
        return [Scan(value[: barcodes.MAX_LENGTH], at, mode=mode) for value in values]

    def store(self, scans: Sequence[Scan]) -> list[Scan]:
        return self._journal.add(scans)

    def answer(self, scan: Scan, meant: Meant = None) -> tuple[Scan, Match]:
        """A failure is part of the answer, so that it stays with its scan.

        `meant` settles a barcode that is both a patron's and an item's.
        """
        try:
            answered, match = self._answer(scan, meant)
        except Unreachable:
            answered, match = replace(scan, outcome=Outcome.PENDING, verdict=WAITING), Match()
        except DeskError as error:
            answered, match = self.failed(scan, str(error)), Match()
        try:
            if scan.id and answered != scan:
                self._journal.update(answered)
        except StorageError as error:
            advice = f"{answered.verdict.advice} The answer was not saved. {error}"
            answered = replace(answered, verdict=replace(answered.verdict, advice=advice))
        return answered, match

    def with_request(self, match: Match) -> Match:
        is_one_item = len(match.item_ids) == 1
        return (
            replace(match, request=self._pulling.next_for(match.copies[0]))
            if is_one_item
            else match
        )

    def _answer(self, scan: Scan, meant: Meant) -> tuple[Scan, Match]:
        match = Match() if meant == "patron" else self._lookup.find(scan.barcode)
        patrons = (
            []
            if meant == "item"
            else self._patrons.with_card(scan.barcode, is_item=bool(match.titles))
        )
        if patrons and match.copies:
            question = Verdict(
                Tone.NOTICE, "Patron or item?", "Both have this barcode. Say which you mean."
            )
            return replace(scan, outcome=Outcome.AMBIGUOUS, verdict=question), Match()
        if patrons:
            said = verdicts.for_patrons(patrons, self._patrons.blocks(patrons[0]))
            hidden = replace(
                scan, barcode=masked(scan.barcode), outcome=Outcome.PATRON, verdict=said
            )
            return hidden, Match(patrons=tuple(patrons))
        if scan.mode is Mode.FILL and len(match.item_ids) == 1:
            return self._filled(scan, match)
        match = self.with_request(match)
        return _described(scan, match, verdicts.verdict(scan.barcode, match)), match

    def _filled(self, scan: Scan, match: Match) -> tuple[Scan, Match]:
        """Doing this twice does no harm, so a scan that a crash left unanswered can be replayed."""
        try:
            request = self._pulling.route(match.copies[0])
        except Refused as error:
            return _described(scan, match, Verdict(Tone.ALERT, "Not filled", str(error))), match
        match = replace(self._lookup.find(scan.barcode), request=request)
        return _described(scan, match, verdicts.routed(request, match.copies[0])), match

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


def _described(scan: Scan, match: Match, verdict: Verdict) -> Scan:
    call_number = location = ""
    if match.copies:
        call_number, location = match.copies[0].shelf_mark, match.copies[0].place
    elif match.titles:
        hit = Hit.of(match.titles[0])
        call_number, location = hit.call_number, hit.location
    return replace(
        scan,
        outcome=Outcome.FOUND if match.titles else Outcome.NOT_FOUND,
        verdict=verdict,
        title=" + ".join(title.title for title in match.titles[:5]),
        call_number=call_number,
        location=location,
    )


def _exported(scan: Scan) -> tuple[str, ...]:
    described = (scan.title, scan.call_number, scan.location, scan.verdict.advice)
    return (f"{scan.at:%Y-%m-%d %H:%M:%S}", scan.barcode, scan.verdict.word, *described)
