"""What Koha offers a desk."""

from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.settings.systems import KohaSettings

from .catalog import KohaCatalog
from .checks import KohaChecks
from .client import KohaClient
from .codes import KohaTables
from .items import KohaItems
from .loans import KohaLoans
from .patrons import KohaPatrons
from .renewals import KohaRenewals
from .request_lists import KohaRequestLists
from .requests import KohaRequests


def connect(settings: KohaSettings, desk: Workstation) -> Ports:
    client = KohaClient(settings, desk)
    tables = KohaTables(client)
    items = KohaItems(client, tables)
    patrons = KohaPatrons(client, items)
    loans = KohaLoans(client, items, patrons)
    return Ports(
        catalog=KohaCatalog(client, items),
        item_finder=items,
        setting_choices=tables,
        circulation=CirculationPorts(
            patrons=patrons,
            summaries=patrons,
            loans=loans,
            renewals=KohaRenewals(client, items, patrons),
            items=loans,
            loan_dates=loans,
            requests=KohaRequests(client, tables, patrons),
            request_lists=KohaRequestLists(client, items, patrons),
            loan_outbox=f"koha {settings.library}",
            request_outbox=f"koha-holds {settings.library}",
        ),
        checked=[KohaChecks(client, tables, patrons)],
        to_close=[client],
    )
