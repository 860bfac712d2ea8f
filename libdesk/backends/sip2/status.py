"""What a server says of itself in message 98."""

from dataclasses import dataclass
from enum import IntEnum

from .frames import Message


class Service(IntEnum):
    """The places in BX."""

    CHECK_OUT = 1
    CHECK_IN = 2
    PATRON_INFORMATION = 7
    END_SESSION = 8
    PAYMENT = 9
    ITEM_INFORMATION = 10
    HOLD = 13
    RENEW = 14
    RENEW_ALL = 15

    @property
    def words(self) -> str:
        return {
            Service.CHECK_OUT: "check-outs",
            Service.CHECK_IN: "check-ins",
            Service.PATRON_INFORMATION: "questions about patrons",
            Service.END_SESSION: "ends of sessions",
            Service.PAYMENT: "payments",
            Service.ITEM_INFORMATION: "questions about items",
            Service.HOLD: "holds",
            Service.RENEW: "renewals",
            Service.RENEW_ALL: "renewals of all loans at once",
        }[self]


@dataclass(frozen=True, slots=True, kw_only=True)
class ServerStatus:
    """What a server has not denied, it is taken to do."""

    lacks: frozenset[Service] = frozenset()
    is_on_line: bool = True
    allows_offline: bool = True
    clock: str = ""
    institution: str = ""
    location: str = ""

    @classmethod
    def of(cls, reply: Message) -> "ServerStatus":
        fixed, supported = reply.fixed, reply.get("BX")
        lacks = {each for each in Service if supported[each : each + 1] == "N"}
        allowed = {Service.CHECK_IN: fixed[1], Service.CHECK_OUT: fixed[2]}
        return cls(
            lacks=frozenset(lacks | {each for each, flag in allowed.items() if flag == "N"}),
            is_on_line=fixed[0] == "Y",
            allows_offline=fixed[5] == "Y",
            clock=fixed[12:30],
            institution=reply.get("AO"),
            location=reply.get("AN"),
        )

    def takes(self, service: Service) -> bool:
        return service not in self.lacks
