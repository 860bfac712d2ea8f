"""Storing and answering scans, and what keeps its place among them."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from libdesk import faults
from libdesk.model.capabilities import LoanCapabilities
from libdesk.model.circulation.patrons import Patron
from libdesk.model.circulation.transactions import Step
from libdesk.model.errors import DeskError
from libdesk.model.scans import READING_MODES, Mode, Outcome, Scan, Verdict
from libdesk.services.scanning.answer import Answer, Meant, Undone
from libdesk.services.scanning.shelf_reading import ShelfReport

from .lanes import Lane
from .open_desk import OpenDesk, Operations
from .task import Failed, Task

Stamper = Callable[[Sequence[str]], list[Scan]]
"""Makes scans of barcodes, as of now. It does no I/O."""


class ScanOperations(Operations):
    def __init__(self, opened: OpenDesk) -> None:
        super().__init__(opened)
        self.changed = opened.circulation_changed

    @property
    def can(self) -> LoanCapabilities:
        return self._desk.circulating.can

    @property
    def is_offline(self) -> bool:
        return self._desk.circulating.is_offline

    @property
    def are_returns_kept(self) -> bool:
        return self._desk.circulating.is_away(Step.CHECK_IN)

    @property
    def is_first_run(self) -> bool:
        return self._desk.first_run

    def examples(self) -> Task[list[tuple[str, str]]]:
        return self._read(self._desk.examples)

    def card_verdict(self, patron: Patron, mode: Mode) -> Task[Verdict]:
        """What a scan of their card would have said."""
        desk = self._desk
        return self._read(desk.scanning.modes.card_verdict, [patron], mode, desk.now.today())

    def stamper(
        self, mode: Mode, backdate: date | None, due: date | None, *, forgives: bool
    ) -> Stamper:
        arrived = self._desk.scanning.arrived
        return partial(arrived, mode=mode, backdate=backdate, due=due, forgives=forgives)

    def cost(self, barcodes: int) -> Task[str] | None:
        """What so many look-ups take of an allowance. None if that is not worth telling."""
        quota = self._desk.quota
        return self._read(quota.cost, barcodes) if quota.is_worth_telling(barcodes) else None

    def read_file(self, path: Path, stamp: Stamper) -> Task[list[Scan]]:
        scanning = self._desk.scanning
        return self._run(Lane.BATCH, lambda: stamp(scanning.read_file(path)))

    def store(self, scans: Sequence[Scan]) -> Task[list[Scan]]:
        return self._run(
            Lane.STORE, partial(self._desk.scanning.store, scans), is_write=_may_write(scans)
        )

    def answer(self, scans: Sequence[Scan]) -> Task[list[Answer]]:
        return self._answering(Lane.SCAN, scans, self._desk.scanning.answer)

    def answer_again(self, scans: Sequence[Scan], meant: Meant | None) -> Task[list[Answer]]:
        answer = partial(self._desk.scanning.answer_again, meant=meant)
        return self._answering(Lane.SCAN, scans, answer)

    def do_now(self, scans: Sequence[Scan]) -> Task[list[Answer]]:
        return self._answering(Lane.SCAN, scans, self._desk.scanning.do_now)

    def dismiss(self, scans: Sequence[Scan]) -> Task[list[Answer]]:
        return self._answering(Lane.SCAN, scans, self._desk.scanning.dismiss)

    def answer_aside(self, scans: Sequence[Scan]) -> Task[list[Answer]]:
        """Only look-ups may be overtaken by a live scan."""
        lane = Lane.BATCH if all(scan.mode is Mode.LOOK_UP for scan in scans) else Lane.SCAN
        return self._answering(lane, scans, self._desk.scanning.answer_aside)

    def replayer(self) -> Callable[[Sequence[Scan]], Task[list[Answer]]]:
        """Answers what an earlier run left, a part at a time, and in order."""
        return partial(self._answering, Lane.SCAN, answer=self._desk.scanning.replayer().answer)

    def undo(self, done: Callable[[Undone], object], failed: Failed) -> None:
        """It goes by a scan's road, so it undoes the last scan made, answered yet or not."""
        undo = self._desk.scanning.undo

        def behind_the_scans(_: None) -> None:
            self._run(Lane.SCAN, undo, self.changed.emit, is_write=True).then(done, failed)

        self._run(Lane.STORE, lambda: None, is_write=True).then(behind_the_scans)

    def follow_restore(self) -> Task[list[Scan]]:
        return self._run(Lane.SCAN, self._desk.scanning.follow_restore, self.changed.emit)

    def listed(self) -> Task[tuple[list[Scan], list[Scan]]]:
        """The list as it was left, and those on it that this window should now answer."""
        desk = self._desk

        def work() -> tuple[list[Scan], list[Scan]]:
            left = desk.leftovers.scans()
            ids = {scan.id for scan in left}
            # What a running command has still to answer is none of the window's business.
            listed = desk.scanning.listed()
            return [s for s in listed if s.outcome is not Outcome.PENDING or s.id in ids], left

        return self._run(Lane.STORE, work)

    def clear_list(self) -> None:
        self._run(Lane.STORE, self._desk.scanning.clear_list)

    def export(self, path: Path, scans: Sequence[Scan] | None) -> Task[int]:
        """None stands for the whole list. Gives how many were saved."""
        scanning = self._desk.scanning

        def work() -> int:
            saved = scanning.listed() if scans is None else scans
            scanning.export(path, saved)
            return len(saved)

        return self._run(Lane.EXPORT, work)

    def shelf_report(self, *, look_again: bool) -> Task[ShelfReport]:
        shelves = self._desk.shelves
        if look_again:
            shelves.look_again()
        return self._read(lambda: shelves.report(shelves.session()))

    def export_shelf_report(self, path: Path, report: ShelfReport) -> Task[None]:
        return self._run(Lane.EXPORT, partial(self._desk.shelves.export, path, report))

    def start_shelf_again(self) -> Task[None]:
        return self._run(Lane.STORE, self._desk.shelves.start_again)

    def _answering(
        self, lane: Lane, scans: Sequence[Scan], answer: Callable[[Scan], Answer]
    ) -> Task[list[Answer]]:
        scanning = self._desk.scanning

        def attempt(scan: Scan) -> Answer:
            """One scan's failure must not be said of those beside it."""
            try:
                return answer(scan)
            except Exception as error:
                reason = str(error) if isinstance(error, DeskError) else faults.report(error)
                return Answer(scanning.failed(scan, reason), scanning.session)

        changes = any(scan.mode is not Mode.LOOK_UP for scan in scans)
        return self._run(
            lane,
            lambda: [attempt(scan) for scan in scans],
            self.changed.emit if changes else None,
            is_write=_may_write(scans),
        )


def _may_write(scans: Sequence[Scan]) -> bool:
    return any(scan.mode not in READING_MODES for scan in scans)
