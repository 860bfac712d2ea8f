"""Titles with their items: whole for the tree, and more cheaply for lists."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.paging import every_row
from libdesk.formats.marc import bib, marcxml
from libdesk.formats.reading import Parsed
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import Title
from libdesk.model.errors import ServerFault

from . import queries
from .client import HEAVY_AT_ONCE, PAGE, KohaClient, each_once
from .items import KohaItems, with_values
from .queries import Where
from .records import by_title

BY_ID = "+biblio_id"
"""Koha adds "me." to this name itself, and fails if it is there already."""
# Koha reads each of these item by item. Holds are far quicker as one list, but transfers have none.
_MOVEMENTS = "checkout,transfer"


class KohaTitles:
    def __init__(self, client: KohaClient, items: KohaItems) -> None:
        self._client = client
        self._items = items

    def whole(self, ids: Sequence[int]) -> list[Title]:
        return [t for at in range(0, len(ids), PAGE) for t in self._whole(ids[at : at + PAGE])]

    def listed(self, biblios: Sequence[Json]) -> list[Title]:
        """For a page of results. See `_with_transfers` for what it leaves out."""
        ids = queries.numbers(row["biblio_id"].text for row in biblios)
        if not ids:
            return []
        queue = self._client.together.start(partial(self._items.holds_on, ids))
        marcs = self._client.together.start(partial(self._marcs_if_sound, ids))
        rows = by_title(self._with_transfers(self._client.among("items", "biblio_id", ids)))
        records, tied = self._items.records(), self._items.tied(queue.result())
        titles = (records.title(each, rows[each["biblio_id"].text], tied) for each in biblios)
        return [_completed(title, marcs.result()) for title in titles]

    def around(self, items: Sequence[Json]) -> list[Title]:
        """The titles of rows that embed their `biblio`, with only these items."""
        queue = self._items.holds_on(queries.numbers(row["biblio_id"].text for row in items))
        return self._items.records().titles(self._with_transfers(items), self._items.tied(queue))

    def marc(self, title_id: int) -> MarcRecord | None:
        return next(iter(self._parsed(self._client.marcxml(f"biblios/{title_id}"))), None)

    def marcs(self, where: Where) -> dict[str, MarcRecord]:
        """One page, by title id. Under UNIMARC, which has that elsewhere, there are none."""
        params = {"q": queries.written(where), "_per_page": PAGE}
        records = self._parsed(self._client.marcxml("biblios", params=params))
        return {record.first("999").get("c"): record for record in records}

    def _whole(self, ids: Sequence[int]) -> list[Title]:
        client = self._client
        found = client.together.start(partial(client.page, "biblios", _having(ids), order=BY_ID))
        queue = client.together.start(partial(self._items.holds_on, ids))
        marcs = client.together.start(partial(self._marcs_if_sound, ids))
        pages = client.few_at_once(partial(self._page, each, _MOVEMENTS, 1) for each in ids)
        embed = _MOVEMENTS
        if queue.result() is None:
            embed += ",first_hold"
            pages = client.few_at_once(partial(self._page, each, embed, 1) for each in ids)
        biblios = {row["biblio_id"].number: row for row in found.result()}
        records, tied = self._items.records(), self._items.tied(queue.result())
        titles = []
        for title_id, first in zip(ids, pages, strict=True):
            if title_id in biblios:
                rows = first + (self._rest(title_id, embed) if len(first) >= PAGE else [])
                titles.append(records.title(biblios[title_id], each_once(rows, "item_id"), tied))
        return [_completed(title, marcs.result()) for title in titles]

    def _page(self, title_id: int, embed: str, number: int) -> list[Json]:
        return self._client.page(f"biblios/{title_id}/items", embed=embed, number=number)

    def _rest(self, title_id: int, embed: str) -> list[Json]:
        def pages(offset: int) -> list[Json]:
            second = 2 + offset // PAGE
            numbers = range(second, second + HEAVY_AT_ONCE)
            reads = (partial(self._page, title_id, embed, number) for number in numbers)
            return [row for page in self._client.together.all(reads) for row in page]

        return every_row(pages, PAGE * HEAVY_AT_ONCE, "items on this title")

    def _with_transfers(self, items: Sequence[Json]) -> list[Json]:
        """Transfers cost a call for each title, so only items that are away from home are asked
        about. One that staff have sent out from its home library is missed."""
        away = by_title(
            [
                row
                for row in items
                if row["holding_library_id"].text != row["home_library_id"].text
                and not row["checked_out_date"]
            ]
        )
        answers = self._client.few_at_once(
            partial(self._items.embedding, title_id, [x["item_id"].text for x in rows], "transfer")
            for title_id, rows in away.items()
        )
        transfers = {row["item_id"].text: row["transfer"].value for rows in answers for row in rows}
        return [with_values(row, transfer=transfers.get(row["item_id"].text)) for row in items]

    def _marcs_if_sound(self, ids: Sequence[int]) -> dict[str, MarcRecord]:
        """One record that Koha cannot read must not hide the items of them all."""
        try:
            return self.marcs(_having(ids))
        except ServerFault:
            return {}

    def _parsed(self, text: str) -> list[MarcRecord]:
        read = list(marcxml.read(io.StringIO(text)))
        records = [each.record for each in read if isinstance(each, Parsed)]
        if not records and (read or (text and "<collection" not in text)):
            raise ServerFault(
                f"{self._client.server} sent a MARC record that cannot be read. Look at it in Koha."
            )
        return records


def _having(ids: Sequence[int]) -> Where:
    return {"biblio_id": list(ids)}


def _completed(title: Title, marcs: dict[str, MarcRecord]) -> Title:
    """With what Koha has no column for."""
    if title.id not in marcs:
        return title
    full = bib.describe(marcs[title.id], title.id)
    return replace(
        title,
        original_title=full.original_title,
        year=title.year or full.year,
        language=full.language,
        format=full.format,
        suppressed=full.suppressed,
        changed=full.changed,
    )
