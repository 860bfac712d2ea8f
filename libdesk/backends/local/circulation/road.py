"""The one road that every change to a loan, request, fee or item's status takes.

In one transaction: read what the action concerns, ask the rules, write what follows, and record the
action with its events. SQLite's write lock keeps every other writer out meanwhile.
"""

import sqlite3
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from libdesk.backends.sqlite import Database
from libdesk.model.circulation import actions
from libdesk.model.circulation.actions import Action, Stamp
from libdesk.model.circulation.events import Event, EventKind, Happening
from libdesk.model.circulation.policy import Policy
from libdesk.model.circulation.reasons import Code, Reason, RulesRefused
from libdesk.model.circulation.rules.decide import decide
from libdesk.model.circulation.rules.time_passing import doubt_about
from libdesk.model.circulation.situation import NEW_REQUEST, Decision, Ruling, refusal
from libdesk.model.runs import Program

from . import action_log, changes, concerns, event_log, undo
from .situations import StoredSituation
from .undo import UndoneTogether

# These come of edits, imports and time passing, which Undo leaves alone.
_NOT_AT_THE_DESK = (
    actions.SetStatuses,
    actions.MoveRequests,
    actions.PassTime,
    actions.ReviewQueue,
    actions.MoveOffClosedDays,
    actions.MergePatrons,
    actions.ReleasePatron,
    actions.TransferLoan,
    actions.TransferRequest,
    actions.TransferFee,
)

# So many, such as one patron's renewals, share a transaction however long they take.
_ACTIONS_AT_ONCE = 50
# More go by the clock, since an action on a long queue costs as much as thirty others.
_SECONDS_A_TURN = 0.03


@dataclass(frozen=True, slots=True)
class Actor:
    """Who takes actions down a road."""

    desk: str
    program: Program
    run: str

    @property
    def undo_owner(self) -> str:
        """Commands share one Undo, since each of them is a run of its own."""
        return f"{self.program} {self.desk}"


class Road:
    def __init__(
        self,
        database: Database,
        actor: Actor,
        now: Callable[[], datetime],
        policy: Callable[[], Policy],
        *,
        keeps_last_borrowers: bool = False,
    ) -> None:
        self.database = database
        self.now = now
        self.policy = policy
        self._actor = actor
        self._keeps_last_borrowers = keeps_last_borrowers

    def stamp(self) -> Stamp:
        return Stamp(key=uuid.uuid4().hex, at=self.now(), run=self._actor.run)

    def perform(self, action: Action, stamp: Stamp | None = None) -> Ruling:
        """Inside an open transaction, it is part of that one. Raises RulesRefused.

        A refusal is recorded too, if the caller has a key that it might come back with.
        """
        with self.database.writing() as db:
            ruling = action_log.ruling_on(db, stamp.key) if stamp else None
            ruling = ruling or self._first_ruling(db, action, stamp)
        if ruling.against:
            raise RulesRefused(ruling.against)
        return ruling

    def perform_all(self, many: Sequence[Action]) -> list[Ruling]:
        """Refused or not. They go a few to a transaction, so that lending goes on between."""
        rulings: list[Ruling] = []
        together = UndoneTogether(len(many))
        while len(rulings) < len(many):
            if rulings:
                self.database.give_way()
            with self.database.writing() as db:
                turn_ends = time.monotonic() + _SECONDS_A_TURN
                for action in many[len(rulings) :]:
                    rulings.append(self._first_ruling(db, action, self.stamp(), together))
                    if len(many) > _ACTIONS_AT_ONCE and time.monotonic() > turn_ends:
                        break
        return rulings

    def ruling_on(self, key: str) -> Ruling | None:
        """None if no action with this key has come."""
        with self.database.reading() as db:
            return action_log.ruling_on(db, key)

    def undo(self) -> list[list[Event]]:
        """Gives the events of each action that it undid, newest first. Raises RulesRefused."""
        with self.database.writing() as db:
            now = self.now()
            undone = undo.reverse(db, self._actor.undo_owner, now)
            self.mark_undone(undone)
            return [event_log.of_action(db, now.tzinfo, key) for key in undone]

    def mark_undone(self, action_keys: Sequence[int]) -> None:
        """For actions whose rows have been put back in this transaction."""
        if not action_keys:
            return
        with self.database.writing() as db:
            now = self.now()
            action_key = action_log.add(db, self.stamp(), self._actor.desk, now, Ruling())
            for key in action_keys:
                undo.record(db, key, action_key, now)

    def forget_undo(self) -> None:
        if not self.database.path.exists():
            return
        with self.database.reading() as db:
            if not undo.is_kept(db, self._actor.undo_owner):
                return
        with self.database.writing() as db:
            undo.forget(db, self._actor.undo_owner)

    def _first_ruling(
        self,
        db: sqlite3.Connection,
        action: Action,
        given: Stamp | None,
        part_of: UndoneTogether | None = None,
    ) -> Ruling:
        stamp, now = given or self.stamp(), self.now()
        stored = concerns.of(action, db, now, self.policy())
        if overtaken := _overtaken(db, action, stamp, stored):
            decision = refusal(stored.situation, overtaken)
        else:
            decision = decide(_as_shown(db, action, stamp, stored), stamp.at, stored.situation)
        changed = changes.write(db, stored, decision.situation)
        if not (given or changed):
            return decision.ruling
        if NEW_REQUEST in decision.situation.requests:
            decision = _with_request_id(decision, str(changed[-1].key))
        if doubt := doubt_about(now, action_log.last_recorded(db)):
            decision = decision.noting(doubt)

        action_key = action_log.add(db, stamp, self._actor.desk, now, decision.ruling)
        self._append(db, action_key, stamp.at, decision, stored)
        # An action that changes nothing, such as a second scan, leaves the one before to be undone.
        if changed and not isinstance(action, _NOT_AT_THE_DESK):
            undo.keep(db, self._actor.undo_owner, action_key, changed, part_of)
        return decision.ruling

    def _append(
        self,
        db: sqlite3.Connection,
        action_key: int,
        at: datetime,
        decision: Decision,
        stored: StoredSituation,
    ) -> None:
        requests = {**stored.situation.requests, **decision.situation.requests}
        for event in decision.events:
            request = requests.get(event.request_id)
            item = stored.situation.items.get(event.item_id)
            titles = [request.title_id] if request else item.title_ids if item else ()
            key = event_log.add(db, action_key, at, event, stored, min(titles, default=""))
            if self._keeps_last_borrowers and event.kind is EventKind.RETURNED and event.patron_id:
                event_log.keep_last_borrower(db, key, event.patron_id)


def _overtaken(
    db: sqlite3.Connection, action: Action, stamp: Stamp, stored: StoredSituation
) -> Reason | None:
    if not (stamp.is_late and isinstance(action, actions.ItemAction)):
        return None
    since = action_log.last_by_another_run(db, stored.items.get(action.item_id, 0), stamp.run)
    if since is None or since < stamp.at:
        return None
    return Reason(Code.OVERTAKEN, when=since.astimezone(stamp.at.tzinfo))


def _as_shown(
    db: sqlite3.Connection, action: Action, stamp: Stamp, stored: StoredSituation
) -> Action:
    """An override is void if its item has moved on since the refusal, or there is a new reason."""
    if not (stamp.answers and isinstance(action, actions.CheckOut)):
        return action
    plain = replace(action, override=False, on_behalf=False)
    shown = action_log.ruling_on(db, stamp.answers) or Ruling()
    against = decide(plain, stamp.at, stored.situation).ruling.against
    has_new_reason = not {r.code for r in against} <= {r.code for r in shown.against}
    item_key = stored.items.get(action.item_id, 0)
    has_moved_on = action_log.has_event_after(db, item_key, stamp.answers)
    return plain if has_new_reason or has_moved_on else action


def _with_request_id(decision: Decision, request_id: str) -> Decision:
    def named(event: Happening) -> Happening:
        return replace(event, request_id=request_id) if event.request_id == NEW_REQUEST else event

    new = replace(decision.situation.requests[NEW_REQUEST], id=request_id)
    return Decision(
        decision.situation.without_request(NEW_REQUEST).with_request(new),
        tuple(map(named, decision.events)),
        replace(decision.ruling, request_id=request_id),
    )
