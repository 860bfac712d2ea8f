"""The RequestLists port on Voyager's database."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from libdesk.model.capabilities import PullingCapabilities
from libdesk.model.catalog.call_numbers import Scheme
from libdesk.model.catalog.records import LocatedItem
from libdesk.model.catalog.statuses import Status
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.requests import REQUESTED, Kind, Request, RequestOptions, State
from libdesk.model.forms import Choice
from libdesk.model.text import joined

from .oracle import Binds, Oracle, Row, numeric, text
from .search import has_status, is_on_shelf
from .titles import TITLE_COLUMNS, described, location, location_columns

_HOLD_STATES = {2: State.READY, 5: State.EXPIRED, 6: State.TRANSIT}
_FILLED, _NOT_FILLED = 4, 5
_WANTED = REQUESTED | {Status.ON_HOLD, Status.IN_TRANSIT_ON_HOLD}
_ON_SHELF = is_on_shelf(despite=REQUESTED)
# Another library's hold carries that library's ids, which would join to the wrong title here.
_IS_OURS = (
    "(COALESCE(h.HOLDING_DB_ID, 0) = 0 OR h.HOLDING_DB_ID IN "
    "(SELECT v.DB_ID FROM @VOYAGER_DATABASES v WHERE v.DB_CODE = 'LOCAL'))"
)
_NOT_FOR_PULLING = {8: "Voyager reports an error", 9: "passed on to another library"}
# A filled call slip stays in its table after it has become a hold, so it is left out then.
# The filters stand on the tables' own columns, inside the union, where the indexes can serve them.
_REQUESTS = f"""
SELECT {TITLE_COLUMNS}, r.HOLD_RECALL_TYPE, r.REQUEST_ID, r.STATUS, r.QUEUE_POSITION, r.ITEM_ID,
  r.CREATE_DATE, r.EXPIRE_DATE, TEXT(r.NOTE), TEXT(r.ITEM_ENUM), TEXT(n.REASON_DESC),
  r.PATRON_ID, TEXT(p.LAST_NAME), TEXT(p.FIRST_NAME),
  (SELECT TEXT(MAX(b.PATRON_BARCODE)) FROM @PATRON_BARCODE b
    WHERE b.PATRON_ID = r.PATRON_ID AND b.BARCODE_STATUS = 1),
  (SELECT TEXT(MAX(x.ITEM_BARCODE)) FROM @ITEM_BARCODE x
    WHERE x.ITEM_ID = r.ITEM_ID AND x.BARCODE_STATUS = 1),
  TEXT(mi.ITEM_ENUM), TEXT(mi.CHRON), TEXT(m.DISPLAY_CALL_NO), m.CALL_NO_TYPE,
  {location_columns("l")}, {location_columns("k")},
  CASE WHEN {_ON_SHELF} THEN 1 ELSE 0 END,
  CASE WHEN {has_status([Status.ON_HOLD])} THEN 1 ELSE 0 END
FROM (
  SELECT h.HOLD_RECALL_TYPE, h.HOLD_RECALL_ID AS REQUEST_ID, h.PATRON_ID,
    CASE WHEN {_IS_OURS} THEN h.BIB_ID END AS BIB_ID, CAST(NULL AS NUMBER) AS MFHD_ID,
    CASE WHEN {_IS_OURS} THEN hi.ITEM_ID END AS ITEM_ID,
    COALESCE(hi.HOLD_RECALL_STATUS, 1) AS STATUS,
    hi.QUEUE_POSITION, h.PICKUP_LOCATION, h.CREATE_DATE, h.EXPIRE_DATE, h.PATRON_COMMENT AS NOTE,
    CAST(NULL AS VARCHAR2(200)) AS ITEM_ENUM, CAST(NULL AS NUMBER) AS NO_FILL_REASON
  FROM @HOLD_RECALL h LEFT JOIN @HOLD_RECALL_ITEMS hi ON hi.HOLD_RECALL_ID = h.HOLD_RECALL_ID
  WHERE COALESCE(hi.HOLD_RECALL_STATUS, 1) IN (1, 2, 5, 6) AND {{holds}}
  UNION ALL
  SELECT 'C', c.CALL_SLIP_ID, c.PATRON_ID, c.BIB_ID, c.MFHD_ID, NULLIF(c.ITEM_ID, 0), c.STATUS, 0,
    c.PICKUP_LOCATION_ID, c.DATE_REQUESTED, NULL, c.NOTE,
    COALESCE(c.ITEM_ENUM, ' ') || ' ' || COALESCE(c.ITEM_CHRON, ' ') || ' '
      || COALESCE(c.ITEM_YEAR, ' '),
    c.NO_FILL_REASON
  FROM @CALL_SLIP c WHERE c.STATUS IN (1, 2, 3, {_FILLED}, {_NOT_FILLED}, 8, 9) AND {{slips}}
    AND NOT EXISTS (SELECT 1 FROM @HOLD_RECALL o WHERE o.CALL_SLIP_ID = c.CALL_SLIP_ID)
) r JOIN @PATRON p ON p.PATRON_ID = r.PATRON_ID
  LEFT JOIN @BIB_TEXT t ON t.BIB_ID = r.BIB_ID
  LEFT JOIN @MFHD_ITEM mi ON mi.ITEM_ID = r.ITEM_ID LEFT JOIN @ITEM i ON i.ITEM_ID = r.ITEM_ID
  LEFT JOIN @MFHD_MASTER m ON m.MFHD_ID = COALESCE(mi.MFHD_ID, r.MFHD_ID)
  LEFT JOIN @LOCATION l
    ON l.LOCATION_ID = COALESCE(NULLIF(i.TEMP_LOCATION, 0), i.PERM_LOCATION, m.LOCATION_ID)
  LEFT JOIN @LOCATION k ON k.LOCATION_ID = NULLIF(r.PICKUP_LOCATION, 0)
  LEFT JOIN @NO_FILL_REASON n ON n.REASON_ID = r.NO_FILL_REASON
ORDER BY r.QUEUE_POSITION, r.CREATE_DATE, r.REQUEST_ID, r.ITEM_ID
"""
_PICKUPS = f"""
SELECT l.LOCATION_ID, {location_columns("l")} FROM @LOCATION l WHERE l.LOCATION_ID IN
  (SELECT c.LOCATION_ID FROM @CIRC_POLICY_LOCS c WHERE c.PICKUP_LOCATION = 'Y')
"""


class _Line(NamedTuple):
    """A request for any copy has one for each item that could fill it."""

    request: Request
    is_pullable: bool


class VoyagerRequestLists:
    can = PullingCapabilities(
        list_all=True,
        filled_elsewhere="Filling is recorded in Voyager's own client, or by a SIP2 check-in.",
    )

    def __init__(self, oracle: Oracle, today: Callable[[], date], desk: str) -> None:
        self._oracle = oracle
        self._today = today
        self._desk = desk

    def requests(self, patron: Patron | None = None) -> list[Request]:
        binds = Binds()
        holds = slips = "1 = 1"
        if patron:
            holds, slips = (binds.among(f"{t}.PATRON_ID", numeric([patron.id])) for t in "hc")
        lines: dict[str, list[Request]] = {}
        for request, _ in self._lines(holds, slips, binds):
            lines.setdefault(request.id, []).append(request)
        return [_one_of(requests) for requests in lines.values()]

    def set_aside(self) -> list[Request]:
        return self.requests()

    def to_pull(self) -> list[Request]:
        lines = self._lines("1 = 1", "1 = 1", Binds())
        filled = {request.id for request, _ in lines if request.state is not State.OPEN}
        found: dict[str, Request] = {}
        taken = set()
        for request, is_pullable in lines:
            is_free = request.kind is Kind.CALLSLIP or request.item_id not in taken
            if is_pullable and is_free and request.id not in filled and request.id not in found:
                found[request.id] = request
                taken.add(request.item_id)
        return list(found.values())

    def next_for(self, located: LocatedItem) -> Request | None:
        if _WANTED.isdisjoint(located.item.statuses):
            return None
        binds = Binds()
        holds, slips = (
            binds.among(f"{table}.ITEM_ID", numeric([located.item.id])) for table in ("hi", "c")
        )
        lines = self._lines(f"{holds} AND {_IS_OURS}", slips, binds)
        requests = [
            r for r, _ in lines if r.on_hold_shelf or r.state in (State.OPEN, State.TRANSIT)
        ]
        return min(requests, key=lambda request: request.state is State.OPEN, default=None)

    def places(self) -> RequestOptions:
        rows = self._oracle.select(_PICKUPS)
        rows.sort(key=lambda row: (self._desk not in (str(row[0]), text(row[1])), text(row[2])))
        groups = self._oracle.select("SELECT g.GROUP_ID, TEXT(g.GROUP_NAME) FROM @REQUEST_GROUP g")
        return RequestOptions(
            tuple(Choice(str(row[0]), str(location(*row[1:]))) for row in rows),
            tuple(Choice(str(key), text(name)) for key, name in groups),
        )

    def _lines(self, holds: str, slips: str, binds: Binds) -> list[_Line]:
        sql = _REQUESTS.format(holds=holds, slips=slips)
        return [self._line(row) for row in self._oracle.select(sql, binds)]

    def _line(self, row: Row) -> _Line:
        letter, key, status, position, item, placed, expires, note, wanted, reason = row[6:16]
        patron, last, first, card = row[16:20]
        barcode, enumeration, chronology, call_number, scheme = row[20:25]
        is_shelved, is_on_hold = row[31:]
        kind = {"C": Kind.CALLSLIP, "R": Kind.RECALL}.get(letter, Kind.HOLD)
        if kind is Kind.CALLSLIP:
            state = {_FILLED: State.TRANSIT, _NOT_FILLED: State.UNFILLED}.get(status, State.OPEN)
        else:
            state = _HOLD_STATES.get(status, State.OPEN)
        aside = _NOT_FOR_PULLING.get(status, "") if kind is Kind.CALLSLIP else ""
        on_hold_shelf = state is State.READY or (state is State.EXPIRED and bool(is_on_hold))
        if state in (State.READY, State.OPEN) and expires and expires.date() < self._today():
            state = State.EXPIRED
        request = Request(
            id=f"{letter}{key}",
            kind=kind,
            state=state,
            patron=Patron(str(patron), text(card), text(last), text(first)),
            title_id=str(row[0] or ""),
            title=described(row).title if row[0] else "An item from another library",
            item_id=str(item or ""),
            barcode=text(barcode),
            call_number=text(call_number),
            scheme=Scheme.coded(scheme or ""),
            volume=joined(text(enumeration), text(chronology)) or " ".join(text(wanted).split()),
            location=str(location(*row[25:28]) or ""),
            pickup=str(location(*row[28:31]) or ""),
            placed=placed,
            expires=expires and expires.date(),
            position=position or 0,
            comment=text(note),
            detail=text(reason) or aside,
            on_hold_shelf=on_hold_shelf,
        )
        is_there = kind is Kind.CALLSLIP or bool(is_shelved)
        return _Line(request, state is State.OPEN and is_there and not aside)


def _one_of(requests: list[Request]) -> Request:
    best = min(
        requests, key=lambda request: (not request.on_hold_shelf, request.state is State.OPEN)
    )
    if len(requests) > 1 and best.state is State.OPEN:
        return replace(best, item_id="", barcode="", volume="")
    return best
