"""Lending, taking back and in-house use, on the local library or through a server."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from ..model import barcodes
from ..model.accounts import Loan
from ..model.catalog import Copy
from ..model.circulation import Deed, Policy, Result, Step
from ..model.errors import Refused
from ..model.outbox import Delivery
from ..model.patrons import Patron
from ..model.scans import Scan
from ..ports import Circulation, Ledger
from .replaying import Replayer
from .sending import SENT_LATER

NO_CIRCULATION = "Lending and taking back need a [sip2] section in the settings."
_ONLY_LOCAL = "That is possible only in the local library. Use your system's own client."
_A_SECOND_SCAN = timedelta(seconds=30)


class Circulating:
    def __init__(
        self,
        system: Circulation | None,
        ledger: Ledger | None,
        replayer: Replayer | None,
        policy: Policy,
        now: Callable[[], datetime],
    ) -> None:
        self._system = system
        self._ledger = ledger
        self.replayer = replayer
        self._policy = policy
        self._now = now
        self._last: tuple[tuple[object, ...], datetime, Result] | None = None
        self.is_possible = system is not None
        self.is_local = ledger is not None

    @property
    def is_offline(self) -> bool:
        return bool(self.replayer and self.replayer.trouble)

    def act(
        self, kind: Step, scan: Scan, copy: Copy | None, patron: Patron, *, override: bool = False
    ) -> Result:
        """`copy` is None for a barcode that only the server may know. Raises Refused."""
        if self._system is None:
            raise Refused(NO_CIRCULATION)
        barcode = (copy and copy.item.barcode) or barcodes.bare(scan.barcode)
        deed = Deed(
            kind,
            Patron(patron.id, patron.barcode),
            barcode,
            self._time_of(scan),
            key=f"{scan.id or os.urandom(16).hex()} {scan.at.isoformat()}",
            title=copy.title.title if copy else barcode,
            item_id=copy.item.id if copy else "",
            override=override,
        )
        if self.replayer is None:
            return (self._system.check_out if kind is Step.CHECK_OUT else self._system.check_in)(
                deed
            )
        # A server might renew on a second checkout, or forget the hold on a second check-in.
        same = (kind, barcode, patron.barcode)
        if self._last and self._last[0] == same and scan.at - self._last[1] < _A_SECOND_SCAN:
            return self._last[2]
        if self.is_offline and (earlier := self.replayer.waiting(deed)):
            return Result("It was scanned before.", due=earlier.due, is_queued=True)
        period = self._policy.period(copy.item.type if copy else None, patron.group)
        due = (
            self._policy.due(deed.at, period.days, period.hours) if kind is Step.CHECK_OUT else None
        )
        self._last = None
        result = self._through(self.replayer, replace(deed, due=due))
        self._last = (same, scan.at, result)
        return result

    def count_use(self, copy: Copy) -> int | None:
        """Other systems have no message for it, so there the desk's history is the record."""
        return self._ledger.count_use(copy.item.id) if self._ledger else None

    def undo(self) -> str:
        return self._local().undo()

    def overdue(self) -> list[tuple[Patron, Loan]]:
        return self._local().overdue()

    def end_session(self) -> None:
        self._last = None
        if self._system and not self.is_offline:
            self._system.end_session()

    def forget_last_action(self) -> None:
        """It is all that still links a returned book to its borrower."""
        if self._ledger:
            self._ledger.forget_last_action()

    def _local(self) -> Ledger:
        if self._ledger is None:
            raise Refused(_ONLY_LOCAL)
        return self._ledger

    def _time_of(self, scan: Scan) -> datetime:
        returned: date | None = scan.backdate
        if returned is None or returned == scan.at.date():
            return scan.at
        if returned > scan.at.date():
            raise Refused("A return cannot be dated in the future. Change the date.")
        return self._policy.local(datetime.combine(returned, time(23, 59)))

    def _through(self, replayer: Replayer, deed: Deed) -> Result:
        letter = replayer.post(deed)
        # While the server is away nobody waits for it: the outbox is tried in the background.
        letter = replayer.leave(letter) if replayer.trouble else replayer.result(letter)
        if letter.state is Delivery.REFUSED:
            raise Refused(letter.message)
        if letter.state in (Delivery.QUEUED, Delivery.UNKNOWN):
            message = SENT_LATER if letter.state is Delivery.QUEUED else letter.message
            return Result(message, due=deed.due, is_queued=True)
        return replayer.outcome(letter)
