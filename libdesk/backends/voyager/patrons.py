"""The Patrons port on Voyager's database. PATRON also holds SSNs, PINs and birth dates: only
the columns named here are ever selected."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from libdesk.model.capabilities import PatronCapabilities
from libdesk.model.circulation.accounts import Account, Fee, Loan
from libdesk.model.circulation.patrons import IdKind, Patron
from libdesk.model.text import day, joined

from .oracle import Binds, Oracle, Row, numeric, text
from .patron_search import first_matches
from .titles import TITLE_COLUMNS, described

_ACTIVE, _EXPIRED = 1, 4
# The group belongs to the barcode, and a patron can have several.
_PATRONS = """
SELECT p.PATRON_ID, TEXT(b.PATRON_BARCODE), TEXT(p.LAST_NAME), TEXT(p.FIRST_NAME),
  TEXT(p.INSTITUTION_ID), p.EXPIRE_DATE, p.SUSPENSION_DATE, b.BARCODE_STATUS, b.PATRON_GROUP_ID,
  TEXT(COALESCE(g.PATRON_GROUP_DISPLAY, g.PATRON_GROUP_NAME))
FROM @PATRON p LEFT JOIN @PATRON_BARCODE b ON b.PATRON_ID = p.PATRON_ID
  LEFT JOIN @PATRON_GROUP g ON g.PATRON_GROUP_ID = b.PATRON_GROUP_ID
WHERE {} ORDER BY p.NORMAL_LAST_NAME, p.NORMAL_FIRST_NAME, b.BARCODE_STATUS
"""
# A loan whose item has no barcode must still be listed.
_LOANS = f"""
SELECT {TITLE_COLUMNS}, c.ITEM_ID, c.CURRENT_DUE_DATE, TEXT(x.ITEM_BARCODE)
FROM @CIRC_TRANSACTIONS c LEFT JOIN @MFHD_ITEM mi ON mi.ITEM_ID = c.ITEM_ID
  LEFT JOIN @BIB_MFHD bm ON bm.MFHD_ID = mi.MFHD_ID LEFT JOIN @BIB_TEXT t ON t.BIB_ID = bm.BIB_ID
  LEFT JOIN @ITEM_BARCODE x ON x.ITEM_ID = c.ITEM_ID AND x.BARCODE_STATUS = 1
WHERE c.PATRON_ID = :patron ORDER BY c.CURRENT_DUE_DATE, t.BIB_ID
"""
# Types 9 and 10 are demerits, which are not money.
_FEES = """
SELECT f.FINE_FEE_BALANCE, TEXT(k.FINE_FEE_DESC), f.CREATE_DATE
FROM @FINE_FEE f LEFT JOIN @FINE_FEE_TYPE k ON k.FINE_FEE_TYPE = f.FINE_FEE_TYPE
WHERE f.PATRON_ID = :patron AND f.FINE_FEE_BALANCE <> 0
  AND COALESCE(f.FINE_FEE_TYPE, 0) NOT IN (9, 10) ORDER BY f.CREATE_DATE
"""
_NOTES = "SELECT TEXT(n.NOTE) FROM @PATRON_NOTES n WHERE n.PATRON_ID = :patron"


class VoyagerPatrons:
    can = PatronCapabilities(search=True, id_kinds=frozenset({IdKind.BARCODE, IdKind.INSTITUTION}))

    def __init__(self, oracle: Oracle, today: Callable[[], date]) -> None:
        self._oracle = oracle
        self._today = today

    def with_card(self, forms: Sequence[str]) -> list[Patron]:
        binds = Binds()
        rows = self._oracle.select(_PATRONS.format(binds.among("b.PATRON_BARCODE", forms)), binds)
        # An old card's number may have been given to someone else.
        return self._patrons([row for row in rows if row[7] == _ACTIVE] or rows)

    def search(self, text: str, limit: int) -> list[Patron]:
        binds = Binds()
        first_few = f"p.PATRON_ID IN ({first_matches(binds, text, limit)})"
        return self._patrons(self._oracle.select(_PATRONS.format(first_few), binds))

    def account(self, patron: Patron) -> Account:
        binds = Binds(patron=next(iter(numeric([patron.id])), 0))
        loans = {
            row[6]: Loan(str(row[6]), text(row[8]), described(row).title, row[7])
            for row in reversed(self._oracle.select(_LOANS, binds))
        }
        fees = (
            Fee(joined(text(kind), when and day(when), by=", "), Decimal(int(balance)).scaleb(-2))
            for balance, kind, when in self._oracle.select(_FEES, binds)
        )
        notes = tuple(text(row[0]) for row in self._oracle.select(_NOTES, binds) if row[0])
        return Account(
            replace(patron, notes=notes), tuple(reversed(loans.values())), fees=tuple(fees)
        )

    def _patrons(self, rows: list[Row]) -> list[Patron]:
        found: dict[int, Patron] = {}
        for key, card, last, first, institution, expires, suspended, state, group_id, group in rows:
            blocks = []
            if card and state not in (_ACTIVE, _EXPIRED):
                blocks.append("This card is not active.")
            if suspended and suspended.date() >= self._today():
                blocks.append(f"Suspended until {day(suspended)}.")
            patron = Patron(
                str(key),
                text(card),
                text(last),
                text(first),
                text(group),
                institution_id=text(institution),
                expires=expires and expires.date(),
                blocks=tuple(blocks),
                is_marked_expired=bool(card) and state == _EXPIRED,
                group_id=str(group_id or ""),
            )
            found.setdefault(key, patron)
        return list(found.values())
