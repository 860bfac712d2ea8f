"""Answers that are kept in memory for a while, to save a call."""

import threading
from collections.abc import Callable
from time import monotonic
from typing import Generic, TypeVar

T = TypeVar("T")
_MOST_KEPT = 2000


class Kept(Generic[T]):
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._answers: dict[str, tuple[float, T]] = {}

    def get(self, key: str, read: Callable[[], T]) -> T:
        """For what hardly changes, such as the list of libraries."""
        with self._lock:
            self._forget_old()
            if key in self._answers:
                return self._answers[key][1]
        self.put(key, answer := read())
        return answer

    def take(self, key: str, read: Callable[[], T]) -> T:
        """For what was read a moment ago along with something else. It serves once."""
        with self._lock:
            self._forget_old()
            kept = self._answers.pop(key, None)
        return kept[1] if kept else read()

    def put(self, key: str, answer: T) -> None:
        with self._lock:
            self._answers.pop(key, None)
            self._answers[key] = (monotonic() + self._seconds, answer)
            self._forget_old()

    def clear(self) -> None:
        with self._lock:
            self._answers.clear()

    def _forget_old(self) -> None:
        while self._answers:
            oldest = next(iter(self._answers))
            if self._answers[oldest][0] > monotonic() and len(self._answers) <= _MOST_KEPT:
                break
            del self._answers[oldest]
