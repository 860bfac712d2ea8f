"""Editing holdings: checked first, never over someone else's change, and always restorable."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from libdesk.model.catalog import barcodes, identifiers
from libdesk.model.catalog.editing import (
    COST,
    FoundHoldings,
    HoldingForm,
    HoldingRecord,
    HoldingVersion,
)
from libdesk.model.catalog.records import By
from libdesk.model.errors import BadInput, DeskError, OutcomeUnknown, Refused
from libdesk.model.forms import Part, Values
from libdesk.model.merging import Conflict
from libdesk.model.money import cost_words
from libdesk.ports.holdings import HoldingEditor
from libdesk.ports.workstation import HoldingHistory

from .holding_titles import titled
from .lookup import Lookup

PAGE_SIZE = 10
NO_HOLDING_EDITOR = (
    "This catalogue's holdings are edited in its own system. "
    "libdesk edits those of the local library, or of a system such as [oclc] in the settings."
)
_UNSEEN = "A part that libdesk does not show has changed."


class HoldingService:
    def __init__(
        self,
        holdings: HoldingEditor,
        history: HoldingHistory,
        lookup: Lookup,
        now: Callable[[], datetime],
    ) -> None:
        self._holdings = holdings
        self._history = history
        self._lookup = lookup
        self._now = now
        self.name = holdings.name
        self.can = holdings.can

    def form(self) -> HoldingForm:
        form = self._holdings.form()
        parts = (replace(part, wording=cost_words) if part == COST else part for part in form.item)
        return replace(form, item=tuple(parts))

    def find(self, by: By, value: str, first: int = 1, count: int = PAGE_SIZE) -> FoundHoldings:
        return self._titled(self._page(by, value, first, count))

    def item(self, scanned: str) -> tuple[HoldingRecord, int, str]:
        """The one item with this barcode: its holding, its position there, and that label."""
        if self.can.in_catalog:
            located = self._lookup.item(scanned)
            holding = self.get(located.holding.id)
            positions = [n for n, item in enumerate(holding.items) if item.key == located.item.id]
            label = self._lookup.find(scanned).barcode
        else:
            found = self.find(By.BARCODE, scanned)
            if len(found.holdings) != 1:
                which = "Several holdings have" if found.holdings else "No holding has"
                raise Refused(f"{which} that barcode.")
            holding, label = found.holdings[0], found.barcode
            positions = self.positions(holding, scanned)
        if len(positions) != 1:
            raise Refused(f"Show holding {holding.id}, and name the item by its number.")
        return holding, positions[0], label

    def positions(self, holding: HoldingRecord, scanned: str) -> list[int]:
        """Those of the holding's items that have this barcode."""
        if self.can.in_catalog:
            ids = self._lookup.find(scanned, By.BARCODE).item_ids
            return [n for n, item in enumerate(holding.items) if item.key in ids]
        labels = [(n, label) for n, item in enumerate(holding.items) for label in item.barcodes]
        forms = self._lookup.forms(scanned)
        return sorted({labels[at][0] for at in barcodes.closest(forms, [x for _, x in labels])})

    def find_all(self, by: By, value: str) -> FoundHoldings:
        """If a server stops short of its own total, `shortfall` says so."""
        return self._titled(self._all_pages(by, value))

    def _all_pages(self, by: By, value: str) -> FoundHoldings:
        """A server may send fewer than were asked for, so it counts what came."""
        found = page = self._page(by, value, 1, PAGE_SIZE)
        while page.holdings and len(found.holdings) < page.total:
            page = self._page(by, value, len(found.holdings) + 1, PAGE_SIZE)
            seen = {holding.id for holding in found.holdings}
            page = replace(page, holdings=tuple(c for c in page.holdings if c.id not in seen))
            found = replace(found, holdings=found.holdings + page.holdings)
        return found

    def get(self, holding_id: str) -> HoldingRecord:
        if holding := self._holdings.get(holding_id):
            return self._with_title(holding)
        raise Refused(f"There is no holding {holding_id}. It may have been deleted.")

    def save(self, wanted: HoldingRecord, read: HoldingRecord | None) -> HoldingRecord:
        """`read` is the holding as the user saw it, or None for a new one. Raises Conflict."""
        form = self.form()
        if problems := form.problems(wanted, read):
            raise BadInput(" ".join(map(str, problems)))
        if not (read or wanted.bib or self.can.brief_titles):
            number = _name_of(self.can.title_number)
            raise BadInput(f"A new holding needs its title's {number}. Find that number first.")
        with self._changing() as keep:
            if read is None:
                self._check_barcodes(wanted, None)
                self._check_new(wanted)
                return self._with_title(self._holdings.save(wanted, None))
            current = self._current(read)
            # This also covers a second try after an answer was lost.
            if _is_saved(form, read, wanted, current):
                return current
            draft, has_clash = form.merged(read, wanted, current)
            if has_clash or (_has_changed(read, current) and not self.can.merges_edits):
                raise self._conflict(read, current, draft)
            if _shown(current) == _shown(draft):
                return current
            self._check_barcodes(draft, current)
            keep(current, "; ".join(form.differences(current, draft)))
            return self._with_title_of(read, self._holdings.save(draft, current))

    def delete(self, read: HoldingRecord) -> None:
        with self._changing() as keep:
            current = self._current(read)
            if _has_changed(read, current):
                raise self._conflict(read, current, current)
            keep(current, "Deleted")
            self._holdings.delete(current)

    def history(self, holding_id: str = "") -> list[HoldingVersion]:
        """Newest first."""
        return [each for each in self._history.versions() if holding_id in ("", each.holding_id)]

    def restore(self, version_id: int) -> HoldingRecord:
        """The holding as it is now is kept as a version too."""
        version = next((each for each in self.history() if each.id == version_id), None)
        if version is None:
            raise Refused(f"There is no kept version {version_id}. List the history to see them.")
        earlier = self._holdings.described(version.source)
        with self._changing() as keep:
            current = self._holdings.get(version.holding_id)
            self._check_barcodes(earlier, current)
            if current:
                keep(self._with_title(current), f"Restored to version {version.id}")
            else:
                self._check_new(earlier)
            return self._with_title(self._holdings.restore(version.source, current))

    def _page(self, by: By, value: str, first: int, count: int) -> FoundHoldings:
        if by not in self.can.finds_by:
            kinds = " or ".join(map(_name_of, self.can.finds_by))
            raise BadInput(f"{self.name} finds holdings by {kinds}. Give one.")
        wanted = barcodes.bare(value) if by is By.BARCODE else identifiers.comparable(by, value)
        if not wanted or len(wanted) > barcodes.MAX_LENGTH:
            raise BadInput(f"“{value[:40]}” is no {_name_of(by)}. Check its digits.")
        if by is By.BARCODE:
            return self._labelled(value, first, count)
        return self._holdings.find(by, wanted, first, count)

    def _titled(self, found: FoundHoldings) -> FoundHoldings:
        """A system apart from the catalogue knows a title only by its number."""
        return found if self.can.in_catalog else titled(found, self.can.title_number, self._lookup)

    def _with_title(self, holding: HoldingRecord) -> HoldingRecord:
        return self._titled(FoundHoldings((holding,))).holdings[0]

    def _with_title_of(self, read: HoldingRecord, holding: HoldingRecord) -> HoldingRecord:
        """Saves asking the catalogue again in the middle of a write."""
        is_same = not self.can.in_catalog and holding.bib == read.bib
        return replace(holding, title=read.title) if is_same else holding

    def _labelled(self, scanned: str, first: int, count: int) -> FoundHoldings:
        if not self.can.in_catalog:
            # Each form is a call to the server, so the first that finds anything is the answer.
            for form in dict.fromkeys(map(str.strip, self._lookup.forms(scanned))):
                if (found := self._holdings.find(By.BARCODE, form, first, count)).holdings:
                    return replace(found, barcode=form)
        elif (match := self._lookup.find(scanned, By.BARCODE)).located_items:
            found = self._holdings.find(By.BARCODE, match.barcode, first, count)
            return replace(found, barcode=match.located_items[0].item.barcode or match.barcode)
        return FoundHoldings(barcode=barcodes.bare(scanned))

    def _current(self, read: HoldingRecord) -> HoldingRecord:
        if current := self._holdings.get(read.id):
            return self._with_title_of(read, current)
        raise Refused(
            f"Someone else has deleted holding {read.id}, so nothing was changed. "
            "Restore it from the history, or add a new holding."
        )

    def _conflict(
        self, read: HoldingRecord, current: HoldingRecord, draft: HoldingRecord
    ) -> Conflict[HoldingRecord]:
        form = self.form()
        surviving = set(form.differences(read, draft))
        # Those that the draft would overwrite come first, since the page shows only a few.
        differences = sorted(form.differences(read, current), key=lambda each: each in surviving)
        return Conflict("this holding", current, draft, differences or [_UNSEEN])

    def _check_barcodes(self, wanted: HoldingRecord, read: HoldingRecord | None) -> None:
        """This also stops a second holding being made when the answer to the first was lost."""
        labels = Counter(_barcodes(wanted))
        for barcode in labels - Counter(_barcodes(read) if read else ()):
            if labels[barcode] > 1:
                raise BadInput(f"Barcode {barcode} is on two of its items. Change one.")
            for other in self._holdings.find(By.BARCODE, barcode, 1, PAGE_SIZE).holdings:
                if other.id != (read and read.id) and barcode in _barcodes(other):
                    raise Refused(
                        f"Barcode {barcode} is on holding {other.id} ({other.title}) already."
                    )

    def _check_new(self, wanted: HoldingRecord) -> None:
        if wanted.bib and not _barcodes(wanted):
            found = self._all_pages(self.can.title_number, wanted.bib)
            if short := shortfall(found):
                raise Refused(f"{short} One of the rest may be just like it. Give it a barcode.")
            for other in found.holdings:
                if not _barcodes(other) and wanted.values.items() <= other.values.items():
                    raise Refused(f"Holding {other.id} is just like it. Give this one a barcode.")

    @contextmanager
    def _changing(self) -> Iterator[Callable[[HoldingRecord, str], None]]:
        """One transaction for the checks and the write. Gives the call that keeps the old holding.

        That is on disk before the write, and stays if the outcome is unknown.
        """
        kept = []

        def keep(before: HoldingRecord, what: str) -> None:
            version = HoldingVersion(0, before.id, before.title, self._now(), what, before.source)
            kept.append(self._history.add(version))

        try:
            with self._holdings.transaction():
                yield keep
        except OutcomeUnknown as error:
            raise OutcomeUnknown(
                f"{error} It was not sent again. Find the holding to see whether it was done."
            ) from None
        except DeskError:
            for version_id in kept:
                self._history.remove(version_id)
            raise


def shortfall(found: FoundHoldings) -> str:
    """Empty if all that the system counted are there."""
    if len(found.holdings) >= found.total:
        return ""
    return f"The server sent only {len(found.holdings):,} of its {found.total:,} holdings."


def _is_saved(
    form: HoldingForm, read: HoldingRecord, wanted: HoldingRecord, current: HoldingRecord
) -> bool:
    if len(wanted.items) != len(current.items):
        return False
    before = {item.key: item.values for item in read.items}
    return _agrees(form.holding, read.values, wanted.values, current.values) and all(
        _agrees(form.item, before.get(mine.key, {}), mine.values, its.values)
        for mine, its in zip(wanted.items, current.items, strict=True)
    )


def _agrees(parts: Sequence[Part], read: Values, wanted: Values, current: Values) -> bool:
    """Apart from what was left empty for the system to fill in."""
    left = {part.name for part in parts if part.is_automatic} - read.keys() - wanted.keys()
    return wanted == {name: rows for name, rows in current.items() if name not in left}


def _has_changed(read: HoldingRecord, current: HoldingRecord) -> bool:
    return (_shown(read), read.content) != (_shown(current), current.content)


def _name_of(by: By) -> str:
    return {By.OCLC: "OCLC number", By.ISBN: "ISBN", By.BIB: "title id"}.get(by, by)


def _shown(holding: HoldingRecord) -> object:
    return holding.values, [item.values for item in holding.items]


def _barcodes(holding: HoldingRecord) -> list[str]:
    return [barcode for item in holding.items for barcode in item.barcodes]
