"""The reading half of an import. For large files it runs in a process of its own."""

import gc
import io
import os
import pickle
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from queue import Queue
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from ..formats import files, profiles
from ..formats.reading import Broken, Parsed
from ..model.errors import DeskError
from ..model.frozen import frozen
from ..model.marc import MarcRecord
from ..ports import Drafter

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

# Starting a process takes about as long as reading this much.
WORTH_A_PROCESS = 3_000_000
_BATCHES_AHEAD = 60
# Small enough to stay in the processor's cache.
_BATCH_ENTRIES, _BATCH_BYTES = 100, 400_000

Drafted = tuple[str, str, str, Any]
"""A title's position, warning, profile and draft."""


class Batch(NamedTuple):
    file: str
    fraction: float
    entries: Sequence[Drafted | files.Entry]


@frozen
class Reader:
    paths: Sequence[Path]
    encoding: str
    profile: str
    draft: Drafter

    def batches(self) -> Generator[Batch, None, None]:
        is_large = sum(path.stat().st_size for path in self.paths) > WORTH_A_PROCESS
        with closing(self._from_process() if is_large else self._read()) as batches:
            yield from map(self._drafted, batches)

    def _read(self) -> Generator[Batch, None, None]:
        sizes = [path.stat().st_size for path in self.paths]
        for index, path in enumerate(self.paths):
            with files.opened(path) as stream:
                entries = files.entries(stream, self.encoding)
                while some := list(_next_few(entries, stream)):
                    fraction = (sum(sizes[:index]) + stream.tell()) / sum(sizes)
                    yield Batch(path.name, fraction, some)

    def _drafted(self, batch: Batch) -> Batch:
        """Drafts the titles that are not drafted yet."""
        titles = {
            number: entry
            for number, entry in enumerate(batch.entries)
            if isinstance(entry, Parsed) and not _is_holding(entry.record)
        }
        records = [entry.record for entry in titles.values()]
        found = [profiles.embedded_holdings(record, self.profile) for record in records]
        drafts = self.draft(records, [holdings for _, holdings in found])
        done = list(batch.entries)
        for (number, entry), (used, held), draft in zip(titles.items(), found, drafts, strict=True):
            drafted = (entry.position, entry.warning, used if held else "", draft)
            reason = _why_no_title(entry.record)
            done[number] = Broken(entry.position, reason) if reason else drafted
        return batch._replace(entries=done)

    def _from_process(self) -> Generator[Batch, None, None]:
        import multiprocessing

        # Windows has only "spawn", and a fork would copy open databases.
        context = multiprocessing.get_context("spawn")
        receiver, sender = context.Pipe()
        process = context.Process(target=self._serve, args=(sender,), daemon=True)
        process.start()
        sender.close()
        try:
            while (batch := receiver.recv()) is not None:
                if isinstance(batch, DeskError):
                    raise batch
                yield batch
        except EOFError:
            raise DeskError("The reading stopped unexpectedly. Import again to finish.") from None
        finally:
            process.kill()
            process.join()
            receiver.close()

    def _serve(self, sender: "Connection") -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.set_threshold(100_000)
        # The writer would otherwise stand idle while the thread that feeds it waits for its turn.
        sys.setswitchinterval(0.0005)
        # A pipe holds too little to read on while the other process commits.
        ahead: Queue[bytes] = Queue(_BATCHES_AHEAD)
        threading.Thread(target=_pass_on, args=(ahead, sender), daemon=True).start()
        try:
            for batch in self._read():
                # When the writer has nothing to do, it does this share of the work itself.
                ahead.put(_pickled(self._drafted(batch) if ahead.qsize() else batch))
            ahead.put(_pickled(None))
        except DeskError as error:
            ahead.put(_pickled(error))
        ahead.join()


def _pickled(value: object) -> bytes:
    pickler = pickle.Pickler(stream := io.BytesIO())
    # Looking out for repeated objects would take two thirds of the time.
    pickler.fast = True
    pickler.dump(value)
    return stream.getvalue()


def _pass_on(ahead: Queue[bytes], sender: "Connection") -> None:
    try:
        while True:
            sender.send_bytes(ahead.get())
            ahead.task_done()
    except OSError:
        # The import was killed, so nobody is listening.
        os._exit(1)


def _next_few(entries: Iterator[files.Entry], stream: BinaryIO) -> Iterator[files.Entry]:
    end = stream.tell() + _BATCH_BYTES
    for entry in islice(entries, _BATCH_ENTRIES):
        yield entry
        if stream.tell() > end:
            return


def _is_holding(record: MarcRecord) -> bool:
    return record.is_holding or (record.has("004") and not record.has("245"))


def _why_no_title(record: MarcRecord) -> str:
    if record.leader[6] in "zwq":
        return "It is an authority or other record that describes no title."
    if record.first("245").is_control and all(field.is_control for field in record.fields):
        return "It has no data fields. Export it again."
    return ""
