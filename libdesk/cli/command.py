"""What all commands share."""

import argparse
import getpass
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeAlias

from ..model.errors import DeskError, Refused, Unreachable
from ..model.frozen import frozen

if TYPE_CHECKING:
    from ..desk import Desk

Commands: TypeAlias = "argparse._SubParsersAction[Any]"


class Exit(IntEnum):
    DONE = 0
    REFUSED = 1
    BAD_INPUT = 2
    UNREACHABLE = 3

    @classmethod
    def of(cls, error: DeskError) -> "Exit":
        if isinstance(error, Unreachable):
            return cls.UNREACHABLE
        return cls.REFUSED if isinstance(error, Refused) else cls.BAD_INPUT


@frozen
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
        self._desk: Desk | None = None

    def desk(self, *, announce_sample: bool = True) -> "Desk":
        if self._desk is None:
            from ..desk import Desk

            self._desk = Desk(sample=self.args.sample)
            if self._desk.first_run and announce_sample:
                warn("Using the sample library. “libdesk import FILE” starts your own.")
        return self._desk

    def back_up(self, *, before_change: bool = False) -> None:
        """The day's automatic backup. Its failure does not undo what the command did."""
        desk = self._desk
        if desk and (before_change or (desk.library.was_changed and self.backs_up_after)):
            try:
                desk.safekeeping.back_up_if_due()
            except DeskError as error:
                warn(str(error))

    def close(self) -> None:
        if self._desk:
            self._desk.close()


def add(
    commands: Commands, name: str, run: Callable[[Context], Reply], summary: str
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=run)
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
