"""The Catalog port on Voyager's database."""

from collections.abc import Sequence
from dataclasses import replace

from libdesk.formats.marc import iso2709, mfhd
from libdesk.model.capabilities import CatalogCapabilities
from libdesk.model.catalog import identifiers
from libdesk.model.catalog.languages import COMMON_LANGUAGES, language_name
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import By, Holding, Item, Title
from libdesk.model.catalog.search import QUERY_PARTS, FilterChoices, Hit, Query, Results
from libdesk.model.catalog.shelf_order import check_span
from libdesk.model.errors import BadInput

from . import search, titles
from .oracle import Binds, Oracle, in_parts, numeric

_OF_ITEMS = "SELECT f.BIB_ID FROM @BIB_MFHD f JOIN @MFHD_ITEM mi ON mi.MFHD_ID = f.MFHD_ID"
_DAMAGED_HOLDING = "Its MARC record is damaged in Voyager, so its notes and links are not shown."


class VoyagerCatalog:
    name = "Voyager"
    can = CatalogCapabilities(
        filters=QUERY_PARTS,
        limits=(
            "Voyager matches the beginning of a title, subject or name (surname first), "
            "and cannot apply filters without words."
        ),
        may_be_out_of_reach=True,
        searches_on_server=True,
        loads_notes_late=True,
    )

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def find(self, by: By, values: Sequence[str]) -> list[Title]:
        binds = Binds()
        return titles.load(self._oracle, _bibs(binds, by, values), binds)

    def marc(self, title_id: str) -> MarcRecord | None:
        data = next(iter(self._records("BIB", [title_id]).values()), None)
        try:
            return iso2709.parse(data)[0] if data else None
        except ValueError:
            raise BadInput(f"The MARC record of title {title_id} is damaged in Voyager.") from None

    def with_status(self, item: Item) -> Item:
        return item

    def with_notes(self, title: Title) -> Title:
        records = self._records("MFHD", [holding.id for holding in title.holdings])
        return replace(title, holdings=tuple(_noted(h, records.get(h.id)) for h in title.holdings))

    def search(self, query: Query, offset: int, limit: int) -> Results:
        return search.run(self._oracle, query, offset, limit)

    def shelf(self, holding: Holding, reach: int) -> list[Hit]:
        return search.shelf(self._oracle, holding.id, reach)

    def spanning(self, holdings: Sequence[Holding], location: str) -> list[Title]:
        ends = self._call_number_ends(holdings)
        if not ends:
            return []
        binds = Binds()
        low, high = binds.one(min(ends)), binds.one(max(ends))
        bibs = f"""{_OF_ITEMS} JOIN @MFHD_MASTER h ON h.MFHD_ID = f.MFHD_ID
          JOIN @ITEM i ON i.ITEM_ID = mi.ITEM_ID
          JOIN @LOCATION p ON p.LOCATION_ID = COALESCE(NULLIF(i.TEMP_LOCATION, 0), i.PERM_LOCATION)
        WHERE h.NORMALIZED_CALL_NO BETWEEN {low} AND {high}
          AND p.LOCATION_CODE = {binds.one(location)}"""
        check_span(self._oracle.select(f"SELECT COUNT(*) FROM ({bibs})", binds)[0][0])
        return titles.load(self._oracle, bibs, binds)

    def choices(self) -> FilterChoices:
        sql = f"SELECT {titles.location_columns('l')} FROM @LOCATION l WHERE l.LOCATION_ID <> 0"
        places = filter(None, (titles.location(*row) for row in self._oracle.select(sql)))
        return FilterChoices(
            tuple((place.code, str(place)) for place in places),
            # Listing the languages in use would read every title.
            tuple((code, language_name(code)) for code in COMMON_LANGUAGES),
        )

    def _records(self, level: str, ids: Sequence[str]) -> dict[str, bytes]:
        """Segments are cut at a byte count, even inside a character: join first, decode last."""
        records: dict[str, bytes] = {}
        for part in in_parts(numeric(ids)):
            binds = Binds()
            for key, segment in self._oracle.select(
                f"SELECT d.{level}_ID, TEXT(d.RECORD_SEGMENT) FROM @{level}_DATA d "
                f"WHERE {binds.among(f'd.{level}_ID', part)} ORDER BY d.{level}_ID, d.SEQNUM",
                binds,
            ):
                records[str(key)] = records.get(str(key), b"") + (segment or b"")
        return records

    def _call_number_ends(self, holdings: Sequence[Holding]) -> list[bytes]:
        """The first and the last of these holdings' normalised call numbers are among them."""
        ends: list[bytes] = []
        for part in in_parts(numeric(holding.id for holding in holdings)):
            binds = Binds()
            (row,) = self._oracle.select(
                "SELECT TEXT(MIN(e.NORMALIZED_CALL_NO)), TEXT(MAX(e.NORMALIZED_CALL_NO)) "
                f"FROM @MFHD_MASTER e WHERE {binds.among('e.MFHD_ID', part)}",
                binds,
            )
            ends += filter(None, row)
        return ends


def _noted(holding: Holding, data: bytes | None) -> Holding:
    if not data:
        return holding
    try:
        full = mfhd.from_record(iso2709.parse(data)[0])
    except ValueError:
        return replace(holding, notes=(_DAMAGED_HOLDING,))
    return replace(
        holding,
        summary=full.summary,
        notes=full.notes,
        action_notes=full.action_notes,
        links=full.links,
    )


def _bibs(binds: Binds, by: By, values: Sequence[str]) -> str:
    if by is By.BARCODE:
        labelled = binds.among("x.ITEM_BARCODE", values)
        return f"{_OF_ITEMS} JOIN @ITEM_BARCODE x ON x.ITEM_ID = mi.ITEM_ID WHERE {labelled}"
    if by is By.ITEM:
        return f"{_OF_ITEMS} WHERE {binds.among('mi.ITEM_ID', numeric(values))}"
    if by is By.HOLDING:
        return f"SELECT f.BIB_ID FROM @BIB_MFHD f WHERE {binds.among('f.MFHD_ID', numeric(values))}"
    if by is By.BIB:
        return (
            f"SELECT f.BIB_ID FROM @BIB_MASTER f WHERE {binds.among('f.BIB_ID', numeric(values))}"
        )
    indexed = {By.ISBN: _isbn, By.ISSN: _issn, By.OCLC: _oclc}[by](binds, values)
    return " UNION ".join(f"SELECT x.BIB_ID FROM @BIB_INDEX x WHERE {test}" for test in indexed)


def _headings(binds: Binds, codes: Sequence[str], headings: Sequence[str]) -> str:
    return f"{binds.among('x.INDEX_CODE', codes)} AND {binds.among('x.NORMAL_HEADING', headings)}"


def _isbn(binds: Binds, values: Sequence[str]) -> list[str]:
    forms = [form for value in values for form in identifiers.isbn_forms(value)]
    # 020A keeps a qualifier after the number, as in "8972145378 PBK".
    qualified = binds.like("x.NORMAL_HEADING", [f"{form} %" for form in forms])
    return [
        _headings(binds, ("020N", "020A", "020R", "020Z", "ISB3", "024I"), forms),
        f"x.INDEX_CODE = '020A' AND {qualified}",
    ]


def _issn(binds: Binds, values: Sequence[str]) -> list[str]:
    forms = [value.replace("-", between) for value in values for between in (" ", "", "-")]
    return [_headings(binds, ("022A", "022L", "022Z"), forms)]


def _oclc(binds: Binds, values: Sequence[str]) -> list[str]:
    digits = [value.zfill(width) for value in values for width in (0, 8, 9)]
    marked = [f"OCOLC {mark}{number}" for number in digits for mark in ("", "OCM", "OCN", "ON")]
    # 035A has other systems' numbers too, with nothing but the display form to tell them apart.
    is_oclc = binds.like("UPPER(x.DISPLAY_HEADING)", ["(OCOLC)%", "OCM%", "OCN%"])
    return [
        _headings(binds, ["0350"], marked),
        _headings(binds, ["079A"], digits),
        f"{_headings(binds, ['035A'], digits)} AND {is_oclc}",
    ]
