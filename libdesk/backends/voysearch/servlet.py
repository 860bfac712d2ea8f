"""Asking the servlet, and telling a lookup that it fails on from an outage."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from libdesk.backends.transport import Response, Transport
from libdesk.formats.decoding import from_either
from libdesk.model.errors import BadInput, ServerFault, Unreachable

T = TypeVar("T")
# For each lookup, a question that names no record, and so costs the server nothing.
_CONTROLS = {
    "GetItem": {"itemid": "0"},
    "GetBibItem": {"bibid": "0"},
    "GetBibMarc": {"bibid": "0"},
    "GetAllMfhdItem": {"bibid": "0"},
}
_SUBJECTS = {"barcode": "this barcode", "itemid": "this item", "mfhdid": "this holding"}


class Servlet:
    """It reports no errors: it sends 200 and as much as it had written, which may be nothing.

    So after any failure it is asked a control question, over a transport with a short timeout.
    """

    def __init__(self, transport: Transport, control: Transport) -> None:
        self._transport = transport
        self._control = control
        self.server = transport.server

    def ask(self, lookup: str, read: Callable[[str], T], **parameters: str) -> T:
        """`read` raises ValueError for what is no whole reply."""
        try:
            return self._read(lookup, read, self._transport.read(lookup, parameters))
        except Unreachable:
            if parameters == _CONTROLS[lookup] or not self._answers_others(lookup, read):
                raise
        raise self.fault(parameters)

    def fault(self, parameters: Mapping[str, str]) -> ServerFault:
        """The barcode is not named, since it may be a card's."""
        if "bibid" in parameters:
            subject = f"title {parameters['bibid']}"
        else:
            subject = next((_SUBJECTS[n] for n in parameters if n in _SUBJECTS), "this number")
        cause = " It may be on two items." if "barcode" in parameters else ""
        return ServerFault(
            f"{self.server} answers other lookups, but failed on {subject}.{cause} "
            "Try again, or look it up in Voyager."
        )

    def _answers_others(self, lookup: str, read: Callable[[str], object]) -> bool:
        try:
            self._read(lookup, read, self._control.read(lookup, _CONTROLS[lookup]))
        except Unreachable:
            return False
        return True

    def _read(self, lookup: str, read: Callable[[str], T], reply: Response) -> T:
        if reply.status == 404:
            raise Unreachable(
                f"{self.server} has no {lookup} now. Check that its url ends in /VoySearch."
            )
        if reply.status != 200:
            raise BadInput(
                f"{self.server} refused {lookup} (HTTP {reply.status}). Ask its administrator."
            )
        try:
            return read(from_either(reply.body).lstrip("\ufeff"))
        except ValueError:
            raise Unreachable(
                f"{self.server} sent something other than a {lookup} reply. "
                "Check its url, and that it can reach Voyager."
            ) from None
