"""The WSGI application."""

import logging
from collections.abc import Callable, Iterable
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ..model.errors import DeskError
from ..services.voysearch import Parameters, VoySearch
from . import documents

MAX_REQUEST_SIZE = 16_384
_JSON, _XML, _TEXT = (
    f"{kind}; charset=UTF-8" for kind in ("application/json", "text/xml", "text/plain")
)
log = logging.getLogger(__name__)

_LOOKUPS: dict[str, tuple[str, Callable[[VoySearch, Parameters], bytes]]] = {
    "getbibitem": (_JSON, lambda service, p: documents.bib_item(service.described(p))),
    "getitem": (_JSON, lambda service, p: documents.item(service.copies(p))),
    "getbibmarc": (_XML, lambda service, p: documents.bib_marc(service.marc(p))),
    "getmfhditem": (_XML, lambda service, p: documents.mfhd_item(service.title(p))),
    "getallmfhditem": (
        _XML,
        lambda service, p: documents.all_mfhd_item(service.title(p, or_bib=True)),
    ),
}


def application(service: VoySearch) -> WSGIApplication:
    def respond(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        status, kind, body = _answer(service, environ)
        headers = [("Content-Type", kind), ("Content-Length", str(len(body)))]
        headers += [("Cache-Control", "no-cache"), ("X-Content-Type-Options", "nosniff")]
        headers += [("Allow", "GET, HEAD, POST")] * status.startswith("405")
        start(status, headers)
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    return respond


def _answer(service: VoySearch, environ: WSGIEnvironment) -> tuple[str, str, bytes]:
    folder, _, name = environ.get("PATH_INFO", "").lower().rstrip("/").rpartition("/")
    if folder != "/voysearch" or name not in _LOOKUPS:
        return "404 Not Found", _TEXT, b"Try /VoySearch/GetBibItem?bibid=2\n"
    if environ["REQUEST_METHOD"] not in ("GET", "HEAD", "POST"):
        return "405 Method Not Allowed", _TEXT, b"Use GET or POST.\n"
    length = min(int(environ.get("CONTENT_LENGTH") or 0), MAX_REQUEST_SIZE)
    form = environ["wsgi.input"].read(length).decode(errors="replace")
    pairs = parse_qsl(environ.get("QUERY_STRING", "")) + parse_qsl(form)
    # As in a servlet, the first value of a name counts.
    parameters = {key.lower(): value.strip() for key, value in reversed(pairs)}
    kind, lookup = _LOOKUPS[name]
    try:
        return "200 OK", kind, lookup(service, parameters)
    except DeskError as error:
        log.warning("%s", error)
        return "503 Service Unavailable", _TEXT, b"The catalogue cannot answer now. Try again.\n"
    except Exception as error:
        from .. import faults

        log.warning("%s", faults.report(error))
        return "500 Internal Server Error", _TEXT, b"libdesk met a fault of its own.\n"
