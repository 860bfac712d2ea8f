"""What a scan does in each mode. Scans come here one at a time, in the order they were made."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from ..model import barcodes, numbers
from ..model.catalog import By
from ..model.circulation import Step
from ..model.errors import NeedsOverride, Refused, Unreachable
from ..model.patrons import Patron
from ..model.scans import Mode, Outcome, Scan, Tone, Verdict
from ..model.search import Hit
from ..model.text import joined
from . import verdicts
from .circulating import Circulating
from .lookup import Lookup, Match
from .patrons import PatronDesk
from .pulling import Pulling
from .shelf_reading import ShelfReading

Meant = Literal["patron", "item", "override"] | None
"""What staff said of a scan that was asked about, or refused."""
Answer = tuple[Scan, Match]
_WHICH = Verdict(Tone.NOTICE, "Patron or item?", "Both have this barcode. Say which you mean.")
_NO_BORROWER = Verdict(
    Tone.ALERT, "Not lent", "Scan the patron's card first, then this book again."
)
_NO_SUCH_CARD = Verdict(Tone.ALERT, "Card not known", "Scan it again, or find the patron by name.")
_CARD_AGAIN = "In case it was a card, scan the patron's card again."


@dataclass
class ScanModes:
    lookup: Lookup
    patrons: PatronDesk
    pulling: Pulling
    circulating: Circulating
    shelves: ShelfReading
    borrower: str = ""
    """The card that books are being lent to."""

    def answer(self, scan: Scan, meant: Meant) -> Answer:
        if scan.borrower is not None:
            self.borrower = scan.borrower
        if scan.mode in (Mode.CHECK_IN, Mode.CHECK_OUT):
            return self._circulate(scan, meant)
        match = Match() if meant == "patron" else self.lookup.find(scan.barcode)
        is_book = meant == "item" or (match.copies and scan.mode in (Mode.IN_HOUSE, Mode.SHELF))
        if not is_book and (card := self._as_card(scan, match)):
            return card
        if scan.mode is Mode.SHELF:
            return _described(scan, match, self.shelves.note(scan.barcode, match))
        if scan.mode is Mode.FILL and len(match.item_ids) == 1:
            return self._fill(scan, match)
        match = self.with_request(match)
        if scan.mode is Mode.IN_HOUSE and len(match.item_ids) == 1:
            uses = self.circulating.count_use(match.copies[0])
            return _described(scan, match, verdicts.used(scan.barcode, match, uses), Outcome.DONE)
        return _described(scan, match)

    def after(self, scan: Scan, match: Match) -> Answer:
        """A scan that nothing is known of may be the next patron's card, so it ends a turn."""
        is_loan = scan.mode is Mode.CHECK_OUT
        if scan.outcome is Outcome.AMBIGUOUS:
            return scan, replace(match, ends_turn=is_loan)
        if match.titles or match.patrons or match.result or scan.mode is Mode.CHECK_IN:
            return scan, match
        if not self.patrons.looks_like_card(scan.barcode):
            is_book = barcodes.looks_like_item(scan.barcode) or numbers.recognise(scan.barcode)
            if is_book or not is_loan or not self.borrower:
                return scan, match
            advice = joined(scan.verdict.advice.rstrip("."), _CARD_AGAIN, by=". ")
            scan = replace(scan, verdict=replace(scan.verdict, advice=advice))
        self.borrower = ""
        return scan, replace(match, ends_turn=True)

    def with_request(self, match: Match) -> Match:
        if len(match.item_ids) != 1:
            return match
        return replace(match, request=self.pulling.next_for(match.copies[0]))

    def _as_card(self, scan: Scan, match: Match) -> Answer | None:
        patrons = self.patrons.with_card(scan.barcode, is_item=bool(match.titles))
        return self._card(scan, match, patrons) if patrons else None

    def _card(self, scan: Scan, match: Match, patrons: list[Patron]) -> Answer:
        # While it is not certain who is at the desk, no book goes to the patron before.
        is_certain = len(patrons) == 1 and not match.copies
        self.borrower = patrons[0].barcode if is_certain else ""
        if match.copies:
            return replace(scan, outcome=Outcome.AMBIGUOUS, verdict=_WHICH), Match()
        said = verdicts.for_patrons(patrons, self.patrons.blocks(patrons[0]), scan.mode)
        # Even its last digits would tie the books scanned next to a reader.
        hidden = replace(scan, barcode="A card", outcome=Outcome.PATRON, verdict=said)
        return hidden, Match(patrons=tuple(patrons))

    def _fill(self, scan: Scan, match: Match) -> Answer:
        """Doing this twice does no harm, so a scan that a crash left unanswered can be replayed."""
        try:
            request = self.pulling.route(match.copies[0])
        except Refused as error:
            return _described(
                scan, match, Verdict(Tone.ALERT, "Not filled", str(error)), Outcome.REFUSED
            )
        match = replace(self.lookup.find(scan.barcode), request=request)
        return _described(scan, match, verdicts.routed(request, match.copies[0]), Outcome.DONE)

    def _circulate(self, scan: Scan, meant: Meant) -> Answer:
        is_loan = scan.mode is Mode.CHECK_OUT
        scan = replace(scan, borrower=self.borrower if is_loan else None)
        match, is_blind = self._whatever_is_known(scan, meant)
        if meant in (None, "patron") and (is_loan or not match.copies):
            if patrons := self._card_holders(scan, match, is_blind):
                # With nobody to lend to, a barcode of both can only be the card.
                return self._card(scan, match if self.borrower else Match(), patrons)
            if is_loan and not match.copies and self.patrons.looks_like_card(scan.barcode):
                return _described(scan, match, _NO_SUCH_CARD)
        if len(match.item_ids) > 1 or (not match.copies and not self.circulating.replayer):
            return _described(scan, match, outcome=Outcome.REFUSED if match.copies else None)
        if is_loan and not self.borrower:
            return _described(scan, match, _NO_BORROWER, Outcome.REFUSED)
        return self._act(Step.CHECK_OUT if is_loan else Step.CHECK_IN, scan, match, meant)

    def _whatever_is_known(self, scan: Scan, meant: Meant) -> tuple[Match, bool]:
        """Lending goes on without the catalogue. The flag says that it could not be asked."""
        if meant == "patron":
            return Match(), self.circulating.is_offline
        if not self.circulating.is_offline:
            with suppress(Unreachable):
                return self.lookup.find(scan.barcode, By.BARCODE), False
        return Match(), True

    def _card_holders(self, scan: Scan, match: Match, is_blind: bool) -> list[Patron]:
        if not is_blind:
            with suppress(Unreachable):
                return self.patrons.with_card(scan.barcode, is_item=bool(match.titles))
        # A card taken for a return is merely refused; a return taken for a card would be lost.
        if match.copies or scan.mode is Mode.CHECK_IN:
            return []
        is_first = not self.borrower and not self.patrons.card_prefix
        if is_first or self.patrons.looks_like_card(scan.barcode):
            return [Patron("", barcodes.bare(scan.barcode))]
        return []

    def _act(self, step: Step, scan: Scan, match: Match, meant: Meant) -> Answer:
        copy = match.copies[0] if match.copies else None
        patron = Patron("", self.borrower * (step is Step.CHECK_OUT))
        if step is Step.CHECK_OUT and self.circulating.is_local:
            patron = next(iter(self.patrons.with_card(self.borrower)), patron)
        try:
            result = self.circulating.act(step, scan, copy, patron, override=meant == "override")
        except Refused as error:
            said = Verdict(
                Tone.ALERT, "Not lent" if step is Step.CHECK_OUT else "Not checked in", str(error)
            )
            match = replace(match, can_override=isinstance(error, NeedsOverride))
            return _described(scan, match, said, Outcome.REFUSED)
        if self.circulating.is_local:
            match = self.lookup.find(scan.barcode, By.BARCODE)
        match = replace(match, result=result, request=result.request)
        outcome = Outcome.QUEUED if result.is_queued else Outcome.DONE
        answered, _ = _described(scan, match, verdicts.circulated(step, result, copy), outcome)
        return replace(answered, title=answered.title or result.title), match


def _described(
    scan: Scan, match: Match, verdict: Verdict | None = None, outcome: Outcome | None = None
) -> Answer:
    call_number = location = ""
    if match.copies:
        call_number, location = match.copies[0].shelf_mark, match.copies[0].place
    elif match.titles:
        hit = Hit.of(match.titles[0])
        call_number, location = hit.call_number, hit.location
    described = replace(
        scan,
        outcome=outcome or (Outcome.FOUND if match.titles else Outcome.NOT_FOUND),
        verdict=verdict or verdicts.verdict(scan.barcode, match),
        title=" + ".join(title.title for title in match.titles[:5]),
        call_number=call_number,
        location=location,
    )
    return described, match
