"""What all commands share."""

import argparse
import getpass
import os
import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

from libdesk.desk import Desk
from libdesk.model.circulation.reasons import Reason
from libdesk.model.errors import DeskError, Refused, ServerFault, Unreachable
from libdesk.model.runs import Program
from libdesk.model.scans import Scan
from libdesk.services.scanning.answer import Answer, Meant
from libdesk.services.scanning.scans import STOPPED

Commands: TypeAlias = "argparse._SubParsersAction[Any]"


class Exit(IntEnum):
    DONE = 0
    REFUSED = 1
    BAD_INPUT = 2
    UNREACHABLE = 3
    INTERRUPTED = 130

    @classmethod
    def of(cls, error: DeskError) -> "Exit":
        if isinstance(error, Unreachable | ServerFault):
            return cls.UNREACHABLE
        return cls.REFUSED if isinstance(error, Refused) else cls.BAD_INPUT

    def or_worse(self, answers: Iterable[Answer]) -> "Exit":
        """A scan that a server failed on is no bad input."""
        return max([self, *(Exit.of(answer.failure) for answer in answers if answer.failure)])


@dataclass(frozen=True, slots=True)
class Reply:
    data: dict[str, Any]
    lines: Iterable[str] = ()
    status: Exit = Exit.DONE

    @classmethod
    def done(cls, message: str) -> "Reply":
        return cls({"outcome": "done", "message": message}, [message])


class Context:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.backs_up_after = True
        self.is_interrupted = False
        self._has_read_clock = False
        self._desk: Desk | None = None

    def desk(self, *, announce_sample: bool = True, check_clock: bool = True) -> Desk:
        if self._desk is None:
            self._desk = Desk(sample=self.args.sample, program=Program.COMMAND)
            self._desk.tell = warn
            if self._desk.first_run and announce_sample:
                warn("Using the sample library. “libdesk import FILE” starts your own.")
            if check_clock:
                self.warn_of_clock()
        return self._desk

    def back_up(self, *, before_change: bool = False) -> None:
        """The day's automatic backup. Its failure does not undo what the command did."""
        desk = self._desk
        if desk and (before_change or (desk.library.was_changed and self.backs_up_after)):
            try:
                desk.backups.back_up_if_due()
            except DeskError as error:
                warn(str(error))

    def warn_of_clock(self) -> None:
        """Before the command's work, since any action of its own ends the doubt."""
        if doubt := self.doubt_about_clock():
            warn(str(doubt))

    def doubt_about_clock(self) -> Reason | None:
        """Only the first to ask is told. A library that cannot be read is reported elsewhere."""
        if not self._has_read_clock:
            self._has_read_clock = True
            with suppress(DeskError):
                return self.desk().upkeep.doubt_about_clock()
        return None

    def heed_closures(self) -> None:
        """One that was saved since the last command must make no book late in this one."""
        with suppress(DeskError):
            self.desk().upkeep.move_off_closed_days()

    @contextmanager
    def acting(self) -> Iterator[None]:
        """The first Ctrl+C lets the step in hand end, so that the command can say what it did."""

        def note(number: int, frame: object) -> None:
            self.is_interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        self.heed_closures()
        numbers = (signal.SIGINT, signal.SIGTERM)
        before = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def answers(self, scans: Sequence[Scan], meant: Meant | None = None) -> list[Answer]:
        """Stores and answers them. Those that an interruption cuts off are never done."""
        scanning, answers = self.desk().scanning, list[Answer]()
        self.tell_cost(len(scans))
        stored = scanning.store(scans)
        for scan in stored:
            if self.is_interrupted:
                break
            answers.append(scanning.answer(scan, meant))
        if rest := stored[len(answers) :]:
            warn(f"Interrupted after {len(answers):,} of {len(stored):,}. The rest were not done.")
        return answers + scanning.give_up(rest, STOPPED)

    def replayed(self) -> list[Scan]:
        """Settles the scans that ended programs left. An interruption leaves the rest waiting."""
        replayer, left = self.desk().scanning.replayer(), self.desk().leftovers.scans()
        return [replayer.answer(scan).scan for scan in left if not self.is_interrupted]

    def tell_cost(self, barcodes: int) -> None:
        """Raises Refused if they would take more calls than the system has left."""
        if cost := self.desk().quota.cost(barcodes):
            warn(cost)

    def tidy(self) -> None:
        """What fails here is left for the next run."""
        if self._desk:
            self.warn_of_clock()
            with suppress(DeskError):
                self._desk.upkeep.tidy()

    def close(self) -> None:
        if self._desk:
            self._desk.close()


def add(
    commands: Commands,
    name: str,
    run: Callable[[Context], Reply],
    summary: str,
    *,
    acts: bool = False,
) -> argparse.ArgumentParser:
    """`acts` marks a command that changes loans or requests."""
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=run, acts=acts)
    return parser


def group(commands: Commands, name: str, summary: str) -> Commands:
    """A command with actions of its own."""
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    return parser.add_subparsers(title="actions", metavar="ACTION", required=True)


def patron_secret(prompt: str) -> str:
    if (secret := os.environ.get("LIBDESK_PATRON_SECRET")) is not None:
        return secret
    try:
        return getpass.getpass(prompt) if sys.stdin.isatty() else sys.stdin.readline().strip()
    except (EOFError, OSError):
        return ""


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"use a whole number from {low} to {high}")
        return int(text)

    return parse


def printable(text: str) -> str:
    """Text from a record must not be able to drive the terminal."""
    return re.sub(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]", " ", text)


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    table = list(rows)
    widths = [min(60, max(map(len, column))) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
