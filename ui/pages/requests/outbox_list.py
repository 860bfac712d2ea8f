"""What is waiting to be sent to a server."""

from functools import partial

from libdesk.model.outbox import Delivery, OutboxEntry
from libdesk.model.scans import Tone
from libdesk.model.text import moment
from libdesk.services.circulation.request_verdicts import verdict_on

from ...operations.requests import RequestOperations
from ...widgets.basic import STRETCH, button
from ...widgets.table import Rows
from .list_tab import ListTab


class OutboxList(ListTab[OutboxEntry]):
    def __init__(self, requests: RequestOperations) -> None:
        columns = {"State": 14, "Since": 14, "What": 28, "For": 11, "Why": 60}
        super().__init__(
            "outbox",
            "Outbox",
            Rows(columns, _entry_cells, _entry_icon),
            "Nothing is waiting to be sent",
            lambda entry: entry.id,
        )
        self.again = button("", lambda: self.act(partial(requests.decide, send_again=True)))
        self.remove = button("", lambda: self.act(partial(requests.decide, send_again=False)))
        self.lay_out([], [self.again, self.remove, STRETCH])

    def arrange(self) -> None:
        entry = self.table.current
        state = entry.state if entry else Delivery.QUEUED
        self.hint.setText(entry.message if entry else "")
        sendings = {
            Delivery.UNKNOWN: "It did not arrive: &send it again",
            Delivery.QUEUED: "&Send it anyway",
        }
        self.again.setText(sendings.get(state, "&Send it again"))
        self.again.setEnabled(state is Delivery.REFUSED or bool(entry and entry.needs_staff))
        removals = {
            Delivery.UNKNOWN: "It arrived: &remove it",
            Delivery.QUEUED: "Never send it: &remove it",
        }
        self.remove.setText(removals.get(state, "&Remove it"))


def _entry_cells(entry: OutboxEntry) -> tuple[str, ...]:
    content = entry.content
    state = "Needs you" if entry.needs_staff else verdict_on(entry).word
    return (
        state,
        moment(entry.created),
        f"{content.kind.words}: {content.title}",
        content.patron.shelf_name,
        entry.message,
    )


def _entry_icon(entry: OutboxEntry) -> str:
    return (
        Tone.ALERT
        if entry.needs_staff or entry.state in (Delivery.REFUSED, Delivery.FLAGGED)
        else Tone.WAITING
    )
