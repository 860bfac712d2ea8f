"""What FOLIO offers a desk."""

from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.settings.systems import FolioSettings

from .catalog import FolioCatalog
from .checks import FolioChecks
from .client import FolioClient
from .items import FolioItems
from .loans import FolioLoans
from .patrons import FolioPatrons
from .renewals import FolioRenewals
from .request_lists import FolioRequestLists
from .requests import FolioRequests
from .tables import FolioTables


def connect(settings: FolioSettings, desk: Workstation) -> Ports:
    client = FolioClient(settings, desk)
    tables = FolioTables(client)
    lists, patrons = FolioRequestLists(client, tables), FolioPatrons(client, tables)
    items, renewals = FolioItems(client, tables, lists), FolioRenewals(client, tables, patrons)
    return Ports(
        catalog=FolioCatalog(client, tables, items),
        item_finder=items,
        setting_choices=tables,
        circulation=CirculationPorts(
            patrons=patrons,
            summaries=patrons,
            loans=FolioLoans(client, tables, items, patrons),
            renewals=renewals,
            renewal_overrides=renewals,
            items=items,
            loan_dates=items,
            requests=FolioRequests(client, tables),
            request_lists=lists,
            loan_outbox=f"folio {settings.tenant}",
            request_outbox=f"folio-requests {settings.tenant}",
        ),
        checked=[FolioChecks(client, tables)],
        to_close=[client],
    )
