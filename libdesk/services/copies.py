"""Editing copies: checked first, never over someone else's change, and always restorable."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from ..model import barcodes, numbers
from ..model.catalog import By
from ..model.copies import CopyRecord, Form, Found, Piece, Version
from ..model.errors import BadInput, DeskError, OutcomeUnknown, Refused
from ..model.forms import Values
from ..ports import Copies, CopyHistory

PAGE_SIZE = 10
NO_COPIES = (
    "This catalogue's copies are edited in its own system. "
    "libdesk edits those of the local library, or of OCLC WMS with an [oclc] section."
)
_UNSEEN = "A part that libdesk does not show has changed."


class Conflict(Refused):
    def __init__(self, current: CopyRecord, differences: list[str]) -> None:
        super().__init__(
            "Someone else has changed this copy since it was read, so nothing was overwritten. "
            + "; ".join(differences)
        )
        self.current = current
        self.differences = differences


class CopyDesk:
    def __init__(self, copies: Copies, history: CopyHistory, now: Callable[[], datetime]) -> None:
        self._copies = copies
        self._history = history
        self._now = now
        self.name, self.finds_by = copies.name, copies.finds_by

    def form(self) -> Form:
        return self._copies.form()

    def find(self, by: By, value: str, first: int = 1, count: int = PAGE_SIZE) -> Found:
        if by not in self.finds_by:
            raise BadInput(f"{self.name} finds copies by barcode or OCLC number. Give one.")
        wanted = barcodes.bare(value) if by is By.BARCODE else numbers.comparable(by, value)
        if not wanted or len(wanted) > barcodes.MAX_LENGTH:
            name = {By.OCLC: "OCLC number", By.ISBN: "ISBN", By.BIB: "title id"}.get(by, by)
            raise BadInput(f"“{value[:40]}” is no {name}. Check its digits.")
        return self._copies.find(by, wanted, first, count)

    def find_all(self, by: By, value: str) -> Found:
        """A server may send fewer than were asked for, so this goes on by what came."""
        found = page = self.find(by, value)
        while page.copies and len(found.copies) < page.total:
            page = self.find(by, value, len(found.copies) + 1)
            seen = {copy.id for copy in found.copies}
            page = replace(page, copies=tuple(c for c in page.copies if c.id not in seen))
            found = replace(found, copies=found.copies + page.copies)
        return found

    def get(self, copy_id: str) -> CopyRecord:
        if copy := self._copies.get(copy_id):
            return copy
        raise Refused(f"There is no copy {copy_id}. It may have been deleted.")

    def save(self, wanted: CopyRecord, read: CopyRecord | None) -> CopyRecord:
        """`read` is the copy as the user saw it, or None for a new one."""
        form = self.form()
        if problems := form.problems(wanted, read):
            raise BadInput(" ".join(map(str, problems)))
        if not (read or wanted.bib or form.brief_title):
            raise BadInput("A new copy needs its title's OCLC number. Find that number first.")
        self._check_barcodes(wanted, read)
        if read is None:
            self._check_new(wanted)
            with self._writing(None, ""):
                return self._copies.save(wanted, None)
        current = self.get(read.id)
        # This also covers a second try after an answer was lost.
        if _shown(current) == _shown(wanted):
            return current
        self._check_unchanged(read, current)
        with self._writing(current, "; ".join(form.differences(current, wanted))):
            return self._copies.save(wanted, current)

    def delete(self, read: CopyRecord) -> None:
        current = self.get(read.id)
        self._check_unchanged(read, current)
        with self._writing(current, "Deleted"):
            self._copies.delete(current)

    def history(self, copy_id: str = "") -> list[Version]:
        """Newest first."""
        return [each for each in self._history.versions() if copy_id in ("", each.copy_id)]

    def restore(self, version_id: int) -> CopyRecord:
        """What it replaces is kept in turn."""
        version = next((each for each in self.history() if each.id == version_id), None)
        if version is None:
            raise Refused(f"There is no kept version {version_id}. List the history to see them.")
        earlier, current = self._copies.described(version.source), self._copies.get(version.copy_id)
        self._check_barcodes(earlier, current)
        if current is None:
            self._check_new(earlier)
        with self._writing(current, f"Restored to version {version.id}"):
            return self._copies.restore(version.source, current)

    def _check_unchanged(self, read: CopyRecord, current: CopyRecord) -> None:
        if (_shown(read), read.content) != (_shown(current), current.content):
            raise Conflict(current, self.form().differences(read, current) or [_UNSEEN])

    def _check_barcodes(self, wanted: CopyRecord, read: CopyRecord | None) -> None:
        """This also stops a second copy being made when the answer to the first was lost."""
        labels = Counter(_barcodes(wanted))
        for barcode in labels - Counter(_barcodes(read) if read else ()):
            if labels[barcode] > 1:
                raise BadInput(f"Barcode {barcode} is on two of its pieces. Change one.")
            for other in self._copies.find(By.BARCODE, barcode, 1, PAGE_SIZE).copies:
                if other.id != (read and read.id) and barcode in _barcodes(other):
                    raise Refused(
                        f"Barcode {barcode} is on copy {other.id} ({other.title}) already."
                    )

    def _check_new(self, wanted: CopyRecord) -> None:
        if wanted.bib and not _barcodes(wanted):
            by = By.BIB if By.BIB in self.finds_by else By.OCLC
            for other in self.find_all(by, wanted.bib).copies:
                if not _barcodes(other) and wanted.values.items() <= other.values.items():
                    raise Refused(f"Copy {other.id} is just like it. Give this one a barcode.")

    @contextmanager
    def _writing(self, before: CopyRecord | None, what: str) -> Iterator[None]:
        """The old copy is on disk before the write, and stays there if the outcome is unknown."""
        kept = 0
        if before:
            version = Version(0, before.id, before.title, self._now(), what, before.source)
            kept = self._history.add(version)
        try:
            yield
        except OutcomeUnknown as error:
            raise OutcomeUnknown(
                f"{error} It was not sent again. Find the copy to see whether it was done."
            ) from None
        except DeskError:
            self._history.remove(kept)
            raise


def rebased(wanted: CopyRecord, read: CopyRecord, current: CopyRecord) -> CopyRecord:
    """The user's own changes, made again on the copy as it is now."""

    def merged(mine: Values, base: Values, theirs: Values) -> Values:
        changed = {name for name in {*mine, *base} if mine.get(name) != base.get(name)}
        kept = {name: rows for name, rows in theirs.items() if name not in changed}
        return kept | {name: mine[name] for name in changed if name in mine}

    def mark(piece: Piece) -> object:
        return tuple(piece.barcodes) or piece.key

    bases, edits = {mark(p): p for p in read.pieces}, {p.key: p for p in wanted.pieces}
    pieces = []
    for piece in current.pieces:
        if (base := bases.get(mark(piece))) is None:
            pieces.append(piece)
        elif mine := edits.get(base.key):
            pieces.append(replace(piece, values=merged(mine.values, base.values, piece.values)))
    pieces += [piece for piece in wanted.pieces if not piece.key]
    values = merged(wanted.values, read.values, current.values)
    return replace(current, values=values, pieces=tuple(pieces))


def _shown(copy: CopyRecord) -> object:
    return copy.values, [piece.values for piece in copy.pieces]


def _barcodes(copy: CopyRecord) -> list[str]:
    return [barcode for piece in copy.pieces for barcode in piece.barcodes]
