"""What a scan does in each mode. This keeps nothing from one scan to the next."""

from dataclasses import dataclass, replace
from datetime import date

from libdesk.model.catalog import barcodes, identifiers, misreads
from libdesk.model.catalog.records import By
from libdesk.model.catalog.search import Hit
from libdesk.model.circulation.accounts import AccountSummary, Loan
from libdesk.model.circulation.patron_session import NOBODY, PatronSession
from libdesk.model.circulation.patrons import Credentials, Patron
from libdesk.model.circulation.reasons import Code, RulesRefused, whose
from libdesk.model.circulation.transactions import Step
from libdesk.model.errors import DeskError, NotPermitted, Refused, ServerFault, Unreachable
from libdesk.model.scans import Mode, Outcome, Scan, Tone, Verdict
from libdesk.model.text import joined
from libdesk.services.catalog.lookup import Lookup, Match
from libdesk.services.circulation.fulfilment import Pulling
from libdesk.services.circulation.loans import Circulating
from libdesk.services.circulation.patrons import PatronFault, PatronService

from . import card_verdicts, verdicts
from .answer import Answer, Meant
from .batches import Batches
from .imported import Imported
from .shelf_reading import ShelfReading

_WHICH = Verdict(Tone.NOTICE, "Patron or item?", "Both have this barcode. Say which you mean.")
_NO_BORROWER = Verdict(
    Tone.ALERT, "Not lent", "Scan the patron's card first, then this book again."
)
_SCAN_OR_SEARCH = "Scan it again, or find the patron by name."
_TOO_LONG = Verdict(
    Tone.ALERT,
    "Too long",
    f"A barcode has at most {barcodes.MAX_LENGTH} characters. Scan the library's own label.",
)
_CARD_REPLACED = Verdict(
    Tone.ALERT, "Card replaced", "This card is no longer valid. Keep it, and ask for their new one."
)
_CARD_AGAIN = "In case it was a card, scan the patron's card again."


@dataclass(frozen=True)
class ScanModes:
    lookup: Lookup
    patrons: PatronService
    pulling: Pulling
    circulating: Circulating
    shelves: ShelfReading
    batches: Batches
    imported: Imported | None = None

    def answer(self, scan: Scan, session: PatronSession, meant: Meant | None) -> Answer:
        try:
            return self._answer(scan, session, meant)
        except PatronFault as fault:
            said = Verdict(Tone.ALERT, "Card not checked", str(fault))
            return Answer(
                replace(_hidden(scan, said), outcome=Outcome.ERROR), NOBODY, failure=fault.cause
            )

    def _answer(self, scan: Scan, session: PatronSession, meant: Meant | None) -> Answer:
        if len(scan.barcode) > barcodes.MAX_LENGTH:
            return _described(scan, session, Match(), _TOO_LONG)
        if meant is None and self._is_last_name(scan, session):
            return self._last_name(scan, session)
        if scan.mode in (Mode.CHECK_IN, Mode.CHECK_OUT):
            return self._circulate(scan, session, meant)
        lookup = self.batches.lookup_for(scan)
        match = Match() if meant is Meant.PATRON else lookup.find(scan.barcode)
        is_book = meant is Meant.ITEM or (
            match.located_items and scan.mode in (Mode.IN_HOUSE, Mode.SHELF)
        )
        is_item = match.is_surely_an_item if match.located_items else bool(match.titles)
        if not is_book and (patrons := self.patrons.with_card(scan.barcode, is_item=is_item)):
            return self._card(scan, session, patrons, is_item_too=match.is_surely_an_item)
        if not match.located_items and (dead := self._replaced_card(scan, meant)):
            return dead
        if scan.mode is Mode.SHELF:
            return _described(scan, session, match, self.shelves.note(scan.barcode, match))
        if scan.mode is Mode.FILL and len(match.item_ids) == 1:
            return self._fill(scan, session, match)
        match = self.with_request(match)
        if scan.mode is Mode.IN_HOUSE and len(match.item_ids) == 1:
            return self._count_use(scan, session, match)
        return _described(scan, session, match)

    def end_session_if_in_doubt(self, answer: Answer) -> Answer:
        """A barcode that nothing is known of may be the next patron's card."""
        scan = answer.scan
        is_known = answer.match.titles or answer.patrons or answer.result
        is_card = scan.outcome in (Outcome.AMBIGUOUS, Outcome.PATRON)
        if is_known or is_card or scan.mode is Mode.CHECK_IN:
            return answer
        if identifiers.is_surely_a_number(barcodes.bare(scan.barcode)):
            return answer
        if self.patrons.looks_like_card(scan.barcode):
            return replace(answer, session=NOBODY)
        is_book = barcodes.looks_like_item(scan.barcode)
        if is_book or scan.mode is not Mode.CHECK_OUT or not answer.session.card:
            return answer
        advice = joined(scan.verdict.advice.rstrip("."), _CARD_AGAIN, by=". ")
        scan = replace(scan, verdict=replace(scan.verdict, advice=advice))
        return Answer(scan, NOBODY, failure=answer.failure)

    def with_request(self, match: Match) -> Match:
        if len(match.item_ids) != 1:
            return match
        return replace(match, request=self.pulling.next_for(match.located_items[0]))

    def card_verdict(self, patrons: list[Patron], mode: Mode, today: date) -> Verdict:
        summary = self._summary(patrons[0]) if len(patrons) == 1 else None
        # Some systems keep their blocks apart from the patron's record.
        blocks = self.patrons.blocks(summary.patron if summary else patrons[0])
        said = verdicts.for_patrons(patrons, blocks, mode)
        return card_verdicts.with_account(said, summary, today) if summary else said

    def _summary(self, patron: Patron) -> AccountSummary | None:
        if self.circulating.can.keep_fees:
            return self.patrons.account(patron).summary
        return None if self.circulating.is_offline else self.patrons.summary(patron)

    def _card(
        self, scan: Scan, session: PatronSession, patrons: list[Patron], *, is_item_too: bool
    ) -> Answer:
        if is_item_too:
            asked = replace(scan, outcome=Outcome.AMBIGUOUS, verdict=_WHICH)
            return Answer(asked, NOBODY if scan.mode is Mode.CHECK_OUT else session)
        said = self.card_verdict(patrons, scan.mode, scan.at.date())
        session = session.with_patron(patrons[0] if len(patrons) == 1 else None)
        return Answer(_hidden(scan, said), session, patrons=tuple(patrons))

    def _is_last_name(self, scan: Scan, session: PatronSession) -> bool:
        """The desk has just asked for one, and no label is without a digit."""
        is_asked = self.patrons.can.needs_last_name and session.patron and not session.patron.id
        return bool(is_asked) and not any(map(str.isdigit, scan.barcode))

    def _last_name(self, scan: Scan, session: PatronSession) -> Answer:
        try:
            patron = self.patrons.identify(Credentials(session.card, last_name=scan.barcode))
        except DeskError as error:
            said = Verdict(Tone.ALERT, "Not confirmed", f"{error} Type the last name again.")
            return Answer(_hidden(scan, said), session)
        return self._card(scan, session, [patron], is_item_too=False)

    def _must_ask_staff(self, scan: Scan) -> bool:
        return not (scan.may_act or self.circulating.has_answered(scan.key))

    def _needs_borrower(self, scan: Scan) -> bool:
        """A loan that the library has ruled on keeps that answer, whatever became of its card."""
        return not (self.circulating.can.has_history and self.circulating.has_answered(scan.key))

    def _count_use(self, scan: Scan, session: PatronSession, match: Match) -> Answer:
        if self.circulating.can.count_uses and self._must_ask_staff(scan):
            return _undecided(scan, session, match)
        try:
            uses = self.circulating.count_use(match.located_items[0], scan)
        except Refused as error:
            return _refused(scan, session, match, "Not counted", error)
        said = verdicts.used(scan.barcode, match, uses)
        return _described(scan, session, match, said, Outcome.DONE)

    def _replaced_card(self, scan: Scan, meant: Meant | None) -> Answer | None:
        """Someone else has come to the desk, so the session before is over."""
        if meant is Meant.ITEM or not self.patrons.replaced_card(scan.barcode):
            return None
        return Answer(_hidden(scan, _CARD_REPLACED), NOBODY)

    def _fill(self, scan: Scan, session: PatronSession, match: Match) -> Answer:
        if self._must_ask_staff(scan):
            return _undecided(scan, session, match)
        try:
            result = self.pulling.route(match.located_items[0], scan.stamp)
        except Refused as error:
            return _refused(scan, session, match, "Not filled", error)
        match = replace(self.batches.lookup_for(scan).find(scan.barcode), request=result.request)
        said = verdicts.routed(result, match.located_items[0])
        return _described(scan, session, match, said, Outcome.DONE)

    def _circulate(self, scan: Scan, session: PatronSession, meant: Meant | None) -> Answer:
        is_loan = scan.mode is Mode.CHECK_OUT
        scan = replace(scan, borrower=session.card if is_loan else None)
        known = Match() if meant is Meant.PATRON else self._item_if_in_reach(scan)
        match = known or Match()
        if known is None and self.imported and meant is not Meant.PATRON:
            match = self.imported.item(scan.barcode)
        is_no_label = not match.located_items and (
            bool(match.titles) or misreads.cannot_be_a_label(scan.barcode)
        )
        if meant in (None, Meant.PATRON) and (is_loan or not match.located_items):
            can_ask = known is not None and not self.circulating.is_offline
            if is_no_label and not can_ask:
                return _described(scan, session, match)
            if patrons := self._card_holders(scan, session, match, can_ask=can_ask):
                # With nobody to lend to, a barcode of both can only be the card.
                is_item_too = match.is_surely_an_item and bool(session.card)
                return self._card(scan, session, patrons, is_item_too=is_item_too)
            if not match.located_items and (dead := self._replaced_card(scan, meant)):
                return dead
            is_unknown = not (match.located_items or is_no_label)
            if is_loan and is_unknown and self.patrons.looks_like_card(scan.barcode):
                cure = _SCAN_OR_SEARCH if self.patrons.can.search else "Scan it again."
                return _described(scan, session, match, Verdict(Tone.ALERT, "Card not known", cure))
        if len(match.item_ids) > 1:
            return _described(scan, session, match, outcome=Outcome.REFUSED)
        if is_no_label or not (match.located_items or self.circulating.can.knows_unlisted_items):
            return _described(scan, session, match)
        if is_loan and not session.card and self._needs_borrower(scan):
            return _described(scan, session, match, _NO_BORROWER, Outcome.REFUSED)
        return self._transact(scan, session, match, meant)

    def _item_if_in_reach(self, scan: Scan) -> Match | None:
        """None if the catalogue cannot be asked. Lending goes on without it."""
        step = Step.CHECK_OUT if scan.mode is Mode.CHECK_OUT else Step.CHECK_IN
        if not self.circulating.is_away(step):
            try:
                return self.batches.lookup_for(scan).find(scan.barcode)
            except Unreachable:
                pass
            except (ServerFault, NotPermitted):
                if not self.circulating.can.knows_unlisted_items:
                    raise
                return Match()
        return None

    def _card_holders(
        self, scan: Scan, session: PatronSession, match: Match, *, can_ask: bool
    ) -> list[Patron]:
        if can_ask:
            try:
                return self.patrons.with_card(scan.barcode, is_item=match.is_surely_an_item)
            except Unreachable:
                pass
            except PatronFault:
                if scan.mode is not Mode.CHECK_IN:
                    raise
        if self.imported and (card := self.imported.card(scan.barcode)):
            return [Patron("", card)]
        # A card taken for a return is merely refused; a return taken for a card would be lost.
        if match.located_items or scan.mode is Mode.CHECK_IN:
            return []
        is_first = not session.card and not self.patrons.card_prefix
        if is_first or self.patrons.looks_like_card(scan.barcode):
            return [Patron("", barcodes.bare(scan.barcode))]
        return []

    def _transact(
        self, scan: Scan, session: PatronSession, match: Match, meant: Meant | None
    ) -> Answer:
        if self._must_ask_staff(scan):
            return _undecided(scan, session, match)
        is_loan = scan.mode is Mode.CHECK_OUT
        step = Step.CHECK_OUT if is_loan else Step.CHECK_IN
        located = match.located_items[0] if match.located_items else None
        patron = Patron("", session.card if is_loan else "")
        try:
            if is_loan and self.circulating.can.needs_patron_id and self._needs_borrower(scan):
                patron = self.patrons.borrower(session.card)
            result = self.circulating.act(
                step,
                scan,
                located,
                patron,
                override=meant in (Meant.OVERRIDE, Meant.ON_BEHALF_ANYWAY),
                on_behalf=meant in (Meant.ON_BEHALF, Meant.ON_BEHALF_ANYWAY),
                accepts_fee=meant is Meant.FEE_ACCEPTED,
            )
        except Refused as error:
            return _refused(
                scan, session, match, "Not lent" if is_loan else "Not checked in", error
            )
        if self.circulating.can.updates_catalog:
            match = self.batches.lookup_for(scan).find(scan.barcode, By.BARCODE)
        match = replace(match, request=result.request)
        outcome = Outcome.QUEUED if result.is_queued else Outcome.DONE
        said = verdicts.circulated(step, result, located)
        scan = _described(scan, session, match, said, outcome).scan
        scan = replace(scan, title=scan.title or result.title)
        if is_loan:
            label = (located and located.item.barcode) or barcodes.bare(scan.barcode)
            session = session.with_loan(
                Loan("", label, scan.title, result.due, due_text=result.due_text)
            )
        return Answer(scan, session, match, result=result, reasons=result.notes)


def _hidden(scan: Scan, verdict: Verdict) -> Scan:
    """Even a card's last digits would tie the books scanned next to a reader."""
    return replace(scan, barcode="A card", outcome=Outcome.PATRON, verdict=verdict)


def _refused(scan: Scan, session: PatronSession, match: Match, word: str, error: Refused) -> Answer:
    reasons = error.reasons if isinstance(error, RulesRefused) else ()
    if any(reason.code is Code.OVERTAKEN for reason in reasons):
        return replace(_undecided(scan, session, match, str(error)), reasons=reasons)
    said = Verdict(Tone.ALERT, word, str(error), private=whose(reasons))
    answer = _described(scan, session, match, said, Outcome.REFUSED)
    can_override = isinstance(error, RulesRefused) and error.may_override
    return replace(answer, reasons=reasons, can_override=can_override)


def _undecided(scan: Scan, session: PatronSession, match: Match, why: str = "") -> Answer:
    return _described(scan, session, match, verdicts.undecided(scan, why), Outcome.UNDECIDED)


def _described(
    scan: Scan,
    session: PatronSession,
    match: Match,
    verdict: Verdict | None = None,
    outcome: Outcome | None = None,
) -> Answer:
    call_number = location = ""
    if match.located_items:
        call_number, location = match.located_items[0].shelf_mark, match.located_items[0].place
    elif match.titles:
        hit = Hit.of(match.titles[0])
        call_number, location = hit.call_number, hit.location
        if verdict is None and scan.mode is not Mode.LOOK_UP:
            verdict, outcome = verdicts.needs_label(scan.barcode, match), Outcome.REFUSED
    described = replace(
        scan,
        outcome=outcome or (Outcome.FOUND if match.titles else Outcome.NOT_FOUND),
        verdict=verdict or verdicts.verdict(scan.barcode, match),
        title=" + ".join(title.title for title in match.titles[:5]),
        call_number=call_number,
        location=location,
    )
    return Answer(described, session, match)
