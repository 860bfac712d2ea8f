"""A token that is renewed before it lapses, by one thread for all."""

import threading
from collections.abc import Callable
from time import monotonic

_SHARE_USED = 0.8


class AccessToken:
    def __init__(self, log_in: Callable[[], tuple[str, float]]) -> None:
        """`log_in` gives a token, and how many seconds it lasts."""
        self._log_in = log_in
        self._lock = threading.Lock()
        self._token = ""
        self._good_until = 0.0

    def current(self) -> str:
        with self._lock:
            if monotonic() >= self._good_until:
                asked = monotonic()
                self._token, seconds = self._log_in()
                self._good_until = asked + seconds * _SHARE_USED
            return self._token

    def forget(self, stale: str) -> None:
        """The server turned it away. Another thread may have renewed it already."""
        with self._lock:
            if stale == self._token:
                self._good_until = 0.0
