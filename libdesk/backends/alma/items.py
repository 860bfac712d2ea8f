"""One item by its barcode: for a scan, for the outbox, and before a loan or a return."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from urllib.parse import urlsplit

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.backends.transport import FailedReply
from libdesk.model.catalog import barcodes
from libdesk.model.catalog.records import Item, LocatedItem, Title
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.requests import Request
from libdesk.model.errors import NotPermitted, ServerFault, Unreachable

from . import faults, queues, records
from .client import AlmaClient
from .records import AlmaItemIds
from .users import AlmaUsers

_ITEM_PATH = re.compile(r"/almaws/v1/bibs/([0-9]+)/holdings/([0-9]+)/items/([0-9]+)/?$")
_A_MOMENT = 2
_A_DAY = 86_400


class AlmaItems:
    name = "Alma"

    def __init__(self, client: AlmaClient, users: AlmaUsers) -> None:
        self._client = client
        self._users = users
        self._queues: Kept[list[Json]] = Kept(_A_MOMENT)
        self._records: Kept[Json | None] = Kept(_A_MOMENT)
        self._ids: Kept[AlmaItemIds | None] = Kept(_A_DAY)

    def labelled(self, barcodes: Sequence[str]) -> list[Title]:
        titles = [self._scanned(ids) for ids in self.located(barcodes)]
        return [title for title in titles if has_one_of(title, barcodes)]

    def item(self, barcode: str) -> Title | None:
        record = self._labelled_record(barcode)
        if record is None:
            return None
        self._records.put(record["item_data"]["barcode"].text, record)
        return records.alone(record, self._item(record))

    def has_loan(self, card: str, barcode: str) -> bool | None:
        patron = self._users.borrower(card)
        if patron is None:
            return None
        lent = (row["item_barcode"].text for row in self._users.loans(patron))
        return barcodes.plain(barcode) in map(barcodes.plain, lent)

    def lent_at(self, barcode: str) -> date | None:
        record = self.just_scanned(barcode)
        loan = self.loan(records.ids_of(record)) if record else Json()
        return loan["loan_date"].moment(self._client.desk.zone)

    def located(self, forms: Sequence[str]) -> list[AlmaItemIds]:
        """Each form costs a call, so the unlikely ones are tried only if the label's own fails."""
        forms = [form for form in forms if form == form.strip() and form.isprintable()]
        label = barcodes.bare(forms[0]) if forms else ""
        likely = forms.index(label) + 1 if label in forms else 1
        for some in (forms[:likely], forms[likely:]):
            found = self._client.together.all(partial(self._locate, form) for form in some)
            if any(found):
                return list(dict.fromkeys(filter(None, found)))
        return []

    def just_scanned(self, barcode: str) -> Json | None:
        """Its record as it was read a moment ago, or else as it is now."""
        return self._records.take(barcode, partial(self._labelled_record, barcode))

    def remember(self, ids: AlmaItemIds) -> None:
        self._ids.put(ids.item, ids)

    def ids(self, item_id: str) -> AlmaItemIds | None:
        """No call takes an item's id alone, so this knows only those that have been shown."""
        return self._ids.get(item_id, lambda: None)

    def record(self, ids: AlmaItemIds) -> Json:
        with self._client.about("an item"):
            record = self._client.get(ids.path(), "an item", {"expand": "due_date"})
            if not all(records.ids_of(record)):
                raise FailedReply(f"{self._client.server} sent no item. Check its url.", "no item")
        self.remember(records.ids_of(record))
        return record

    def queue(self, ids: AlmaItemIds) -> list[Json]:
        return self._client.rows(ids.path("requests"), "user_request", "an item's requests")

    def loan(self, ids: AlmaItemIds) -> Json:
        """Empty if it is not on loan."""
        loans = self._client.rows(ids.path("loans"), "item_loan", "an item's loan")
        return next(iter(loans), Json())

    def next_for(self, located: LocatedItem) -> Request | None:
        ids = AlmaItemIds(located.title.id, located.holding.id, located.item.id)
        # Alma marks a book on the shelf as soon as a hold wants it.
        queue = self._queues.take(
            ids.item, lambda: [] if located.item.available else self.queue(ids)
        )
        return queues.next_hold(queue, located, self._client.desk.zone)

    def forget(self) -> None:
        """After a write, what was read a moment ago is no longer so."""
        self._queues.clear()
        self._records.clear()

    def with_due(self, record: Json, due: date | None) -> Item:
        return records.item_of(record, due, is_overdue=self._client.has_passed(due))

    def due_of(self, record: Json) -> date | None:
        due = record["item_data"]["due_date"].moment(self._client.desk.zone)
        return due if records.is_lent(record) else None

    def _locate(self, barcode: str) -> AlmaItemIds | None:
        """Only the ids are taken from the redirect, so the key goes to no other address."""
        with self._client.about("a barcode"):
            reply = self._client.reply(
                "items", {"item_barcode": barcode}, absent=faults.NO_ITEM, is_redirect_wanted=True
            )
            if reply is None:
                return None
            # A proxy in front of Alma may follow the redirect itself.
            if reply.status == 200 and all(ids := records.ids_of(self._client.document(reply))):
                return ids
        with suppress(ValueError):
            if found := _ITEM_PATH.search(urlsplit(reply.location).path):
                return AlmaItemIds(*found.groups())
        raise Unreachable(f"{self._client.server} did not lead to an item. Check its url.")

    def _labelled_record(self, barcode: str) -> Json | None:
        ids = self._locate(barcode)
        record = self.record(ids) if ids else Json()
        is_its_own = barcodes.plain(record["item_data"]["barcode"].text) == barcodes.plain(barcode)
        return record if ids and is_its_own else None

    def _scanned(self, ids: AlmaItemIds) -> Title:
        asked = self._client.together.start(partial(self.queue, ids))
        record = self.record(ids)
        self._records.put(record["item_data"]["barcode"].text, record)
        title = records.alone(record, self._item(record))
        try:
            queue = asked.result()
        except (NotPermitted, ServerFault):
            # The item's own record still says whether it is requested.
            return title
        self._queues.put(records.ids_of(record).item, queue)
        return records.alone(record, self._with_queue(record, next(title.located_items()), queue))

    def _item(self, record: Json) -> Item:
        due = self.due_of(record)
        if due is None and records.is_lent(record):
            with suppress(NotPermitted, ServerFault):
                due = self.loan(records.ids_of(record))["due_date"].moment(self._client.desk.zone)
        return self.with_due(record, due)

    def _with_queue(self, record: Json, located: LocatedItem, queue: list[Json]) -> Item:
        """The record of an item in transit does not say where to."""
        item = located.item
        if Status.IN_TRANSIT not in item.statuses:
            return item
        if hold := queues.next_hold(queue, located, self._client.desk.zone):
            return replace(item, statuses=(Status.IN_TRANSIT_ON_HOLD,), destination=hold.pickup)
        is_wanted_away = queues.is_wanted_away(queue, records.home_library(record)["value"].text)
        return item if is_wanted_away else replace(item, destination=None)


def has_one_of(title: Title, forms: Sequence[str]) -> bool:
    return any(each.item.has_barcode(form) for each in title.located_items() for form in forms)
