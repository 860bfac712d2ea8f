"""`serve`, `doctor` and `secret`."""

import getpass
import logging
import signal
import sys

from libdesk import secrets
from libdesk.model.checks import Check
from libdesk.model.errors import BadInput, Refused, Unreachable
from libdesk.services.catalog.voysearch import VoySearch
from libdesk.settings.systems import catalogs, with_secrets

from .command import Commands, Context, Exit, Reply, add, warn, whole_number


def register(commands: Commands) -> None:
    parser = add(commands, "serve", _serve, "answer the five VoySearch lookups over HTTP")
    parser.add_argument("--host", default="127.0.0.1", help="default: this machine only")
    parser.add_argument("--port", type=whole_number(0, 65535), default=8080, metavar="N")

    add(commands, "doctor", _doctor, "check the settings and every system in them")

    parser = add(commands, "secret", _secret, "store a system's password in the keyring")
    parser.add_argument("section", choices=with_secrets())


def _serve(context: Context) -> Reply:
    from waitress.server import create_server

    from libdesk.server.app import MAX_REQUEST_SIZE, application

    desk, host, port = context.desk(), context.args.host, context.args.port
    try:
        server = create_server(
            application(VoySearch(desk.lookup)),
            host=host,
            port=port,
            # More threads help only while waiting for a server; otherwise they fight for Python.
            threads=4 if desk.catalog.can.may_be_out_of_reach else 1,
            ident="libdesk",
            max_request_body_size=MAX_REQUEST_SIZE,
            max_request_header_size=MAX_REQUEST_SIZE,
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "That host is not known"
        raise BadInput(
            f"{host}:{port} cannot be used. {cause}. Give another --host or --port."
        ) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    port = getattr(server, "effective_port", port)
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}/VoySearch"
    warn(f"Serving {desk.catalog.name} at {url}/ until Ctrl+C.")
    server.run()
    return Reply({"url": url})


def _doctor(context: Context) -> Reply:
    checks = [Check.of("Settings", lambda: _settings_found(context))]
    if not checks[0].ok:
        status = Exit.BAD_INPUT
    else:
        checks += context.desk().checks()
        if doubt := context.doubt_about_clock():
            checks.append(Check("Clock", str(doubt), Refused(str(doubt))))
        if any(isinstance(check.error, Unreachable) for check in checks):
            status = Exit.UNREACHABLE
        else:
            status = Exit.DONE if all(check.ok for check in checks) else Exit.REFUSED
    return Reply(
        {"checks": [{"name": c.name, "ok": c.ok, "message": c.message} for c in checks]},
        [
            f"{'ok    ' if check.ok else 'FAILED'}  {check.name}: {check.message}"
            for check in checks
        ],
        status,
    )


def _settings_found(context: Context) -> str:
    desk = context.desk(check_clock=False)
    path = desk.folders.settings_file
    read = f"Read {path}." if path.exists() else f"There is no {path}, so the defaults apply."
    other = next((name for name in catalogs() if name in desk.settings.systems), "")
    unused = f' To use [{other}] instead, set catalog = "{other}" in [desk].'
    name = "the sample" if desk.is_sample else desk.catalog.name
    found = f"{read} The catalogue is {name}."
    return found + unused if other and not (desk.is_remote or desk.is_sample) else found


def _secret(context: Context) -> Reply:
    section = context.args.section
    typed = (
        getpass.getpass(f"Give the {secrets.words(section)}: ")
        if sys.stdin.isatty()
        else sys.stdin.readline()
    )
    if not (secret := typed.rstrip("\r\n")):
        raise BadInput("No password was given, so nothing was stored.")
    secrets.store(section, secret)
    return Reply({"stored": section}, ["Stored in the system keyring."])
