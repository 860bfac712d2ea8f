"""The one task runner: work goes to threads, and answers come back to the GUI thread."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal, Slot

from libdesk.model.errors import DeskError

T = TypeVar("T")
_SECONDS_PER_TURN = 0.006


class Lane(Enum):
    """Each lane but READ has one thread, so its work is done in the order given."""

    STORE = auto()
    """Writes to the desk's own files. These are finished before the window closes."""
    EXPORT = auto()
    """Exports, printing and the storing of requests. These are finished too."""
    SCAN = auto()
    BATCH = auto()
    """Files of barcodes, which must not keep a live scan waiting."""
    SEND = auto()
    """Writes to the library system, in the order given."""
    EDIT = auto()
    """Work with OCLC or MetaLib, which must not keep a request waiting."""
    KEEP = auto()
    """Backups and the full export. One that is cut short leaves the files as they were."""
    READ = auto()
    SOUND = auto()


_ALWAYS_FINISHED = (Lane.STORE, Lane.EXPORT)


@dataclass(eq=False)
class _Job:
    work: Callable[[], Any]
    done: Callable[[Any], object] | None
    failed: Callable[[str], object]
    cancelled: bool = False


class Tasks(QObject):
    failed = Signal(str)
    """A failure that its job had no handler for."""
    _wake = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._queues: dict[Lane, SimpleQueue[_Job | None]] = {}
        self._threads: list[tuple[Lane, threading.Thread]] = []
        self._answers: deque[tuple[_Job, Callable[[], object]]] = deque()
        self._latest: dict[object, _Job] = {}
        self._lock = threading.Lock()
        self._awake = self._closed = False
        self.unfinished = 0
        self._wake.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        lane: Lane,
        work: Callable[[], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        self._submit(lane, _Job(work, done, failed or self.failed.emit))

    def read(
        self,
        topic: object,
        work: Callable[[], T],
        done: Callable[[T], object],
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Cancels the previous read on this topic, so that a stale answer is never seen."""
        self.cancel(topic)
        job = self._latest[topic] = _Job(work, done, failed or self.failed.emit)
        self._submit(Lane.READ, job)

    def cancel(self, topic: object) -> None:
        if job := self._latest.pop(topic, None):
            job.cancelled = True

    def close(self) -> bool:
        """Whether every thread has stopped. One that waits on a server is left behind."""
        with self._lock:
            self._closed = True
        for lane, _ in self._threads:
            self._queues[lane].put(None)
        deadline = time.monotonic() + 0.5
        for lane, thread in self._threads:
            thread.join(None if lane in _ALWAYS_FINISHED else max(0, deadline - time.monotonic()))
        return not any(thread.is_alive() for _, thread in self._threads)

    def _submit(self, lane: Lane, job: _Job) -> None:
        if self._closed:
            return
        if lane not in self._queues:
            self._queues[lane] = SimpleQueue()
            for _ in range(3 if lane is Lane.READ else 1):
                thread = threading.Thread(target=self._serve, args=(lane,), daemon=True)
                self._threads.append((lane, thread))
                thread.start()
        self.unfinished += 1
        self._queues[lane].put(job)

    def _serve(self, lane: Lane) -> None:
        while job := self._queues[lane].get():
            is_wanted = not job.cancelled and (lane in _ALWAYS_FINISHED or not self._closed)
            answer = _attempt(job) if is_wanted else _nothing
            with self._lock:
                if not self._closed:
                    self._answers.append((job, answer))
                    if not self._awake:
                        self._awake = True
                        self._wake.emit()

    @Slot()
    def _deliver(self) -> None:
        """A few milliseconds at a time, so that keys and painting get their turn."""
        deadline = time.monotonic() + _SECONDS_PER_TURN
        try:
            while self._answers and not self._closed and time.monotonic() < deadline:
                job, answer = self._answers.popleft()
                self.unfinished -= 1
                if not job.cancelled:
                    answer()
        finally:
            with self._lock:
                self._awake = bool(self._answers) and not self._closed
                if self._awake:
                    QTimer.singleShot(0, self, self._deliver)


def _attempt(job: _Job) -> Callable[[], object]:
    try:
        result = job.work()
    except DeskError as error:
        return partial(job.failed, str(error))
    except Exception as error:
        return partial(job.failed, unexpected(error))
    return partial(job.done, result) if job.done else _nothing


def unexpected(error: BaseException) -> str:
    from libdesk import faults

    return faults.report(error)


def _nothing() -> None:
    pass
