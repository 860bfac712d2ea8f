"""Every program of an institution shares one limit on calls a second, so this takes a part."""

import threading
from time import monotonic, sleep

CALLS_A_SECOND = 10.0
BURST = 12
_KEPT_FOR_SCANS = 4


class AlmaPace:
    """A bucket of calls that fills at a steady rate."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = float(BURST)
        self._counted = monotonic()

    def wait(self, *, is_bulk: bool = False) -> None:
        """The pages of a long list leave a few calls in the bucket, so that a scan never waits."""
        needed = 1 + _KEPT_FOR_SCANS if is_bulk else 1
        while True:
            with self._lock:
                self._fill()
                if self._calls >= needed:
                    self._calls -= 1
                    return
                seconds = (needed - self._calls) / CALLS_A_SECOND
            sleep(max(seconds, 0.001))

    def back_off(self) -> None:
        """Alma has said that this second's calls are spent. Every thread waits for the next."""
        with self._lock:
            self._fill()
            self._calls = -CALLS_A_SECOND

    def _fill(self) -> None:
        now = monotonic()
        self._calls = min(BURST, self._calls + (now - self._counted) * CALLS_A_SECOND)
        self._counted = now
