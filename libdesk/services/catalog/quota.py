"""Calls that a system counts against an allowance, and what a long job would cost."""

from contextlib import suppress

from libdesk.model.errors import DeskError, Refused
from libdesk.model.text import counted, joined
from libdesk.ports.catalog import Meter

_LONG_LIST = 100


class Quota:
    def __init__(self, meter: Meter | None, system: str) -> None:
        self._meter = meter
        self._system = system

    @property
    def is_metered(self) -> bool:
        return self._meter is not None

    @property
    def words(self) -> str:
        """What is left, as it was last heard. This does no I/O."""
        left = self._meter.remaining if self._meter else None
        return "" if left is None else f"{counted(left, 'call')} to {self._system} left today."

    def is_worth_telling(self, barcodes: int) -> bool:
        return self.is_metered and barcodes >= _LONG_LIST

    def cost(self, barcodes: int) -> str:
        """Empty if it is not worth telling. Raises Refused if it is more than is left."""
        if self._meter is None or not self.is_worth_telling(barcodes):
            return ""
        with suppress(DeskError):
            self._meter.read()
        calls, left = barcodes * self._meter.calls_for_a_scan, self._meter.remaining
        minutes = max(1, round(calls / self._meter.calls_a_second / 60))
        cost = (
            f"{counted(barcodes, 'barcode')} will take about {counted(calls, 'call')} and "
            f"{counted(minutes, 'minute')}. The whole institution shares these calls."
        )
        if left is not None and calls > left:
            raise Refused(joined(cost, self.words, "Split the list, or wait until tomorrow."))
        return joined(cost, self.words)
