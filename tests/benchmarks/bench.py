"""What the measurements share: the files, and the table of results."""

import os
import shutil
import socket
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.benchmarks import corpus
from tests.support import ROOT

LIBDESK = (sys.executable, "-P", "-m", "libdesk_ui")
FRAME_MS = 16


class Bench:
    def __init__(self, folder, small, large):
        self.folder, self.small, self.large = folder, small, large
        self.has_missed = False
        folder.mkdir(parents=True, exist_ok=True)

    def report(self, what, ours, beside, target, is_met):
        """`is_met` is None for a figure that has no target."""
        self.has_missed |= is_met is False
        verdict = {True: "met", False: "**missed**", None: ""}[is_met]
        print(f"| {what} | {ours} | {beside} | {target} | {verdict} |", flush=True)

    def records(self, titles):
        path = self.folder / f"{titles}.mrc"
        if not path.exists():
            with (draft := path.with_suffix(".part")).open("wb") as stream:
                stream.writelines(corpus.records(titles))
            draft.replace(path)
        return path

    def fresh(self, name):
        shutil.rmtree(self.folder / name, ignore_errors=True)
        (self.folder / name).mkdir()
        return self.folder / name

    def library(self, titles):
        """The folder of a library of that size, which has just been read into the disk cache."""
        if not (self.folder / f"library-{titles}").exists():
            self.build(titles)
        return cached(self.folder / f"library-{titles}")

    def build(self, titles):
        """Returns the seconds and the peak megabytes that the import took."""
        command = [*LIBDESK, "import", self.records(titles)]
        home = self.fresh(f"library-{titles}")
        # A copy of gigabytes would be measured along with whatever ran beside it.
        (home / "config.toml").write_text("[backups]\nkeep = 0")
        return timed(command, env=at(home))


def at(home, **more):
    return {**os.environ, "LIBDESK_HOME": str(home), "NO_PROXY": "127.0.0.1", **more}


def cached(folder):
    for path in filter(Path.is_file, folder.iterdir()):
        with path.open("rb") as stream:
            while stream.read(1 << 24):
                pass
    return folder


def timed(command, **options):
    """Memory is the sum of each process's own peak, so it errs on the high side."""
    os.sync()
    peaks, started = {}, time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            with suppress(OSError):
                children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
                for pid in (process.pid, *children.split()):
                    peaks[pid] = max(peaks.get(pid, 0), megabytes(pid, "VmHWM"))
            time.sleep(0.05)
    assert process.returncode == 0, command
    return time.perf_counter() - started, sum(peaks.values())


def megabytes(pid="self", kind="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return sum(int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith(kind))


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*")) / 1e6


def p95(values):
    return statistics.quantiles(values, n=20, method="inclusive")[-1]


def spread(values):
    return f"median {statistics.median(values):.1f} ms, p95 {p95(values):.1f} ms"


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **{"cwd": ROOT, **options}) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def listening(command, **options):
    """Runs a server on a free port, for which "PORT" stands in the command."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [str(part).replace("PORT", str(port)) for part in command]
    with running(command, stderr=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield port
