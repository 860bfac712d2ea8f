"""What a VoySearch server offers a desk."""

from libdesk.backends.transport import Transport
from libdesk.ports.systems import Ports, Workstation
from libdesk.settings.systems import VoySearchSettings

from .catalog import VoySearchCatalog
from .servlet import Servlet

# A server that is silent costs the timeout, and then this share of it again.
_CONTROL_SHARE = 0.25


def connect(settings: VoySearchSettings, desk: Workstation) -> Ports:
    transport, control = (
        Transport("VoySearch", settings.url, timeout, desk.ca_file)
        for timeout in (desk.timeout, desk.timeout * _CONTROL_SHARE)
    )
    catalog = VoySearchCatalog(Servlet(transport, control))
    return Ports(catalog=catalog, checked=[catalog], to_close=[transport, control])
