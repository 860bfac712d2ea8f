"""A scan, and what the desk says about it."""

from datetime import date, datetime
from enum import StrEnum

from .frozen import frozen


class Outcome(StrEnum):
    PENDING = "pending"
    FOUND = "found"
    NOT_FOUND = "not_found"
    ERROR = "error"
    PATRON = "patron"
    AMBIGUOUS = "ambiguous"
    DONE = "done"
    REFUSED = "refused"
    QUEUED = "queued"


class Mode(StrEnum):
    """What scanning a book does."""

    LOOK_UP = "lookup"
    CHECK_IN = "checkin"
    CHECK_OUT = "checkout"
    IN_HOUSE = "inhouse"
    SHELF = "shelf"
    FILL = "fill"

    @property
    def words(self) -> str:
        return {
            Mode.LOOK_UP: "Look up",
            Mode.CHECK_IN: "Check in",
            Mode.CHECK_OUT: "Check out",
            Mode.IN_HOUSE: "In-house use",
            Mode.SHELF: "Shelf reading",
            Mode.FILL: "Fill requests",
        }[self]


class Tone(StrEnum):
    """Chooses a verdict's colour, icon and sound."""

    GOOD = "good"
    NOTICE = "notice"
    ALERT = "alert"
    WAITING = "waiting"


@frozen
class Verdict:
    tone: Tone
    word: str
    advice: str = ""
    patron: str = ""
    """Whom it concerns. This is shown with the word, but never stored."""

    @property
    def headline(self) -> str:
        return f"{self.word}: {self.patron}" if self.patron else self.word


LOOKING = Verdict(Tone.WAITING, "Looking up…")
WAITING = Verdict(
    Tone.WAITING,
    "Waiting",
    "The catalogue is out of reach. Set the book aside: this scan is kept, and will be answered.",
)


@frozen
class Scan:
    barcode: str
    at: datetime
    id: int = 0
    """Its number in the journal; 0 until it is stored."""
    outcome: Outcome = Outcome.PENDING
    verdict: Verdict = LOOKING
    title: str = ""
    call_number: str = ""
    location: str = ""
    mode: Mode = Mode.LOOK_UP
    borrower: str | None = None
    """The card to lend to, stored only until the scan is answered. None: as the scan before."""
    backdate: date | None = None
