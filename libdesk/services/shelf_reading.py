"""Comparing a shelf, as it was scanned, with the catalogue."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path

from ..model.callnumbers import key_parts, volume_key
from ..model.catalog import By, Copy
from ..model.errors import Refused
from ..model.frozen import frozen
from ..model.scans import Mode, Outcome, Tone, Verdict
from ..model.shelf_order import Key, in_order
from ..model.status import UNAVAILABLE
from ..ports import Catalog, Journal, Preferences
from .lookup import Lookup, Match

_FIRST_SCAN = "shelf reading starts after scan"


class Fault(StrEnum):
    MISPLACED = "misplaced"
    WRONG_LOCATION = "wrong_location"
    WRONG_STATUS = "wrong_status"
    UNKNOWN = "unknown"
    MISSING = "missing"

    @property
    def words(self) -> str:
        named = {
            Fault.MISPLACED: "Out of order",
            Fault.MISSING: "Not seen",
            Fault.UNKNOWN: "Unknown barcode",
        }
        return named.get(self, self.replace("_", " ").capitalize())


@frozen
class Finding:
    fault: Fault
    barcode: str
    call_number: str = ""
    title: str = ""
    advice: str = ""

    def cells(self) -> tuple[str, ...]:
        return self.fault.words, self.barcode, self.call_number, self.title, self.advice


@frozen
class ShelfReport:
    seen: int = 0
    location: str = ""
    findings: tuple[Finding, ...] = ()
    notice: str = ""


HEADINGS = ("Finding", "Barcode", "Call number", "Title", "What to do")


class ShelfReading:
    """A session is the shelf-reading scans since it was started, so it outlasts a restart."""

    def __init__(
        self, catalog: Catalog, lookup: Lookup, journal: Journal, store: Preferences
    ) -> None:
        self._catalog = catalog
        self._lookup = lookup
        self._journal = journal
        self._store = store
        self._seen: dict[str, Copy | None] = {}
        self._places: Counter[str] = Counter()
        self._last_in: dict[str, Copy] = {}

    def note(self, barcode: str, match: Match) -> Verdict | None:
        """A first word on a book as it is scanned. Which of two must move shows only later."""
        copy = self._seen[barcode] = _lean(match)
        if copy is None:
            return None
        place = _code(copy)
        previous, self._last_in[place] = self._last_in.get(place), copy
        self._places[place] += 1
        if _is_amiss(copy):
            return Verdict(
                Tone.ALERT, "Wrong status", f"The catalogue says: {copy.item.status_words}."
            )
        if place != self._places.most_common(1)[0][0]:
            return Verdict(Tone.NOTICE, "Another location", f"It belongs in {copy.place}.")
        if previous and _key(copy) < _key(previous):
            return Verdict(
                Tone.NOTICE,
                "Check the order",
                f"{copy.shelf_mark} files before {previous.shelf_mark}.",
            )
        return Verdict(Tone.GOOD, "In order", copy.shelf_mark)

    def session(self) -> list[str]:
        after = int(self._store.preferences().get(_FIRST_SCAN, 0))
        scans = self._journal.scans(mode=Mode.SHELF, after=after)
        return [s.barcode for s in scans if s.outcome not in (Outcome.PENDING, Outcome.PATRON)]

    def start_again(self) -> None:
        self._store.remember(
            _FIRST_SCAN, str(max((s.id for s in self._journal.scans(last=1)), default=0))
        )
        self._seen, self._places, self._last_in = {}, Counter(), {}

    def look_again(self) -> None:
        """Forgets the books found at fault, since staff may have put them right."""
        usual = self._places.most_common(1)
        for barcode, copy in list(self._seen.items()):
            if copy is None or _is_amiss(copy) or (usual and _code(copy) != usual[0][0]):
                self._seen.pop(barcode, None)

    def report(self, scanned: Sequence[str]) -> ShelfReport:
        """A book that was scanned twice counts where it was seen last."""
        copies: dict[str, Copy] = {}
        findings = []
        for barcode in scanned:
            try:
                copy = self._seen[barcode]
            except KeyError:
                copy = self._seen[barcode] = _lean(self._lookup.find(barcode, By.BARCODE))
            if copy:
                copies.pop(copy.item.id, None)
                copies[copy.item.id] = copy
            else:
                findings.append(Finding(Fault.UNKNOWN, barcode, advice="Take it to cataloguing."))
        findings = list(dict.fromkeys(findings))
        total = len(copies) + len(findings)
        if not copies:
            return ShelfReport(total, findings=tuple(findings))
        place = Counter(_code(copy) for copy in copies.values()).most_common(1)[0][0]
        here = [copy for copy in copies.values() if _code(copy) == place]
        for copy in copies.values():
            if _code(copy) != place:
                findings.append(_finding(Fault.WRONG_LOCATION, copy, f"Send it to {copy.place}."))
            if _is_amiss(copy):
                findings.append(
                    _finding(
                        Fault.WRONG_STATUS, copy, f"The catalogue says: {copy.item.status_words}."
                    )
                )
        numbered = [copy for copy in here if copy.holding.call_number]
        staying = [numbered[at] for at in in_order([_key(copy) for copy in numbered])]
        findings += _misplaced(numbered, staying)
        notice = ""
        try:
            findings += self._not_seen(staying, place, set(copies)) if staying else ()
        except Refused as error:
            notice = f"Books that were not seen are not listed. {error}"
        findings.sort(key=lambda finding: list(Fault).index(finding.fault))
        return ShelfReport(total, here[0].place, tuple(findings), notice)

    def export(self, path: Path, report: ShelfReport) -> None:
        from ..formats.export import write_table

        write_table(path, HEADINGS, (finding.cells() for finding in report.findings))

    def _not_seen(self, staying: list[Copy], place: str, seen: set[str]) -> list[Finding]:
        """The range runs between the books that are in order, so a stray one does not widen it."""
        low, high = _key(staying[0]), _key(staying[-1])
        titles = self._catalog.spanning([copy.holding for copy in staying], place)
        expected = {
            copy.item.id: copy
            for title in titles
            for copy in title.copies()
            if copy.item.available and _code(copy) == place and low <= _key(copy) <= high
        }
        absent = sorted((copy for key, copy in expected.items() if key not in seen), key=_key)
        return [_finding(Fault.MISSING, copy, "It should be here. Look for it.") for copy in absent]


def _misplaced(shelf: list[Copy], staying: list[Copy]) -> Iterable[Finding]:
    keys, stay = [_key(copy) for copy in staying], {copy.item.id for copy in staying}
    for copy in shelf:
        if copy.item.id not in stay:
            at = bisect_right(keys, _key(copy))
            if 0 < at < len(staying):
                advice = (
                    f"Put it between {staying[at - 1].shelf_mark} and {staying[at].shelf_mark}."
                )
            elif at:
                advice = f"It belongs after {staying[-1].shelf_mark}, the last book here."
            else:
                advice = f"It belongs before {staying[0].shelf_mark}, the first book here."
            yield _finding(Fault.MISPLACED, copy, advice)


def _lean(match: Match) -> Copy | None:
    """Without the title's other copies, of which a session should not keep thousands."""
    if not match.copies:
        return None
    copy = match.copies[0]
    return Copy(replace(copy.title, holdings=()), replace(copy.holding, items=()), copy.item)


def _key(copy: Copy) -> Key:
    holding = copy.holding
    volume = (copy.item.enumeration, copy.item.chronology)
    return (*key_parts(holding.call_number, holding.scheme), *map(volume_key, volume))


def _code(copy: Copy) -> str:
    location = copy.item.location or copy.holding.location
    return location.code if location else ""


def _is_amiss(copy: Copy) -> bool:
    return not UNAVAILABLE.isdisjoint(copy.item.statuses)


def _finding(fault: Fault, copy: Copy, advice: str) -> Finding:
    label = next((barcode.value for barcode in copy.item.barcodes), "")
    return Finding(fault, label, copy.shelf_mark, copy.title.title, advice)
