"""Whole titles. Their items are always read afresh, and their MARC is kept for a while."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.backends.rest.paging import MOST_ROWS, every_row
from libdesk.formats import xml
from libdesk.formats.marc import bib, marcxml, mfhd
from libdesk.model.catalog.marc import MarcRecord
from libdesk.model.catalog.records import Holding, Title, in_volume_order
from libdesk.model.errors import NotPermitted, Refused, ServerFault

from . import faults, records
from .client import PAGE_SIZE, AlmaClient, path_of
from .items import AlmaItems

_KEPT_SECONDS = 900
_ITEMS = "items of one title"


def is_id(text: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]{0,24}", text))


def marc_of(record: Json) -> MarcRecord | None:
    """None for Dublin Core and the like, and for XML that cannot be read."""
    try:
        found = marcxml.from_element(xml.parse("".join(x.text for x in record["anies"].rows[:1])))
    except ValueError:
        return None
    return found if found.fields else None


class AlmaTitles:
    def __init__(self, client: AlmaClient, items: AlmaItems) -> None:
        self._client = client
        self._items = items
        self._records: Kept[Json] = Kept(_KEPT_SECONDS)
        self._holdings: Kept[list[Json]] = Kept(_KEPT_SECONDS)

    def whole(self, title_ids: Sequence[str]) -> list[Title]:
        found = (self._whole(each) for each in dict.fromkeys(title_ids) if is_id(each))
        return [title for title in found if title]

    def marc(self, title_id: str) -> MarcRecord | None:
        return marc_of(self._record("bibs", title_id)) if is_id(title_id) else None

    def with_notes(self, title: Title) -> Title:
        reads = (partial(self._with_notes, title.id, holding) for holding in title.holdings)
        return replace(title, holdings=tuple(self._client.in_bulk(reads)))

    def _with_notes(self, title_id: str, holding: Holding) -> Holding:
        marc = marc_of(self._record("bibs", title_id, "holdings", holding.id, is_bulk=True))
        if marc is None:
            return holding
        own = mfhd.from_record(marc)
        return replace(
            holding,
            summary=own.summary,
            notes=own.notes,
            action_notes=own.action_notes,
            links=own.links,
            changed=own.changed,
        )

    def _record(self, *steps: str, is_bulk: bool = False) -> Json:
        path = path_of(*steps)
        read = partial(self._client.get, path, "a record", absent=faults.NO_TITLE, is_bulk=is_bulk)
        return self._records.get(path, read)

    def _whole(self, title_id: str) -> Title | None:
        start, path = self._client.together.start, path_of("bibs", title_id, "holdings")
        read_holdings = partial(self._client.rows, path, "holding", "a title's holdings")
        holdings = start(partial(self._holdings.get, title_id, read_holdings))
        first_page = start(partial(self._page, title_id, 0))
        record = self._record("bibs", title_id)
        if not record or not first_page.result():
            return None
        marc = marc_of(record)
        is_marc21 = marc and record["record_format"].text in ("", "marc21")
        title = bib.describe(marc, title_id) if marc and is_marc21 else records.title_of(record)
        found = self._with_items(title_id, self._item_records(title_id, first_page.result()))
        empty = [_empty(x) for x in holdings.result() if x["holding_id"].text not in found]
        return replace(
            title,
            id=title_id,
            suppressed=record["suppress_from_publishing"].is_true,
            holdings=(*found.values(), *empty),
        )

    def _page(self, title_id: str, offset: int) -> Json:
        return self._client.get(
            path_of("bibs", title_id, "holdings", "ALL", "items"),
            _ITEMS,
            {"limit": PAGE_SIZE, "offset": offset, "expand": "due_date"},
            absent=() if offset else faults.NO_TITLE,
            is_bulk=offset > 0,
        )

    def _item_records(self, title_id: str, first: Json) -> list[Json]:
        """Alma's total says which pages to ask for at once. A short one says where they end."""
        total = first["total_record_count"].number
        if total > MOST_ROWS:
            raise Refused(f"This title has over {MOST_ROWS:,} items. Look at it in Alma.")
        offsets = range(PAGE_SIZE, total + 1, PAGE_SIZE)
        later = self._client.in_bulk(partial(self._page, title_id, each) for each in offsets)
        pages = {0: first, **dict(zip(offsets, later, strict=True))}

        def page(offset: int) -> list[Json]:
            with self._client.about(_ITEMS):
                return self._client.listed(
                    pages.get(offset) or self._page(title_id, offset), "item"
                )

        return list({records.ids_of(x): x for x in every_row(page, PAGE_SIZE, _ITEMS)}.values())

    def _with_items(self, title_id: str, rows: list[Json]) -> dict[str, Holding]:
        is_undated = any(records.is_lent(row) and not self._items.due_of(row) for row in rows)
        dues = self._due_dates(title_id) if is_undated else {}
        grouped: dict[str, list[Json]] = {}
        for row in rows:
            self._items.remember(ids := records.ids_of(row))
            grouped.setdefault(ids.holding, []).append(row)

        def holding(own: list[Json]) -> Holding:
            items = [
                self._items.with_due(
                    row, self._items.due_of(row) or dues.get(row["item_data"]["barcode"].text)
                )
                for row in own
            ]
            return records.holding_of(own[0], in_volume_order(items))

        return {holding_id: holding(own) for holding_id, own in grouped.items()}

    def _due_dates(self, title_id: str) -> dict[str, date | None]:
        loans = []
        with suppress(NotPermitted, ServerFault):
            loans = self._client.all_rows(path_of("bibs", title_id, "loans"), "item_loan", "loans")
        zone = self._client.desk.zone
        return {
            x["item_barcode"].text: x["due_date"].moment(zone) for x in loans if x["item_barcode"]
        }


def _empty(holding: Json) -> Holding:
    return Holding(
        id=holding["holding_id"].text,
        location=records.location(holding["library"], holding["location"]),
        call_number=holding["call_number"].text,
        suppressed=holding["suppress_from_publishing"].is_true,
    )
