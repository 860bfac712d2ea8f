"""Reading a JSON reply, in which any value may be absent, null, empty or of another type."""

import json
from datetime import date, datetime, tzinfo
from decimal import Decimal, InvalidOperation

from libdesk.backends.transport import FailedReply


class Json:
    """One value of a reply. Asking for what is not there gives an empty value, not an error."""

    def __init__(self, value: object = None) -> None:
        self.value = value

    @classmethod
    def parse(cls, body: bytes, server: str) -> "Json":
        try:
            return cls(json.loads(body, parse_float=Decimal))
        except (ValueError, RecursionError):
            message = f"{server} sent something other than JSON. Check its url."
            raise FailedReply(message, "no JSON") from None

    def __getitem__(self, key: str) -> "Json":
        return Json(self.value.get(key) if isinstance(self.value, dict) else None)

    def __contains__(self, key: str) -> bool:
        return isinstance(self.value, dict) and key in self.value

    def __bool__(self) -> bool:
        return bool(self.value)

    @property
    def names(self) -> list[str]:
        """An object's keys."""
        return list(self.value) if isinstance(self.value, dict) else []

    @property
    def rows(self) -> list["Json"]:
        return [Json(each) for each in self.value] if isinstance(self.value, list) else []

    def listing(self, server: str) -> list["Json"]:
        """For a list that must be there, so that a strange reply is never read as "none"."""
        if not isinstance(self.value, list):
            raise FailedReply(f"{server} sent no list where one belongs. Check its url.", "no list")
        return self.rows

    @property
    def text(self) -> str:
        is_text = isinstance(self.value, str | int | Decimal) and not isinstance(self.value, bool)
        # JSON can carry half a surrogate pair, which could be neither stored nor printed.
        return str(self.value).encode(errors="replace").decode().strip() if is_text else ""

    @property
    def number(self) -> int:
        text = self.text
        return int(text) if len(text) < 19 and text.removeprefix("-").isdecimal() else 0

    @property
    def is_true(self) -> bool:
        return self.value in (True, "true")

    @property
    def amount(self) -> Decimal | None:
        try:
            amount = round(Decimal(self.text), 2)
        except InvalidOperation:
            return None
        return amount if amount.is_finite() else None

    @property
    def day(self) -> date | None:
        """As it is written, whatever time or zone follows."""
        try:
            return date.fromisoformat(self.text[:10])
        except ValueError:
            return None

    def moment(self, zone: tzinfo | None) -> date | None:
        """At the desk's time. A day with no time stays a day."""
        if len(self.text.removesuffix("Z")) <= 10:
            return self.day
        try:
            when = datetime.fromisoformat(self.text)
            return when.astimezone(zone) if when.tzinfo else when
        except (ValueError, OverflowError):
            return None
