"""Backups of the local library, and its full export."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from ..model.errors import BadInput, Refused, StorageError
from ..model.frozen import frozen
from ..model.marc import MarcRecord
from ..model.patrons import Patron
from ..model.text import counted
from ..ports import Contents, Safe

AUTOMATIC, ON_DEMAND, BEFORE_RESTORE = "automatic", "on-demand", "before-restore"
_NAME = re.compile(rf"library-(\d{{8}}T\d{{6}})\+*-({AUTOMATIC}|{ON_DEMAND}|{BEFORE_RESTORE})")
_PATRON_HEADINGS = (
    "barcode", "last name", "first name", "group", "email", "expiry", "institution id", "note",
    "block",
)  # fmt: skip
_REQUEST_HEADINGS = (
    "kind", "status", "borrower card", "title id", "title", "volume", "item barcode", "pickup",
    "placed", "expires", "comment", "detail",
)  # fmt: skip


@frozen
class Backup:
    path: Path
    made: datetime
    kind: str
    size: int


class Safekeeping:
    def __init__(
        self, safe: Safe, contents: Contents, folder: Path, keep: int, now: Callable[[], datetime]
    ) -> None:
        self._safe = safe
        self._contents = contents
        self.folder = folder
        self._keep = keep
        self._now = now

    def backups(self) -> list[Backup]:
        """Newest first."""
        found = []
        for path in self.folder.glob("library-*.sqlite3"):
            with suppress(OSError, ValueError):
                if name := _NAME.fullmatch(path.stem):
                    made = datetime.fromisoformat(name[1])
                    found.append(Backup(path, made, name[2], path.stat().st_size))
        return sorted(found, key=lambda backup: (backup.made, len(backup.path.name)), reverse=True)

    def back_up(self, path: Path | None = None) -> Path:
        self._require_library()
        if path and path.exists() and not path.is_dir():
            raise BadInput(f"{path} exists already. Choose another name.")
        if path is None or path.is_dir():
            path = self._new_path(ON_DEMAND, path)
        self._copy_to(path)
        return path

    def back_up_if_due(self) -> Path | None:
        """Once a day. Only automatic backups rotate, and only once the new one is whole."""
        automatic = [backup for backup in self.backups() if backup.kind == AUTOMATIC]
        is_done = any(backup.made.date() == self._now().date() for backup in automatic)
        if is_done or not (self._keep and self._safe.has_library):
            return None
        self._copy_to(path := self._new_path(AUTOMATIC))
        for old in automatic[self._keep - 1 :]:
            with suppress(OSError):
                old.path.unlink()
        return path

    def restore(self, backup: Path) -> str:
        """The library that it replaces is kept, even a damaged one."""
        if not backup.exists() and (self.folder / backup).is_file():
            backup = self.folder / backup
        aside, unreadable = self._new_path(BEFORE_RESTORE), self._new_path("unreadable")
        self._safe.restore(backup, aside, unreadable)
        kept = "".join(
            f" The library as it was is kept as {p}." for p in (aside, unreadable) if p.exists()
        )
        return f"Restored {backup.name}.{kept}"

    def export(self, folder: Path) -> dict[str, int]:
        """How many records, patrons, loans and requests were written."""
        from ..formats.export import make_folder, write_table

        self._require_library()
        make_folder(folder)
        with self._contents.unchanging():
            counts = {"records": self._export_records(folder)}
            tables = {
                "patrons": (_PATRON_HEADINGS, list(map(_patron_cells, self._contents.patrons()))),
                "loans": (
                    ("borrower card", "item barcode", "item id", "title", "due"),
                    self._loans(),
                ),
                "requests": (_REQUEST_HEADINGS, self._requests()),
            }
        for name, (headings, rows) in tables.items():
            write_table(folder / f"{name}.csv", headings, rows, is_private=True)
        return counts | {name: len(rows) for name, (_, rows) in tables.items()}

    def _export_records(self, folder: Path) -> int:
        from ..formats import iso2709, marcxml, own_export
        from ..formats.export import replacing

        count, too_long = 0, list[MarcRecord]()
        with (
            replacing(folder / "records.mrc", is_private=True) as draft,
            draft.open("wb") as stream,
        ):
            for record, title in self._contents.titles():
                count += 1
                whole = own_export.with_copies(record, title)
                try:
                    stream.write(iso2709.serialise(whole))
                except BadInput:
                    too_long.append(whole)
        with replacing(folder / "long-records.xml", is_private=True) as draft:
            draft.write_bytes(marcxml.collection(too_long))
        if not too_long:
            (folder / "long-records.xml").unlink()
        return count

    def _loans(self) -> list[tuple[str, ...]]:
        return [
            (patron.barcode, loan.barcode, loan.item_id, loan.title, _iso(loan.due))
            for patron, loan in self._contents.loans()
        ]

    def _requests(self) -> list[tuple[str, ...]]:
        return [
            (
                *(r.kind, r.state, r.patron.barcode, r.title_id, r.title, r.volume, r.barcode),
                *(r.pickup, _iso(r.placed), _iso(r.expires), r.comment, r.detail),
            )
            for r in self._contents.requests()
        ]

    def _copy_to(self, path: Path) -> None:
        from ..formats.export import make_folder

        try:
            make_folder(path.parent)
            self._safe.copy_to(path)
        except (BadInput, StorageError) as error:
            raise type(error)(f"No backup was made. {error}") from None

    def _require_library(self) -> None:
        if not self._safe.has_library:
            raise Refused("There is no local library yet. Import your records first.")

    def _new_path(self, kind: str, folder: Path | None = None) -> Path:
        stamp = f"{self._now():%Y%m%dT%H%M%S}"
        while (path := (folder or self.folder) / f"library-{stamp}-{kind}.sqlite3").exists():
            stamp += "+"
        return path


def exported_words(counts: dict[str, int], folder: Path) -> str:
    said: Iterable[str] = (counted(n, name.removesuffix("s")) for name, n in counts.items())
    return f"Exported {', '.join(said)} to {folder}. Its records and patrons can be imported."


def _patron_cells(patron: Patron) -> tuple[str, ...]:
    named = (patron.barcode, patron.last_name, patron.first_name, patron.group, patron.email)
    remarks = (" ".join(patron.notes), " ".join(patron.blocks))
    return (*named, _iso(patron.expires), patron.institution_id, *remarks)


def _iso(when: date | None) -> str:
    return when.isoformat() if when else ""
