"""E-shelves: reading folders, keeping our own, and finding what we have of them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from libdesk.formats import citations, export
from libdesk.formats.marc import iso2709, marcxml
from libdesk.formats.marc.brief import brief_record
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Title
from libdesk.model.errors import BadInput, Refused
from libdesk.model.eshelf import (
    MOST_ENTRIES,
    Folder,
    Owner,
    Saved,
    SavedRecords,
    View,
    entry_numbers,
)
from libdesk.ports.catalog import Catalog
from libdesk.ports.eshelf import EShelf, FolderEditor

PAGE_SIZE = 25
EXPORTS = {".ris": "RIS", ".mrc": "MARC", ".xml": "MARCXML", ".csv": "CSV", ".xlsx": "Excel"}
_LONGEST_NAME = 100
_HEADINGS = ("Title", "Authors", "Year", "Source", "ISBN", "ISSN", "OCLC number", "Link", "Saved")


class OpenShelf:
    """One e-shelf, as seen by whoever owns it."""

    def __init__(self, shelf: EShelf, owner: Owner | None = None) -> None:
        self._shelf = shelf
        self._owner = owner
        self.name = shelf.name

    def listed(self) -> tuple[list[Folder], tuple[str, ...]]:
        """With any warnings."""
        return self._shelf.folders(self._owner)

    def page(self, folder: str, first: int, view: View, count: int = PAGE_SIZE) -> SavedRecords:
        return self._shelf.page(self._owner, _given(folder), first, count, _checked(view))

    def records(self, folder: str, view: View, entries: str = "") -> SavedRecords:
        """Those named, as in "1-10, 15", or else all."""
        if entries.strip():
            numbers = entry_numbers(entries)
            return self._shelf.records(self._owner, _given(folder), numbers, _checked(view))
        whole = SavedRecords(has_more=True)
        while whole.has_more:
            if len(whole.records) >= MOST_ENTRIES:
                raise Refused(f"The folder has over {MOST_ENTRIES:,} records. Name some entries.")
            page = self.page(folder, len(whole.records) + 1, view, 2 * PAGE_SIZE)
            whole = replace(
                page,
                records=whole.records + page.records,
                warnings=tuple(dict.fromkeys(whole.warnings + page.warnings)),
                is_whole=whole.is_whole and page.is_whole,
            )
        return whole

    def export(self, folder: str, view: View, path: Path, entries: str = "") -> SavedRecords:
        """The file's ending chooses the format."""
        if path.suffix.lower() not in EXPORTS:
            raise BadInput(f"End the name {path.name} in one of {', '.join(EXPORTS)}.")
        batch = self.records(folder, view, entries)
        if entries.strip() and not batch.records:
            raise Refused("The folder has no such entries, so nothing was saved.")
        if not batch.is_whole:
            trouble = " ".join(batch.warnings)
            if not any(saved.record.fields for saved in batch.records):
                raise Refused(f"{trouble} Nothing was saved.")
            export.keep_existing(path, trouble)
        _write(path, batch.records)
        return batch


class EShelves:
    def __init__(self, own: FolderEditor, outside: EShelf | None, catalog: Catalog) -> None:
        self._editor = own
        self._outside = outside
        self._catalog = catalog
        self.own = OpenShelf(own)
        self.outside_name = outside.name if outside else ""

    def of(self, owner: Owner) -> OpenShelf:
        if self._outside is None:
            raise BadInput("A patron's e-shelf needs a system such as [metalib] in the settings.")
        return OpenShelf(self._outside, replace(owner, id=owner.id.strip()))

    def create(self, name: str) -> str:
        self._editor.create(name := _new_name(name))
        return name

    def rename(self, old: str, new: str) -> str:
        self._editor.rename(old, new := _new_name(new))
        return new

    def delete(self, name: str) -> None:
        self._editor.delete(name)

    def remove(self, records: Sequence[Saved]) -> None:
        self._editor.remove([saved.key for saved in records])

    def save(self, folder: str, what: Title | MarcRecord) -> bool:
        """The folder is made if it is new. False if the record is in it already."""
        if isinstance(what, MarcRecord):
            return self._editor.add(_new_name(folder), what, "")
        record = self._catalog.marc(what.id) or brief_record(
            what.title, what.author, what.isbn, str(what.year or "")
        )
        return self._editor.add(_new_name(folder), record, what.id)

    def held(self, saved: Saved) -> tuple[list[Title], str]:
        """Our titles that it matches, and what to say about that."""
        cited = saved.citation
        numbers = {
            By.BIB: ("its id", [saved.title_id] if saved.title_id else []),
            By.ISBN: ("ISBN", list(cited.isbns)),
            By.OCLC: ("OCLC number", list(cited.oclc_numbers)),
            By.ISSN: ("ISSN", list(cited.issns)),
        }
        for by, (name, values) in numbers.items():
            titles = self._catalog.find(by, values) if values else []
            # The catalogue may have been changed for another since the record was saved.
            titles = [t for t in titles if by is not By.BIB or t.title == cited.title]
            if titles:
                said = f"We have it, matched by {name}."
                if by is By.ISSN and cited.volume:
                    said += f" It is in volume {cited.volume}: check that we have that."
                return titles, said
        if any(values for _, values in numbers.values()):
            return [], "We do not have it: no title has its ISBN, ISSN or OCLC number."
        return [], "It shows no ISBN, ISSN or OCLC number. Try the full view, or search by title."


def _given(folder: str) -> str:
    if not folder.strip():
        raise BadInput("A folder needs a name. Give one.")
    return folder


def _new_name(name: str) -> str:
    name = " ".join(_given(name).split())
    if len(name) > _LONGEST_NAME:
        raise BadInput(f"A folder's name may be {_LONGEST_NAME} characters long. Shorten it.")
    return name


def _checked(view: View) -> View:
    if view.name == "customize" and not view.fields:
        raise BadInput("Name the fields to show, such as 245 700##$ab OPURL.")
    return view


def _write(path: Path, records: Sequence[Saved]) -> None:
    ending = path.suffix.lower()
    if ending in (".csv", ".xlsx"):
        export.write_table(path, _HEADINGS, map(_cells, records))
        return
    with export.replacing(path) as draft:
        standard = (citations.standard(saved.record) for saved in records)
        if ending == ".ris":
            lines = (line for saved in records for line in (*citations.ris(saved.record), ""))
            draft.write_bytes("".join(f"{line}\r\n" for line in lines).encode())
        elif ending == ".mrc":
            draft.write_bytes(b"".join(map(iso2709.serialise, standard)))
        else:
            draft.write_bytes(marcxml.collection(standard))


def _cells(saved: Saved) -> tuple[str, ...]:
    cited = saved.citation
    return (
        cited.title,
        "; ".join(cited.authors),
        str(cited.year or ""),
        cited.source,
        *map("; ".join, (cited.isbns, cited.issns, cited.oclc_numbers, cited.links)),
        saved.saved.isoformat() if saved.saved else saved.saved_text,
    )
