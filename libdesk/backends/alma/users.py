"""Alma's users as patrons: by card, by id and by name. Nothing of them is kept on disk."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from libdesk.backends.rest.documents import Json
from libdesk.backends.rest.kept import Kept
from libdesk.backends.transport import FailedReply
from libdesk.model.catalog import barcodes
from libdesk.model.circulation.patrons import Patron, name_key
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.errors import DeskError
from libdesk.model.text import joined

from . import faults
from .client import PAGE_SIZE, AlmaClient, path_of

_A_MOMENT = 2
_A_VISIT = 120
_MOST_WORDS = 4
_MOST_READ_ONE_BY_ONE = 20
_WORD = re.compile(r"[^\W_](?:[^\s_,*~\"\\%()?:;]*[^\W_])?")


class AlmaUsers:
    def __init__(self, client: AlmaClient) -> None:
        self._client = client
        self._records: Kept[Json] = Kept(_A_MOMENT)
        self._borrowers: Kept[Patron | None] = Kept(_A_VISIT)

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        """Alma answers for any identifier and for old cards, so the answer is checked."""
        for form in forms:
            record = self._read(form) if form == form.strip() else Json()
            own = [card for card in _cards(record) if barcodes.plain(card) == barcodes.plain(form)]
            if own:
                patron = self._patron(record, own[0])
                self._records.put(patron.id, record)
                self._borrowers.put(patron.barcode, patron)
                return [patron]
        return []

    def borrower(self, card: str) -> Patron | None:
        """Whose card it is. One that was scanned just now costs no call for each book."""
        patron = self._borrowers.take(card, lambda: next(iter(self.with_card([card])), None))
        if patron:
            self._borrowers.put(card, patron)
        return patron

    def end_visit(self) -> None:
        self._borrowers.clear()
        self._records.clear()

    def current(self, patron: Patron, *, as_scanned: bool = False) -> tuple[Patron, Json]:
        """With their record: as it is now, or as their card found it a moment ago.

        Raises RulesRefused if they are gone.
        """
        read = partial(self._read, patron.id)
        record = self._records.take(patron.id, read) if as_scanned else read()
        if not record:
            raise RulesRefused([Reason(Code.NO_SUCH_PATRON)])
        return self._patron(record, patron.barcode), record

    def named(self, patron: Patron) -> Patron:
        """For a slip. If that cannot be read, they stay as they are."""
        with suppress(DeskError):
            return self.current(patron)[0]
        return patron

    def loans(self, patron: Patron) -> list[Json]:
        return self._client.all_rows(path_of("users", patron.id, "loans"), "item_loan", "loans")

    def requests(self, patron: Patron) -> list[Json]:
        path = path_of("users", patron.id, "requests")
        return self._client.all_rows(path, "user_request", "requests")

    def search(self, text: str, limit: int) -> list[Patron]:
        by_id = self._client.together.start(partial(self._read, text)) if " " not in text else None
        # That a word may end in a star is not in Alma's published description.
        rows = self._matching(_queries(text, "*"), limit) or self._matching(
            _queries(text, ""), limit
        )
        if by_id and by_id.result()["primary_id"].text.casefold() == text.casefold():
            rows = [*rows[: limit - 1], by_id.result()]
        rows = list({row["primary_id"].text: row for row in rows}.values())
        rows.sort(key=lambda row: [name_key(row[x].text) for x in ("last_name", "first_name")])
        return [self._patron(row) for row in self._in_full(rows[:limit])]

    def _matching(self, queries: Sequence[str], limit: int) -> list[Json]:
        read = partial(self._client.rows, "users", "user", "a search for patrons")
        pages = self._client.together.all(
            partial(read, {"q": query, "limit": min(limit, PAGE_SIZE), "expand": "full"})
            for query in queries
        )
        return [row for page in pages for row in page]

    def _in_full(self, rows: list[Json]) -> list[Json]:
        """A brief row has no card. Past the first few, that is left until the patron is opened."""
        brief = [row["primary_id"].text for row in rows if "user_group" not in row]
        brief = brief[:_MOST_READ_ONE_BY_ONE]
        read = self._client.in_bulk(partial(self._read, each) for each in brief)
        full = dict(zip(brief, read, strict=True))
        return [full.get(row["primary_id"].text) or row for row in rows]

    def _read(self, identifier: str) -> Json:
        # Web servers refuse a path with a slash in one of its steps, even an escaped one.
        if not (identifier.strip(".") and identifier.isprintable()) or {*"/\\"} & {*identifier}:
            return Json()
        path, totals = path_of("users", identifier), {"expand": "loans,requests,fees"}
        with self._client.about("a patron"):
            record = self._client.get(path, "a patron", totals, absent=faults.NO_USER)
            if record and not record["primary_id"].text:
                raise FailedReply(f"{self._client.server} sent no user. Check its url.", "no user")
        return record

    def _patron(self, record: Json, card: str = "") -> Patron:
        contact = record["contact_info"]
        notes = (x["note_text"].text for x in record["user_note"].rows if x["popup_note"].is_true)
        return Patron(
            id=record["primary_id"].text,
            barcode=card or next(iter(_cards(record)), ""),
            last_name=record["last_name"].text or record["full_name"].text,
            first_name=record["first_name"].text,
            group=record["user_group"]["desc"].text,
            group_id=record["user_group"]["value"].text,
            email=_preferred(contact["email"])["email_address"].text,
            phone=_preferred(contact["phone"])["phone_number"].text,
            institution_id=record["primary_id"].text,
            expires=record["expiry_date"].day,
            notes=tuple(filter(None, notes)),
            blocks=self._blocks(record),
        )

    def _blocks(self, record: Json) -> tuple[str, ...]:
        blocks = [
            joined(block["block_description"]["desc"].text, block["block_note"].text, by=": ")
            or "Alma gives no reason"
            for block in record["user_block"].rows
            if block["block_status"].text.upper() != "INACTIVE"
            and not self._client.has_passed(block["expiry_date"].day)
        ]
        if record["status"]["value"].text not in ("", "ACTIVE"):
            blocks.append("The account is not active")
        return tuple(blocks)


def unnamed(words: str, patron: Patron) -> str:
    """Alma's words without the patron's name or numbers, since a refusal is stored."""
    own = {patron.id, patron.barcode, patron.last_name, patron.first_name, patron.email} - {""}
    any_of = "|".join(map(re.escape, sorted(own, key=len, reverse=True)))
    return re.sub(rf"(?<!\w)(?:{any_of})(?!\w)", "…", words, flags=re.I) if own else words


def _cards(record: Json) -> list[str]:
    return [
        each["value"].text
        for each in record["user_identifier"].rows
        if each["id_type"]["value"].text == "BARCODE" and each["status"].text.upper() != "INACTIVE"
    ]


def _preferred(several: Json) -> Json:
    return max(several.rows, key=lambda each: each["preferred"].is_true, default=Json())


def _queries(text: str, ending: str) -> list[str]:
    """Alma's brief search has AND but no OR, so each way of reading the name is a call."""

    def words(part: str) -> list[str]:
        return _WORD.findall(part.lower())[:_MOST_WORDS]

    def query(last: list[str], first: list[str]) -> str:
        terms = [f"last_name~{word}{ending}" for word in last]
        return " AND ".join(terms + [f"first_name~{word}{ending}" for word in first])

    before, comma, after = text.partition(",")
    every = words(text)
    readings = [(words(before), words(after))]
    if not comma:
        readings += [(every[1:], every[:1]), (every[-1:], every[:-1]), (every[:-1], every[-1:])]
    return list(filter(None, dict.fromkeys(query(*reading) for reading in readings)))
