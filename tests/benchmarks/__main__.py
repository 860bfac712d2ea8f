"""Measures libdesk beside its peers: `python3 run.py bench`. Linux only."""

import argparse
import compileall
import os
import platform
import re
import shutil
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks import catalogue, circulation, jobs, patrons, servers, window
from tests.benchmarks.bench import Bench
from tests.support import ROOT

PARTS = {
    "import": catalogue.importing,
    "import-lend": catalogue.lending_meanwhile,
    "search": catalogue.searching,
    "patrons": patrons.finding,
    "scan": window.scanning,
    "lend": circulation.lending,
    "loans": circulation.all_loans,
    "backup": jobs.backing_up,
    "start": window.starting,
    "stall": window.stalling,
    "memory": window.growing,
    "voyager": servers.voyager,
    "rest": servers.rest_systems,
    "serve": servers.serving,
}
TOOLS = {
    "zebraidx": "idzebra-2.0", "yaz-client": "yaz", "wrk": "wrk",
    "Xvfb": "xvfb", "xdotool": "xdotool",
}  # fmt: skip


def stolen_seconds():
    """A virtual machine's host can hold it up, which spoils every percentile."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main():
    parser = argparse.ArgumentParser("run.py bench", description=__doc__)
    parser.add_argument("--titles", type=int, nargs=2, default=[100_000, 1_000_000], metavar="N")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keep the files here, and use them again")
    args = parser.parse_args()
    if missing := [package for tool, package in TOOLS.items() if not shutil.which(tool)]:
        sys.exit(f"Install these first: sudo apt-get install {' '.join(missing)}")
    # As an installed program would be.
    for package in ("libdesk", "ui"):
        compileall.compile_dir(ROOT / package, quiet=1)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(
        f"{processor[1] if processor else platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}\n\n"
        "| What | libdesk | Beside | Target | |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory(prefix="libdesk-bench-") as scratch:
        bench = Bench((args.folder or Path(scratch)).resolve(), *args.titles)
        for name in args.only:
            before, started = stolen_seconds(), time.monotonic()
            PARTS[name](bench)
            share = (stolen_seconds() - before) / (time.monotonic() - started) / os.cpu_count()
            print(f"{name}: the host took {share:.0%} of the processors' time", file=sys.stderr)
    return int(bench.has_missed)


if __name__ == "__main__":
    sys.exit(main())
