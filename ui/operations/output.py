"""Paper and sound."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from libdesk.model.circulation.fees import FeeReceipt
from libdesk.model.circulation.patron_session import PatronSession
from libdesk.model.circulation.requests import Request
from libdesk.services.circulation.slips import PrintSetup, Sheets, SlipKind

from .lanes import Lane
from .open_desk import Operations
from .task import Task

T = TypeVar("T")


class OutputOperations(Operations):
    def slips(self, requests: Sequence[Request]) -> Task[Sheets]:
        slip = self._desk.slips.slip
        return self._run(Lane.EXPORT, lambda: [slip(request) for request in requests])

    def receipt(self, session: PatronSession) -> Task[Sheets]:
        """All the patron's loans; or, if the server cannot list them, those just made."""
        desk, patron = self._desk, session.patron
        assert patron

        def work() -> Sheets:
            loans = session.loans
            if not desk.circulating.is_offline:
                account = desk.patrons.account(patron)
                # A list without barcodes has no due dates either.
                loans = loans if loans and account.has_unnamed_loans else account.loans
            return [desk.slips.receipt(patron, loans)]

        return self._run(Lane.EXPORT, work)

    def fee_receipt(self, receipt: FeeReceipt) -> Sheets:
        return [self._desk.slips.fee_receipt(receipt)]

    def pull_list(self, requests: Sequence[Request]) -> Sheets:
        return [self._desk.slips.pull_list(requests)]

    def filled(self, template: str, request: Request) -> Sheets:
        return [self._desk.slips.filled(template, request)]

    def print(self, draw: Callable[[PrintSetup], T], *, is_list: bool) -> Task[T]:
        """`draw` is called off the GUI thread, with the printer that was chosen."""
        slips = self._desk.slips
        return self._run(Lane.EXPORT, lambda: draw(slips.setup(for_lists=is_list)))

    def save_file(self, draw: Callable[[], None]) -> Task[None]:
        return self._run(Lane.EXPORT, draw)

    def preview(self, draw: Callable[[], T]) -> Task[T]:
        return self._read(draw)

    def setup(
        self, printers: Callable[[], list[str]], *, is_list: bool
    ) -> Task[tuple[PrintSetup, list[str], dict[SlipKind, str]]]:
        slips = self._desk.slips
        return self._read(
            lambda: (
                slips.setup(for_lists=is_list),
                printers(),
                {kind: slips.template(kind) for kind in SlipKind},
            )
        )

    def save_setup(
        self, setup: PrintSetup, templates: Mapping[SlipKind, str], *, is_list: bool
    ) -> None:
        slips, kept = self._desk.slips, dict(templates)

        def work() -> None:
            slips.save_setup(setup, for_lists=is_list)
            for kind, template in kept.items():
                slips.save_template(kind, template)

        self._run(Lane.EXPORT, work)

    def play(self, sound: Callable[[], bool]) -> Task[bool]:
        return self._run(Lane.SOUND, sound)
