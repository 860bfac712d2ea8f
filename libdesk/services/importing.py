"""Importing files into the local library."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.errors import BadInput
from ..model.imports import Problem, Report
from ..ports import Loader

if TYPE_CHECKING:
    from ..formats.files import Entry

PROFILE_NAMES = ("voyager", "alma", "koha", "sierra", "symphony", "marc21", "none")
# Short enough that a crash loses little and other writers get their turn.
_SECONDS_PER_COMMIT = 1.0
_SECONDS_PER_REPORT = 0.1


@dataclass(frozen=True, slots=True)
class Progress:
    file: str
    fraction: float
    read: int


@dataclass(frozen=True, slots=True)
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
        for path in paths:
            _check(path, options.encoding)
        report = Report()
        loader = self._start()
        try:
            committed = time.monotonic()
            for path, entry in _entries(paths, options):
                _load(loader, path.name, entry, options.profile, report)
                if options.cancelled():
                    report.cancelled = True
                    break
                if time.monotonic() - committed > _SECONDS_PER_COMMIT:
                    loader.commit()
                    committed = time.monotonic()
            for note in loader.finish(report):
                report.add(Problem("", "", note))
        finally:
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


def _entries(paths: Sequence[Path], options: Options) -> Iterator[tuple[Path, "Entry"]]:
    from ..formats import files

    sizes = [path.stat().st_size for path in paths]
    read, reported = 0, 0.0
    for index, path in enumerate(paths):
        with files.opened(path) as stream:
            for entry in files.entries(stream, options.encoding):
                yield path, entry
                read += 1
                if time.monotonic() - reported > _SECONDS_PER_REPORT:
                    reported = time.monotonic()
                    done = sum(sizes[:index]) + stream.tell()
                    options.progress(Progress(path.name, done / max(1, sum(sizes)), read))


def _load(loader: Loader, file: str, entry: "Entry", profile: str, report: Report) -> None:
    from ..formats import files, mfhd, patronlist, profiles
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
        elif entry.record.is_holding or (entry.record.all("004") and not entry.record.all("245")):
            notes = loader.put_holding(entry.record, mfhd.from_record(entry.record))
        elif entry.record.leader[6] in "zwq":
            raise BadInput("It is an authority or other record that describes no title.")
        elif not any(not field.is_control for field in entry.record.fields):
            raise BadInput("It has no data fields. Export it again.")
        else:
            used, holdings = profiles.embedded_holdings(entry.record, profile)
            if holdings and used not in report.profiles:
                report.profiles.append(used)
            notes = loader.put_title(entry.record, holdings)
    except BadInput as error:
        report.add(Problem(file, entry.position, str(error), skipped=True))
        return
    for note in filter(None, (entry.warning, *notes)):
        report.add(Problem(file, entry.position, note))
