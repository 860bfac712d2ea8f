"""What a SIP2 server offers a desk."""

from libdesk.ports.systems import CirculationPorts, Ports, Workstation
from libdesk.settings.systems import Sip2Settings

from .accounts import Sip2Accounts
from .checks import Sip2Checks, SpellingLog
from .client import Sip2Client
from .connection import Connection
from .loans import Sip2Loans
from .patrons import Sip2Patrons
from .requests import Sip2Requests


def connect(settings: Sip2Settings, desk: Workstation) -> Ports:
    spellings = SpellingLog(settings, desk.preferences)
    link = Connection(settings, desk, spellings.note)
    client = Sip2Client(link, settings, desk)
    loans, patrons = Sip2Loans(client), Sip2Patrons(client)
    return Ports(
        circulation=CirculationPorts(
            patron_server=patrons,
            cards=patrons,
            summaries=patrons,
            loans=loans,
            renewals=loans,
            account_server=Sip2Accounts(client, patrons, loans),
            items=client,
            requests=Sip2Requests(client, desk.location),
            loan_outbox=f"sip2 {settings.institution}",
            request_outbox=f"sip2-holds {settings.institution}",
        ),
        checked=[Sip2Checks(client, spellings, desk)],
        to_close=[link],
    )
