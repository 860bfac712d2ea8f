"""The WSGI application."""

import logging
from collections.abc import Callable, Iterable
from http import HTTPStatus
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from libdesk import faults
from libdesk.model.errors import DeskError, ServerFault
from libdesk.services.catalog.voysearch import Parameters, VoySearch

from . import documents

MAX_REQUEST_SIZE = 16_384
_JSON, _XML, _TEXT = (
    f"{kind}; charset=UTF-8" for kind in ("application/json", "text/xml", "text/plain")
)
log = logging.getLogger(__name__)

_LOOKUPS: dict[str, tuple[str, Callable[[VoySearch, Parameters], bytes]]] = {
    "getbibitem": (_JSON, lambda service, p: documents.bib_item(service.described(p))),
    "getitem": (_JSON, lambda service, p: documents.item(service.located_items(p))),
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
        if status is HTTPStatus.METHOD_NOT_ALLOWED:
            headers.append(("Allow", "GET, HEAD, POST"))
        start(f"{status.value} {status.phrase}", headers)
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    return respond


def _answer(service: VoySearch, environ: WSGIEnvironment) -> tuple[HTTPStatus, str, bytes]:
    folder, _, name = environ.get("PATH_INFO", "").lower().rstrip("/").rpartition("/")
    if folder != "/voysearch" or name not in _LOOKUPS:
        return HTTPStatus.NOT_FOUND, _TEXT, b"Try /VoySearch/GetBibItem?bibid=2\n"
    if environ["REQUEST_METHOD"] not in ("GET", "HEAD", "POST"):
        return HTTPStatus.METHOD_NOT_ALLOWED, _TEXT, b"Use GET or POST.\n"
    length = min(int(environ.get("CONTENT_LENGTH") or 0), MAX_REQUEST_SIZE)
    form = environ["wsgi.input"].read(length).decode(errors="replace")
    pairs = parse_qsl(environ.get("QUERY_STRING", "")) + parse_qsl(form)
    # As in a servlet, the first value of a name counts.
    parameters = {key.lower(): value.strip() for key, value in reversed(pairs)}
    kind, lookup = _LOOKUPS[name]
    try:
        return HTTPStatus.OK, kind, lookup(service, parameters)
    except ServerFault as error:
        log.warning("%s", error)
        return HTTPStatus.INTERNAL_SERVER_ERROR, _TEXT, b"The catalogue failed on this lookup.\n"
    except DeskError as error:
        log.warning("%s", error)
        return (
            HTTPStatus.SERVICE_UNAVAILABLE,
            _TEXT,
            b"The catalogue cannot answer now. Try again.\n",
        )
    except Exception as error:
        log.warning("%s", faults.report(error))
        return HTTPStatus.INTERNAL_SERVER_ERROR, _TEXT, b"libdesk met a fault of its own.\n"
