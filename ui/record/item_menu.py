"""Who has the selected item and who is waiting, and what staff can decide about it."""

from functools import partial

from PySide6.QtCore import Signal

from libdesk.model.catalog.statuses import GOING_HOME, ON_LOAN
from libdesk.model.circulation.accounts import Loan, Whereabouts
from libdesk.model.circulation.requests import Request
from libdesk.model.text import counted, joined
from libdesk.services.circulation.requests import Selection

from ..circulation.staff_actions import StaffActions
from ..operations.task import Latest, ignore
from ..operations.workspace import Workspace
from ..widgets.basic import MenuButton
from ..widgets.facts_view import Facts, Link

_MOST_NAMED = 4


class ItemMenu(MenuButton):
    """It reads who has the item and who waits, since that decides what it offers."""

    learned = Signal()

    def __init__(self, workspace: Workspace, staff: StaffActions) -> None:
        super().__init__("More")
        self._workspace = workspace
        self._staff = staff
        self._loading = Latest()
        self._node: Selection | None = None
        self._known = Whereabouts()
        loans = staff.loans
        self.queue = self.offer("&Queue…", self._show_queue)
        self.due = self.offer("Change the &due date…", lambda: loans.ask_due([self._loan()]))
        self.claim = self.offer("&Claimed returned", lambda: loans.claim_returned(self._loan()))
        self.lost = self.offer("Mark as &lost…", lambda: loans.ask_lost(self._loan()))
        self.send_home = self.offer("Send it &home in transit", self._send_home)
        self._is_offered = loans.operations.can.change_loans
        for action in self.menu().actions():
            action.setVisible(self._is_offered)
        self._arrange()
        workspace.went_idle.connect(lambda: self._learn(Whereabouts()))

    def follow(self, node: Selection | None, scanned_for: Request | None = None) -> None:
        """`scanned_for` is the request that the scan found, for a system that lists no queues."""
        self._loading.cancel()
        # A scan has brought another book, and the open menu was meant for the one before.
        self.menu().hide()
        self._node, self._known = node, Whereabouts()
        self._arrange()
        if node and self._is_offered:
            item_id = node.item.id if node.item else ""
            task = self._staff.loans.operations.whereabouts(node.title.id, item_id)
            self._loading.wait_for(task, self._learn, ignore)
        elif scanned_for:
            named = self._staff.requests.operations.with_name(scanned_for)
            self._loading.wait_for(named, lambda it: self._learn(Whereabouts(queue=(it,))), ignore)

    def people(self) -> Facts:
        """Each name leads to its account."""
        facts, borrower, queue = [], self._known.borrower, self._known.queue
        if borrower:
            account = partial(self._workspace.open_account, borrower)
            facts.append(("Borrower", Link(borrower.name, account, borrower.barcode)))
        named = (request for request in queue[:_MOST_NAMED] if request.patron.last_name)
        facts += [("Requested by", self._requester(request)) for request in named]
        if queue and self._is_offered:
            facts.append(("Queue", Link(f"{counted(len(queue), 'request')}…", self._show_queue)))
        return facts

    def _requester(self, request: Request) -> Link:
        item = self._node.item if self._node else None
        is_for_this = item is not None and request.item_id == item.id
        which = "" if is_for_this else request.volume or request.barcode
        account = partial(self._workspace.open_account, request.patron)
        return Link(request.patron.name, account, joined(which, request.status_words, by=" · "))

    def _learn(self, known: Whereabouts) -> None:
        if known != self._known:
            self._known = known
            self._arrange()
            self.learned.emit()

    def _arrange(self) -> None:
        item, loan = self._node.item if self._node else None, self._known.loan
        is_out = bool(loan or (item and ON_LOAN.intersection(item.statuses)))
        self.queue.setEnabled(self._node is not None)
        self.due.setEnabled(bool(loan and loan.is_running))
        self.claim.setEnabled(bool(loan and loan.is_running))
        self.lost.setEnabled(is_out)
        self.send_home.setEnabled(
            bool(item and not is_out and GOING_HOME.isdisjoint(item.statuses))
        )

    def _loan(self) -> Loan:
        """An item that was on loan when it was imported has no loan here."""
        assert self._node and self._node.item
        item = self._node.item
        return self._known.loan or Loan(item.id, item.barcode, str(self._node), item.due)

    def _show_queue(self) -> None:
        if self._node:
            self._staff.requests.show_queue(self._node.title.id, self._node.title.title)

    def _send_home(self) -> None:
        if (node := self._node) and node.item:
            self._staff.loans.send_home(node.item.id, str(node))
