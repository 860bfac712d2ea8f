"""Reads that do not depend on each other, made at once so that they cost one round trip."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
MOST_AT_ONCE = 12


class Together:
    """Its threads last, and so do their connections. A read that is started here must not wait
    for another that is, or all the threads could end up waiting.

    ThreadPoolExecutor would make the program wait at its end for a server that is silent.
    """

    def __init__(self, name: str, log_in: Callable[[], object]) -> None:
        self._log_in = log_in
        self._name = name
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._threads = self._unfinished = 0

    def start(self, read: Callable[[], T]) -> Future[T]:
        """`result()` gives what it read, or raises what it raised."""
        # First, or each read would wait out a silent server in turn.
        self._log_in()
        future: Future[T] = Future()
        with self._lock:
            self._unfinished += 1
            if self._threads < min(self._unfinished, MOST_AT_ONCE):
                self._threads += 1
                threading.Thread(target=self._serve, name=self._name, daemon=True).start()
        self._jobs.put((future, read))
        return future

    def all(self, reads: Iterable[Callable[[], T]]) -> list[T]:
        """In their order. After a failure, those that have not begun are not made."""
        futures = [self.start(read) for read in reads]
        try:
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def close(self) -> None:
        with self._lock:
            for _ in range(self._threads):
                self._jobs.put(None)
            self._threads = 0

    def _serve(self) -> None:
        while job := self._jobs.get():
            future, read = job
            answer = _attempt(future, read) if future.set_running_or_notify_cancel() else None
            # Before its reader wakes, or that would start a thread that it does not need.
            with self._lock:
                self._unfinished -= 1
            if answer:
                answer()


def _attempt(future: Future[T], read: Callable[[], T]) -> Callable[[], None]:
    try:
        return partial(future.set_result, read())
    except Exception as error:
        return partial(future.set_exception, error)
