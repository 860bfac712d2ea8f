"""`import`."""

import argparse
import gc
import json
import os
import signal
import sys
import threading
from dataclasses import asdict
from pathlib import Path

from ..services.importing import PROFILE_NAMES, Options, Progress
from .command import Commands, Context, Exit, Reply, add, warn

_PROBLEMS_SHOWN = 50


def register(commands: Commands) -> None:
    parser = add(commands, "import", _import, "import MARC records or a list of items")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--profile",
        type=str.lower,
        choices=PROFILE_NAMES,
        help="where the records keep their items (default: recognised from each record)",
    )
    parser.add_argument("--encoding", default="", help="of a text file that is not UTF-8")
    # For the window, which imports in a process of its own: progress comes as JSON lines, and
    # closing standard input cancels.
    parser.add_argument("--supervised", action="store_true", help=argparse.SUPPRESS)


def _import(context: Context) -> Reply:
    args = context.args
    desk = context.desk(announce_sample=False)
    # An import can overwrite much, and all that it adds is in its files.
    context.back_up(before_change=True)
    context.backs_up_after = False
    stop = threading.Event()
    if args.supervised:
        # On Windows, a child process hangs at its start if it inherits a pipe that is being read.
        pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=_stop_at_end, args=(pipe, stop), daemon=True).start()
    progress = _tell_window if args.supervised else _tell_terminal
    options = Options(args.profile or "", args.encoding, progress, stop.is_set)
    # An import makes millions of objects, and next to no cycles for the collector to find.
    gc.set_threshold(100_000)
    previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        report = desk.importer.run(args.files, options)
    finally:
        signal.signal(signal.SIGINT, previous)
        _show_on_terminal("")
    if not args.supervised:
        for problem in report.problems[:_PROBLEMS_SHOWN]:
            warn(str(problem))
        if (more := report.skipped + report.warnings - _PROBLEMS_SHOWN) > 0:
            warn(f"… and {more:,} more. --json lists up to 1,000.")
        if args.sample:
            warn("These records are in the sample library, not in your own.")
        elif desk.is_remote:
            warn('These records show only with catalog = "local" in the settings.')
    is_short = report.cancelled or not (report.records or report.holdings or report.patrons)
    return Reply(asdict(report), [report.summary()], Exit.REFUSED if is_short else Exit.DONE)


def _stop_at_end(pipe: int, stop: threading.Event) -> None:
    os.read(pipe, 1)
    stop.set()


def _tell_window(progress: Progress) -> None:
    warn(json.dumps(asdict(progress)))


def _tell_terminal(progress: Progress) -> None:
    _show_on_terminal(f"{progress.fraction:.0%}, {progress.read:,} read")


def _show_on_terminal(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text:40}\r", end="", file=sys.stderr, flush=True)
