"""Why an action was refused, or what staff should know of it. A code becomes words only here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from libdesk.model.catalog.statuses import Status
from libdesk.model.errors import Refused
from libdesk.model.money import NOTHING, money
from libdesk.model.text import counted, day, joined, moment, sentence


class Code(StrEnum):
    """The values are stored, and scripts see them, so they never change."""

    # Against an action
    NO_SUCH_ITEM = "no_such_item"
    NO_SUCH_PATRON = "no_such_patron"
    CARD_REPLACED = "card_replaced"
    OVERTAKEN = "overtaken"
    CARD_EXPIRED = "card_expired"
    PATRON_BLOCKED = "patron_blocked"
    LENT_TO_ANOTHER = "lent_to_another"
    LENT_BEFORE_IMPORT = "lent_before_import"
    WITHDRAWN = "withdrawn"
    NOT_FOR_LOAN = "not_for_loan"
    SET_ASIDE_FOR_ANOTHER = "set_aside_for_another"
    BOOKED = "booked"
    RETURNED_BEFORE_LENT = "returned_before_lent"
    LENT_SINCE = "lent_since"
    NOT_THEIR_LOAN = "not_their_loan"
    REQUESTED = "requested"
    RENEWAL_LIMIT = "renewal_limit"
    ON_LOAN = "on_loan"
    STATUS_UNSUITED = "status_unsuited"
    NO_ITEMS = "no_items"
    NONE_ON_LOAN = "none_on_loan"
    NONE_ON_SHELF = "none_on_shelf"
    NONE_FOR_LOAN = "none_for_loan"
    SLOT_TAKEN = "slot_taken"
    HAS_IT_ON_LOAN = "has_it_on_loan"
    ALREADY_REQUESTED = "already_requested"
    REQUEST_CHANGED = "request_changed"
    NOTHING_TO_UNDO = "nothing_to_undo"
    CHANGED_SINCE = "changed_since"
    OWES_TOO_MUCH = "owes_too_much"
    LOAN_LIMIT = "loan_limit"
    TYPE_LIMIT = "type_limit"
    DUE_HAS_PASSED = "due_has_passed"
    NO_LATER_DATE = "no_later_date"
    LOAN_SUSPENDED = "loan_suspended"
    STILL_ON_LOAN = "still_on_loan"
    NO_LOAN = "no_loan"
    NO_SUCH_VOLUME = "no_such_volume"
    SET_ASIDE = "set_aside"
    DATE_HAS_PASSED = "date_has_passed"
    NOT_WAITING = "not_waiting"
    TIMES_ARE_FIXED = "times_are_fixed"
    ENDS_WHILE_SUSPENDED = "ends_while_suspended"
    NO_AMOUNT = "no_amount"
    MORE_THAN_OWED = "more_than_owed"
    MORE_THAN_CREDIT = "more_than_credit"
    HAS_LOANS = "has_loans"
    HAS_BALANCE = "has_balance"
    HAS_ITEMS_SET_ASIDE = "has_items_set_aside"
    SAME_PATRON = "same_patron"
    LISTED_AS_ENDED = "listed_as_ended"
    BOOKING_INCOMPLETE = "booking_incomplete"
    FEE_MAY_BE_EARLIER = "fee_may_be_earlier"
    FEE_MAY_BE_REWORDED = "fee_may_be_reworded"
    FEE_TO_ACCEPT = "fee_to_accept"
    SERVER_REFUSES = "server_refuses"
    # About one that was done
    FEE_CHARGED = "fee_charged"
    SERVER_WARNS = "server_warns"
    ALREADY_LENT = "already_lent"
    NOT_ON_LOAN = "not_on_loan"
    LATE = "late"
    STATUS_CLEARED = "status_cleared"
    OTHERS_WAITING = "others_waiting"
    DO_NOT_SHELVE = "do_not_shelve"
    QUEUE_POSITION = "queue_position"
    LOAN_SHORTENED = "loan_shortened"
    LATE_BY_MINUTES = "late_by_minutes"
    ENDS_WITH_CARD = "ends_with_card"
    CARD_ENDS_FIRST = "card_ends_first"
    ENDS_WITH_TERM = "ends_with_term"
    TERM_HAS_ENDED = "term_has_ended"
    MOVED_TO_OPEN_DAY = "moved_to_open_day"
    RETURNED_FIRST = "returned_first"
    RECALLED = "recalled"
    LOAN_RESTORED = "loan_restored"
    REQUEST_ENDED = "request_ended"
    OTHER_ITEM_TO_CLEAR = "other_item_to_clear"
    BACK_IN_QUEUE = "back_in_queue"
    MOVED_TO_LIKE_ITEM = "moved_to_like_item"
    NOTHING_CAN_FILL = "nothing_can_fill"
    PASSED_OVER = "passed_over"
    IN_PROCESS = "in_process"
    STILL_MARKED = "still_marked"
    RECEIVED = "received"
    READ_HERE = "read_here"
    SEND_TO_PICKUP = "send_to_pickup"
    FINED = "fined"
    FORGIVEN = "forgiven"
    PRICE_CHARGED = "price_charged"
    PRICE_CANCELLED = "price_cancelled"
    REFUND_DUE = "refund_due"
    ALREADY_HERE = "already_here"
    DUE_KEPT = "due_kept"
    DUE_NOW_LATER = "due_now_later"
    DUE_NOW_EARLIER = "due_now_earlier"
    LOAN_NOT_MARKED = "loan_not_marked"
    REQUEST_NOT_ENDED = "request_not_ended"
    REQUEST_NOT_SET_ASIDE = "request_not_set_aside"
    REQUEST_DETAILS_KEPT = "request_details_kept"
    NO_ITEM_SET_ASIDE = "no_item_set_aside"
    LOAN_MAY_HAVE_ENDED = "loan_may_have_ended"
    REQUEST_MAY_HAVE_ENDED = "request_may_have_ended"
    FEE_MAY_BE_SETTLED = "fee_may_be_settled"
    CLOCK_BEHIND = "clock_behind"
    CLOCK_AHEAD = "clock_ahead"


@dataclass(frozen=True, slots=True)
class Reason:
    code: Code
    may_override: bool = False
    when: date | None = None
    count: int = 0
    statuses: tuple[Status, ...] = ()
    amount: Decimal | None = None
    text: str = ""
    """Staff's or a server's own words, such as a block. They are never stored with the action."""
    currency: str = ""
    """The code that a server gave with the amount."""
    borrower: str = ""
    """Whose loan it is about. This is not among its words, since a scan's words are stored."""
    requester: str = ""
    """Likewise, whose request."""

    def __str__(self) -> str:
        if self.code is Code.PATRON_BLOCKED and self.text:
            return f"Blocked: {sentence(self.text)}"
        if self.code is Code.RENEWAL_LIMIT and not self.count:
            return "The loan rules allow it no renewals."
        if self.code is Code.CARD_EXPIRED and not self.when:
            return "The card has expired."
        return _WORDS[self.code].format(
            day=day(self.when) if self.when else "",
            moment=moment(self.when) if self.when else "",
            count=self.count,
            amount=joined(money(self.amount or NOTHING), self.currency),
            text=sentence(self.text or "The server gave no reason"),
            loans=counted(self.count, "loan"),
            items=counted(self.count, "item"),
            minutes=_duration(self.count),
            days=counted(self.count, "day"),
            renewals=counted(self.count, "renewal"),
            statuses=", ".join(dict.fromkeys(status.words for status in self.statuses)),
        )


class RulesRefused(Refused):
    def __init__(self, reasons: Sequence[Reason]) -> None:
        super().__init__(in_words(reasons))
        self.reasons = tuple(reasons)
        self.may_override = can_be_overridden(reasons)


def can_be_overridden(reasons: Sequence[Reason]) -> bool:
    return bool(reasons) and all(reason.may_override for reason in reasons)


def asks_for_fee(reasons: Iterable[Reason]) -> bool:
    return any(reason.code is Code.FEE_TO_ACCEPT for reason in reasons)


def in_words(reasons: Iterable[Reason]) -> str:
    return " ".join(map(str, reasons))


def whose(reasons: Sequence[Reason]) -> str:
    borrowers = "; ".join(dict.fromkeys(r.borrower for r in reasons if r.borrower))
    requesters = "; ".join(dict.fromkeys(r.requester for r in reasons if r.requester))
    return joined(borrowers and f"Borrower: {borrowers}.", requesters and f"For: {requesters}.")


def insurmountable(reasons: Sequence[Reason], *, override: bool) -> bool:
    return any(not (override and reason.may_override) for reason in reasons)


def _duration(minutes: int) -> str:
    return counted(minutes // 60, "hour") if minutes >= 120 else counted(minutes, "minute")


_CLOCK_CURE = "If it is wrong, put it right before you lend."
_WORDS = {
    Code.NO_SUCH_ITEM: "That item is no longer in the library. Look it up again.",
    Code.NO_SUCH_PATRON: "No patron has that card. Scan it again, or search by name.",
    Code.CARD_REPLACED: "That card has been replaced, and is no longer valid. Ask for the new one.",
    Code.OVERTAKEN: "Something else was done with this item since, on {moment}.",
    Code.CARD_EXPIRED: "The card expired on {day}.",
    Code.PATRON_BLOCKED: "The patron is blocked.",
    Code.LENT_TO_ANOTHER: "It is on loan to someone else.",
    Code.LENT_BEFORE_IMPORT: "It was on loan when it was imported.",
    Code.WITHDRAWN: "It is withdrawn.",
    Code.NOT_FOR_LOAN: "It is not for loan.",
    Code.SET_ASIDE_FOR_ANOTHER: "It is set aside for another patron.",
    Code.BOOKED: "Another patron has booked it from {moment}.",
    Code.RETURNED_BEFORE_LENT: "It was lent on {day}, after that return date. Change the date.",
    Code.LENT_SINCE: (
        "It has been lent again since, on {moment}. If you have it in hand, scan it afresh."
    ),
    Code.NOT_THEIR_LOAN: "It is no longer on loan to this patron.",
    Code.REQUESTED: "Someone is waiting for it.",
    Code.RENEWAL_LIMIT: "It has had {renewals}, which is the limit.",
    Code.ON_LOAN: "It is on loan, so it cannot fill a request. Check it in first.",
    Code.STATUS_UNSUITED: "That kind of request does not suit an item that is “{statuses}”.",
    Code.NO_ITEMS: "It has no items.",
    Code.NONE_ON_LOAN: "None of its items is on loan, so none can be recalled.",
    Code.NONE_ON_SHELF: "None of its items is on the shelf, so none can be fetched.",
    Code.NONE_FOR_LOAN: "None of its items can be lent.",
    Code.SLOT_TAKEN: "That item is booked for part of that time. Choose another time.",
    Code.HAS_IT_ON_LOAN: "This patron has that item on loan.",
    Code.ALREADY_REQUESTED: "This patron has already asked for it. Nothing more was placed.",
    Code.REQUEST_CHANGED: "That request has ended or changed. Look at the list again.",
    Code.NOTHING_TO_UNDO: (
        "There is nothing to undo. Only the last action made here can be, for ten minutes."
    ),
    Code.CHANGED_SINCE: "That book or its queue has changed since, so it cannot be undone.",
    Code.OWES_TOO_MUCH: "The patron owes more in fees than is allowed.",
    Code.LOAN_LIMIT: "The patron has reached the limit of {loans}.",
    Code.TYPE_LIMIT: "The patron has reached the limit of {loans} of this type.",
    Code.DUE_HAS_PASSED: "That due date, {moment}, has passed.",
    Code.NO_LATER_DATE: "Renewing would give no later date than {moment}.",
    Code.LOAN_SUSPENDED: "It is marked “{statuses}”. Check it in if it has turned up.",
    Code.STILL_ON_LOAN: "It is on loan. Check it in first.",
    Code.NO_LOAN: "It is not on loan to any patron here.",
    Code.NO_SUCH_VOLUME: "None of its items is that volume. Look at the list of its items.",
    Code.SET_ASIDE: "It is set aside for a request. Cancel or change that first.",
    Code.DATE_HAS_PASSED: "That date, {day}, has passed.",
    Code.NOT_WAITING: "Only a waiting request can be suspended, moved, or changed to any item.",
    Code.TIMES_ARE_FIXED: "A short loan keeps its item and times. Cancel it, and book another.",
    Code.ENDS_WHILE_SUSPENDED: "It would run out on {day}, while suspended. Change that date too.",
    Code.NO_AMOUNT: "Give an amount above zero.",
    Code.MORE_THAN_OWED: "That is more than the {amount} that is owed.",
    Code.MORE_THAN_CREDIT: "That is more than the {amount} that the library owes them.",
    Code.HAS_LOANS: "The patron has {loans}. Check in or mark as lost first.",
    Code.HAS_BALANCE: "The patron's balance is {amount}. Settle it first.",
    Code.HAS_ITEMS_SET_ASIDE: (
        "The patron has {items} set aside. Cancel the request, and clear the hold shelf first."
    ),
    Code.SAME_PATRON: "Those two are the same patron.",
    Code.LISTED_AS_ENDED: "The list says that this request has ended. If not, correct its status.",
    Code.BOOKING_INCOMPLETE: "A short loan needs one item, a start and a later end. Give them.",
    Code.FEE_MAY_BE_EARLIER: (
        "This may be their earlier fee of {amount}, with a new amount. If it is another, give it "
        "a date of its own, or charge it at the desk."
    ),
    Code.FEE_MAY_BE_REWORDED: (
        "This may be their earlier fee of {amount}, with a new description. If it is another, give "
        "it a date of its own, or charge it at the desk."
    ),
    Code.FEE_TO_ACCEPT: "It costs {amount}, which the patron must agree to.",
    Code.SERVER_REFUSES: "{text}",
    Code.SERVER_WARNS: "{text}",
    Code.FEE_CHARGED: "A fee of {amount} was charged.",
    Code.ALREADY_LENT: "This patron has it already.",
    Code.NOT_ON_LOAN: "It was not on loan.",
    Code.LATE: "It is {days} late.",
    Code.STATUS_CLEARED: "It was marked “{statuses}”; that is now cleared.",
    Code.OTHERS_WAITING: "Someone else is waiting for it.",
    Code.DO_NOT_SHELVE: "It is withdrawn: do not shelve it.",
    Code.QUEUE_POSITION: "It is number {count} in the queue.",
    Code.LOAN_SHORTENED: "The loan is now due {day}: tell its borrower.",
    Code.LATE_BY_MINUTES: "It is {minutes} late.",
    Code.ENDS_WITH_CARD: "The loan ends with the card.",
    Code.CARD_ENDS_FIRST: "The card expires before then.",
    Code.ENDS_WITH_TERM: "The loan ends with the term.",
    Code.TERM_HAS_ENDED: "The loan rules' end date, {day}, has passed. Set the next in Settings.",
    Code.MOVED_TO_OPEN_DAY: "The desk is closed at the time that was given.",
    Code.RETURNED_FIRST: "It was checked in from its last borrower first.",
    Code.RECALLED: "It has been recalled, so the loan is short.",
    Code.LOAN_RESTORED: "The recalled loan is due {day} again: tell its borrower.",
    Code.REQUEST_ENDED: "The request for it has ended.",
    Code.OTHER_ITEM_TO_CLEAR: "Another item was set aside for this: clear it from the hold shelf.",
    Code.BACK_IN_QUEUE: "The request that it was set aside for is back in its place in the queue.",
    Code.MOVED_TO_LIKE_ITEM: "A request for it will now be filled by another item.",
    Code.NOTHING_CAN_FILL: "A request now has no item to fill it. It is listed for you to review.",
    Code.PASSED_OVER: "A request was passed over, and keeps its place.",
    Code.IN_PROCESS: "It is in process: send it to cataloguing.",
    Code.STILL_MARKED: "It is marked “{statuses}”.",
    Code.RECEIVED: "It has arrived from transit.",
    Code.READ_HERE: "It is not for loan, so a use in the library was counted.",
    Code.SEND_TO_PICKUP: "Take it off the hold shelf, and send it to its new pickup place.",
    Code.FINED: "A fine of {amount} was charged.",
    Code.FORGIVEN: "A fine of {amount} was forgiven.",
    Code.PRICE_CHARGED: "Its price, {amount}, was charged.",
    Code.PRICE_CANCELLED: "The {amount} that was owed for it is cancelled.",
    Code.REFUND_DUE: "The {amount} that was paid for it is credited to its borrower.",
    Code.ALREADY_HERE: "The library has it already.",
    Code.DUE_KEPT: "The list has another due date. The one that was given here, {moment}, stays.",
    Code.DUE_NOW_LATER: "It was due {moment}, and the list has made that later.",
    Code.DUE_NOW_EARLIER: (
        "It was due {moment}, and the list has made that earlier. If this list is an old one, "
        "take the import back."
    ),
    Code.LOAN_NOT_MARKED: (
        "The list says “{statuses}”, but the loan stays as it is here. If the list is right, "
        "mark it so at the desk."
    ),
    Code.REQUEST_NOT_ENDED: (
        "The list says that this request has ended, but it stays open here. If the list is right, "
        "cancel it at the desk."
    ),
    Code.REQUEST_NOT_SET_ASIDE: (
        "The list says that this request is on the hold shelf or in transit, but it stays as it is "
        "here. If the list is right, check its item in."
    ),
    Code.REQUEST_DETAILS_KEPT: (
        "The list has another pickup or last day for this request, which stays as it is here. If "
        "the list is right, change it at the desk."
    ),
    Code.NO_ITEM_SET_ASIDE: "The row names no item that is set aside, so the request is waiting.",
    Code.LOAN_MAY_HAVE_ENDED: (
        "A loan of it ended here on {day}. This may be that loan, so it was left out. If it is a "
        "new one, lend it at the desk."
    ),
    Code.REQUEST_MAY_HAVE_ENDED: (
        "A request for it has been filled or cancelled here. This may be that request, so it was "
        "left out. If it is another, place it at the desk."
    ),
    Code.FEE_MAY_BE_SETTLED: (
        "A fee like this has been settled here. This may be that fee, so it was left out. If it "
        "is another, charge it at the desk."
    ),
    Code.CLOCK_BEHIND: (
        "This computer's clock is behind the library's last action, of {moment}. " + _CLOCK_CURE
    ),
    Code.CLOCK_AHEAD: (
        "This computer's clock is {days} past the library's last action, of {day}. " + _CLOCK_CURE
    ),
}
