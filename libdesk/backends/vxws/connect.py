"""What Voyager's web services offer a desk."""

from libdesk.backends.transport import Transport
from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.settings.systems import VxwsSettings

from .client import VxwsClient
from .conversation import Site
from .patrons import VxwsPatrons
from .renewals import VxwsRenewals
from .requests import VxwsRequests


def connect(settings: VxwsSettings, desk: Workstation) -> Ports:
    transport = Transport("vxws", settings.url, desk.timeout, desk.ca_file)
    client = VxwsClient(
        transport, Site(settings.home_id, settings.database_code), desk.now, desk.zone
    )
    return Ports(
        circulation=CirculationPorts(
            patron_server=VxwsPatrons(client),
            renewals=VxwsRenewals(client),
            requests=VxwsRequests(client, settings),
            request_outbox=f"vxws {settings.home_id}",
        ),
        checked=[client],
        to_close=[transport],
    )
