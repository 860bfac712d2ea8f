"""Importing files into the local library."""

import time
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..model.errors import BadInput
from ..model.frozen import frozen
from ..model.imports import Problem, Report
from ..ports import Loader

if TYPE_CHECKING:
    from ..formats.files import Entry
    from .import_reading import Batch, Drafted

PROFILE_NAMES = ("voyager", "alma", "koha", "sierra", "symphony", "marc21", "libdesk", "none")
# Short enough that a crash loses little and other writers get their turn.
_SECONDS_PER_COMMIT = 1.0


@frozen
class Progress:
    file: str
    fraction: float
    read: int


@frozen
class Options:
    profile: str = ""
    encoding: str = ""
    progress: Callable[[Progress], None] = lambda progress: None
    cancelled: Callable[[], bool] = lambda: False


class Importer:
    def __init__(self, start: Callable[[], Loader]) -> None:
        self._start = start

    def run(self, paths: Sequence[Path], options: Options) -> Report:
        """Whole records only are stored, so the library is sound whenever this stops."""
        from .import_reading import Reader

        for path in paths:
            _check(path, options.encoding)
        report = Report()
        loader = self._start()
        batches = Reader(paths, options.encoding, options.profile, loader.drafter).batches()
        try:
            committed, read = time.monotonic(), 0
            for batch in batches:
                _load(loader, batch, report)
                read += len(batch.entries)
                options.progress(Progress(batch.file, batch.fraction, read))
                if options.cancelled():
                    report.cancelled = True
                    break
                if time.monotonic() - committed > _SECONDS_PER_COMMIT:
                    loader.commit()
                    committed = time.monotonic()
            for note in loader.finish(report):
                report.add(Problem("", "", note))
        finally:
            batches.close()
            loader.close()
        return report


def _check(path: Path, encoding: str) -> None:
    """Refuse a file with nothing usable in it before the library is touched, or created."""
    from ..formats import files
    from ..formats.reading import Broken

    with files.opened(path) as stream:
        first = None
        for entry in files.entries(stream, encoding):
            if isinstance(entry, Broken):
                first = first or entry
            elif not isinstance(entry, files.Remark):
                return
        if first:
            raise BadInput(f"Nothing in it can be imported. At {first.position}: {first.reason}")


def _load(loader: Loader, batch: "Batch", report: Report) -> None:
    for is_title, run in groupby(batch.entries, lambda entry: isinstance(entry, tuple)):
        if is_title:
            _load_titles(loader, batch.file, cast("list[Drafted]", list(run)), report)
        else:
            for entry in run:
                _load_other(loader, batch.file, cast("Entry", entry), report)


def _load_titles(loader: Loader, file: str, titles: Sequence["Drafted"], report: Report) -> None:
    notes = loader.put_titles([(draft, profile) for _, _, profile, draft in titles])
    for number, (position, warning, profile, _) in enumerate(titles):
        if profile and profile not in report.profiles:
            report.profiles.append(profile)
        if warning or number in notes:
            for note in filter(None, (warning, *notes.get(number, ()))):
                report.add(Problem(file, position, note))


def _load_other(loader: Loader, file: str, entry: "Entry", report: Report) -> None:
    from ..formats import files, mfhd, patronlist
    from ..formats.itemlist import Listed
    from ..formats.reading import Broken

    if isinstance(entry, files.Remark):
        report.add(Problem(file, "", entry.message))
        return
    try:
        if isinstance(entry, Broken):
            raise BadInput(entry.reason)
        if isinstance(entry, patronlist.Enrolled):
            notes = loader.put_patron(entry.patron)
        elif isinstance(entry, Listed):
            notes = loader.put_listed(entry.record, entry.holding, has_status=entry.has_status)
        else:
            notes = loader.put_holding(entry.record, mfhd.from_record(entry.record))
    except BadInput as error:
        report.add(Problem(file, entry.position, str(error), skipped=True))
        return
    for note in filter(None, (entry.warning, *notes)):
        report.add(Problem(file, entry.position, note))
