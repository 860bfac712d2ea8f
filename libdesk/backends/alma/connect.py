"""What Alma offers a desk."""

from urllib.parse import urlsplit

from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.settings.systems import AlmaSettings

from .catalog import AlmaCatalog
from .checks import AlmaChecks
from .client import AlmaClient, AlmaMeter
from .configuration import AlmaConfiguration
from .items import AlmaItems
from .loans import AlmaLoans
from .patrons import AlmaPatrons
from .request_lists import AlmaRequestLists
from .requests import AlmaRequests
from .search import AlmaSearch
from .users import AlmaUsers


def connect(settings: AlmaSettings, desk: Workstation) -> Ports:
    client = AlmaClient(settings, desk)
    search = AlmaSearch(client) if settings.sru else None
    configuration = AlmaConfiguration(client)
    users = AlmaUsers(client)
    items = AlmaItems(client, users)
    patrons, loans = AlmaPatrons(client, users), AlmaLoans(client, items, users)
    server = urlsplit(settings.url).hostname
    return Ports(
        catalog=AlmaCatalog(client, items, search),
        item_finder=items,
        meter=AlmaMeter(client),
        setting_choices=configuration,
        circulation=CirculationPorts(
            patrons=patrons,
            summaries=patrons,
            patron_names=users,
            loans=loans,
            renewals=loans,
            items=items,
            loan_dates=items,
            requests=AlmaRequests(client, items, users, configuration),
            request_lists=AlmaRequestLists(client, items, users, configuration),
            loan_outbox=f"alma-loans {server}",
            request_outbox=f"alma-requests {server}",
        ),
        checked=[AlmaChecks(client, configuration, search)],
        to_close=[client, search.transport] if search else [client],
    )
