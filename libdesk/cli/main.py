"""The command line. It never loads Qt."""

import argparse
import getpass
import io
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import NoReturn

from libdesk import __version__, faults, secrets
from libdesk.model.circulation.reasons import RulesRefused
from libdesk.model.errors import BadInput, DeskError

from . import (
    activity,
    backups,
    catalog,
    circulation,
    eshelf,
    fees,
    holdings,
    loans,
    patrons,
    places,
    queues,
    requests,
    scans,
    systems,
    union,
)
from .command import Context, Exit, Reply, printable, warn
from .importing import files, taking_back

_CUT_OFF = "Interrupted. Look up what it was working on to see whether that was done."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}. See “{self.prog} --help”.")


def main(arguments: Sequence[str]) -> int:
    _use_utf8()
    context = None
    try:
        parser = _parser()
        args, rest = parser.parse_known_args(arguments)
        # A search word may start with a hyphen.
        if rest and (not hasattr(args, "words") or any(word.startswith("--") for word in rest)):
            parser.error(f"unrecognized arguments: {' '.join(rest)}")
        if rest:
            args.words += rest
        # Bytes that are not UTF-8 may be right in a file name, but cannot be stored as text.
        for name, value in vars(args).items():
            vars(args)[name] = _as_text(value)
        context = Context(args)
        secrets.ask = _ask_password if sys.stdin and sys.stdin.isatty() else None
        with context.acting() if args.acts else nullcontext():
            reply: Reply = args.run(context)
        if context.is_interrupted:
            reply = replace(reply, status=Exit.INTERRUPTED)
        else:
            _look_after(context)
    except DeskError as error:
        warn(f"libdesk: {error}")
        status = Exit.of(error)
        reply = Reply(_error_data(error), status=status)
        if context and status is Exit.REFUSED:
            with suppress(KeyboardInterrupt):
                context.tidy()
    except KeyboardInterrupt:
        warn(f"libdesk: {_CUT_OFF}")
        reply = Reply({"error": _CUT_OFF}, status=Exit.INTERRUPTED)
    except Exception as error:
        said = faults.report(error)
        warn(f"libdesk: {said}")
        reply = Reply({"error": said}, status=Exit.UNREACHABLE)
    finally:
        if context:
            context.close()
    try:
        if "--json" in arguments:
            print(json.dumps(reply.data, ensure_ascii=False, default=str))
        else:
            sys.stdout.writelines(f"{printable(line)}\n" for line in reply.lines)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python must not flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return reply.status


def _error_data(error: DeskError) -> dict[str, object]:
    if isinstance(error, RulesRefused):
        return {"error": str(error), "reasons": [reason.code for reason in error.reasons]}
    return {"error": str(error)}


def _look_after(context: Context) -> None:
    """The command's own work is done, so Ctrl+C here must not hide its answer."""
    with suppress(KeyboardInterrupt):
        context.back_up()
        context.tidy()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="libdesk",
        description="A library's circulation desk. With no command, it opens the window.",
        epilog="Exit status: 0 done; 1 not found or refused; 2 bad usage, settings or input; "
        "3 a service is out of reach.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"libdesk {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        files,
        taking_back,
        catalog,
        scans,
        circulation,
        loans,
        fees,
        activity,
        patrons,
        requests,
        queues,
        eshelf,
        holdings,
        places,
        union,
        backups,
        systems,
    ):
        module.register(commands)
    for each in _with_commands(parser):
        each.allow_abbrev = False
        default = False if each is parser else argparse.SUPPRESS
        for flag, text in (
            ("--sample", "use the sample library"),
            ("--json", "print one JSON object"),
        ):
            each.add_argument(flag, action="store_true", default=default, help=text)
    return parser


def _ask_password(name: str) -> str:
    return getpass.getpass(f"The keyring has no {secrets.words(name)}. Password: ")


def _with_commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _with_commands(command)


def _use_utf8() -> None:
    """On Windows a pipe would otherwise get a code page that lacks most scripts."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def _as_text(value: object) -> object:
    if isinstance(value, list):
        return [_as_text(each) for each in value]
    return value.encode(errors="replace").decode() if type(value) is str else value
