"""Comparing a shelf, as it was scanned, with the catalogue."""

import threading
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from libdesk.formats.export import keep_existing, write_table
from libdesk.model.catalog import misreads
from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.call_numbers import key_parts, volume_key
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.catalog.shelf_order import Key, in_order
from libdesk.model.catalog.statuses import UNAVAILABLE
from libdesk.model.errors import Refused, ServerFault
from libdesk.model.scans import Mode, Outcome, Tone, Verdict
from libdesk.ports.catalog import Catalog
from libdesk.ports.workstation import Journal, Preferences
from libdesk.services.catalog.lookup import Lookup, Match
from libdesk.services.catalog.match import why_no_item

_FIRST_SCAN = "shelf reading starts after scan"


class Fault(StrEnum):
    MISPLACED = "misplaced"
    WRONG_LOCATION = "wrong_location"
    WRONG_STATUS = "wrong_status"
    UNKNOWN = "unknown"
    MISSING = "missing"
    NOT_LOOKED_UP = "not_looked_up"

    @property
    def words(self) -> str:
        named = {
            Fault.MISPLACED: "Out of order",
            Fault.MISSING: "Not seen",
            Fault.UNKNOWN: "Unknown barcode",
        }
        return named.get(self, self.replace("_", " ").capitalize())


@dataclass(frozen=True, slots=True)
class Finding:
    fault: Fault
    barcode: str
    call_number: str = ""
    title: str = ""
    advice: str = ""

    def cells(self) -> tuple[str, ...]:
        return self.fault.words, self.barcode, self.call_number, self.title, self.advice


@dataclass(frozen=True, slots=True)
class ShelfReport:
    seen: int = 0
    location: str = ""
    findings: tuple[Finding, ...] = ()
    notice: str = ""


HEADINGS = ("Finding", "Barcode", "Call number", "Title", "What to do")


class ShelfReading:
    """A session is the shelf-reading scans since it was started, so it outlasts a restart.

    Scans are answered on one thread while others make reports.
    """

    def __init__(
        self, catalog: Catalog, lookup: Lookup, journal: Journal, store: Preferences
    ) -> None:
        self._catalog = catalog
        self._lookup = lookup
        self._journal = journal
        self._store = store
        self._lock = threading.Lock()
        self._seen: dict[str, LocatedItem | None] = {}
        self._hints: dict[str, str] = {}
        self._failures: dict[str, str] = {}
        """What the server said of each barcode that it failed on."""
        self._places: Counter[str] = Counter()
        self._last_in: dict[str, LocatedItem] = {}
        self._must_look_again = False

    def note(self, barcode: str, match: Match) -> Verdict | None:
        """The verdict as a book is scanned. Only the report can say which of two must move."""
        with self._lock:
            located = self._seen[barcode] = _lean(match)
            self._keep_hint(barcode, match)
            self._failures.pop(barcode, None)
            if located is None:
                return None
            place = _code(located)
            previous, self._last_in[place] = self._last_in.get(place), located
            self._places[place] += 1
            usual_place = self._places.most_common(1)[0][0]
        if _is_amiss(located):
            word = "Set it aside" if located.item.status_text else "Wrong status"
            return Verdict(Tone.ALERT, word, _status_said(located))
        if place != usual_place:
            return Verdict(Tone.NOTICE, "Another location", f"It belongs in {located.place}.")
        if previous and _key(located) < _key(previous):
            return Verdict(
                Tone.NOTICE,
                "Check the order",
                f"{located.shelf_mark} files before {previous.shelf_mark}.",
            )
        return Verdict(Tone.GOOD, "In order", located.shelf_mark)

    def session(self) -> list[str]:
        after = int(self._store.preferences().get(_FIRST_SCAN, 0))
        scans = self._journal.scans(mode=Mode.SHELF, after=after)
        return [s.barcode for s in scans if s.outcome not in (Outcome.PENDING, Outcome.PATRON)]

    def start_again(self) -> None:
        self._store.remember(_FIRST_SCAN, str(self._last_scan_id()))
        with self._lock:
            self._seen, self._places, self._last_in = {}, Counter(), {}

    def look_again(self) -> None:
        """The next report reads the books at fault afresh, since staff may have put them right.

        This does no work and waits for none, so the GUI thread may call it.
        """
        self._must_look_again = True

    def report(self, scanned: Sequence[str]) -> ShelfReport:
        """A book that was scanned twice counts where it was seen last."""
        located_items: dict[str, LocatedItem] = {}
        findings = []
        for barcode, located in self._located(scanned):
            if located:
                located_items.pop(located.item.id, None)
                located_items[located.item.id] = located
            elif failure := self._failures.get(barcode):
                findings.append(Finding(Fault.NOT_LOOKED_UP, barcode, advice=failure))
            else:
                advice = self._hints.get(barcode, "Take it to cataloguing.")
                findings.append(Finding(Fault.UNKNOWN, barcode, advice=advice))
        findings = list(dict.fromkeys(findings))
        failed = [each.barcode for each in findings if each.fault is Fault.NOT_LOOKED_UP]
        total = len(located_items) + len(findings)
        if not located_items:
            return ShelfReport(total, findings=tuple(findings))
        place = _usual_place(located_items.values())
        here = [located for located in located_items.values() if _code(located) == place]
        for located in located_items.values():
            if _code(located) != place:
                findings.append(
                    _finding(Fault.WRONG_LOCATION, located, f"Send it to {located.place}.")
                )
            if _is_amiss(located):
                aside = " Set it aside." if located.item.status_text else ""
                advice = _status_said(located) + aside
                findings.append(_finding(Fault.WRONG_STATUS, located, advice))
        numbered = [located for located in here if located.holding.call_number]
        staying = [numbered[at] for at in in_order([_key(located) for located in numbered])]
        findings += _misplaced(numbered, staying)
        notice = ""
        try:
            if staying:
                findings += self._not_seen(staying, place, set(located_items), failed)
        except (Refused, ServerFault) as error:
            notice = f"Books that were not seen are not listed. {error}"
        findings.sort(key=lambda finding: list(Fault).index(finding.fault))
        return ShelfReport(total, here[0].place, tuple(findings), notice)

    def export(self, path: Path, report: ShelfReport) -> None:
        if report.notice:
            keep_existing(path, report.notice)
        write_table(path, HEADINGS, (finding.cells() for finding in report.findings))

    def _keep_hint(self, barcode: str, match: Match) -> None:
        """A book that was only scanned wrongly need not go to cataloguing."""
        self._hints.pop(barcode, None)
        if not match.located_items and (
            match.titles or match.near_misses or misreads.evident_cause(barcode)
        ):
            self._hints[barcode] = why_no_item(barcode, match)

    def _last_scan_id(self) -> int:
        return max((scan.id for scan in self._journal.scans(last=1)), default=0)

    def _located(self, scanned: Sequence[str]) -> Iterator[tuple[str, LocatedItem | None]]:
        with self._lock:
            if self._must_look_again:
                self._must_look_again = False
                # A new dict, so that a report still under way cannot put an old answer back.
                self._seen = _without_faults(self._seen)
            seen = self._seen
        lookup = self._lookup.batch()
        for barcode in scanned:
            if barcode not in seen:
                try:
                    match, failure = lookup.find(barcode), ""
                except ServerFault as error:
                    match, failure = Match(), str(error)
                with self._lock:
                    seen.setdefault(barcode, _lean(match))
                    self._failures.pop(barcode, None)
                    if failure:
                        self._failures[barcode] = failure
                    self._keep_hint(barcode, match)
            yield barcode, seen[barcode]

    def _not_seen(
        self, staying: list[LocatedItem], place: str, seen: set[str], failed: list[str]
    ) -> list[Finding]:
        """The range runs between the books that are in order, so a stray one does not widen it."""
        low, high = _key(staying[0]), _key(staying[-1])
        holdings = {located.holding.id: located.holding for located in staying}
        titles = self._catalog.spanning(list(holdings.values()), place)
        expected = {
            located.item.id: located
            for title in titles
            for located in title.located_items()
            if located.item.available and _code(located) == place and low <= _key(located) <= high
        }
        absent = sorted((located for key, located in expected.items() if key not in seen), key=_key)
        # A book whose barcode could not be looked up was seen all the same.
        labels = {plain(form) for barcode in failed for form in self._lookup.forms(barcode)}
        return [
            _finding(Fault.MISSING, located, "It should be here. Look for it.")
            for located in absent
            if labels.isdisjoint(plain(barcode.value) for barcode in located.item.barcodes)
        ]


def _usual_place(shelf: Iterable[LocatedItem]) -> str:
    places = Counter(map(_code, shelf)).most_common(1)
    return places[0][0] if places else ""


def _without_faults(seen: dict[str, LocatedItem | None]) -> dict[str, LocatedItem | None]:
    place = _usual_place(filter(None, seen.values()))
    return {
        barcode: located
        for barcode, located in seen.items()
        if located and _code(located) == place and not _is_amiss(located)
    }


def _misplaced(shelf: list[LocatedItem], staying: list[LocatedItem]) -> Iterable[Finding]:
    keys, stay = [_key(located) for located in staying], {located.item.id for located in staying}
    for located in shelf:
        if located.item.id not in stay:
            at = bisect_right(keys, _key(located))
            if 0 < at < len(staying):
                advice = (
                    f"Put it between {staying[at - 1].shelf_mark} and {staying[at].shelf_mark}."
                )
            elif at:
                advice = f"It belongs after {staying[-1].shelf_mark}, the last book here."
            else:
                advice = f"It belongs before {staying[0].shelf_mark}, the first book here."
            yield _finding(Fault.MISPLACED, located, advice)


def _lean(match: Match) -> LocatedItem | None:
    """Without the title's other items, of which a session should not keep thousands."""
    if not match.located_items:
        return None
    located = match.located_items[0]
    return LocatedItem(
        replace(located.title, holdings=()), replace(located.holding, items=()), located.item
    )


def _key(located: LocatedItem) -> Key:
    holding = located.holding
    volume = (located.item.enumeration, located.item.chronology)
    return (*key_parts(holding.call_number, holding.scheme), *map(volume_key, volume))


def _code(located: LocatedItem) -> str:
    location = located.item.location or located.holding.location
    return location.code if location else ""


def _is_amiss(located: LocatedItem) -> bool:
    return bool(located.item.status_text) or not UNAVAILABLE.isdisjoint(located.item.statuses)


def _status_said(located: LocatedItem) -> str:
    return f"The catalogue says: {located.item.status_words}."


def _finding(fault: Fault, located: LocatedItem, advice: str) -> Finding:
    label = next((barcode.value for barcode in located.item.barcodes), "")
    return Finding(fault, label, located.shelf_mark, located.title.title, advice)
