"""Oracle's errors in plain words."""

import re

from libdesk.model.errors import BadInput, DeskError, ServerFault, Unreachable

NO_SUCH_COLUMN = "ORA-00904"
_THICK = "Set thick = true in [voyager], and install Oracle Instant Client"
_PASSWORD = "Check user in [voyager], and its password, in Settings or by “libdesk secret voyager”."
_GRANT = "Check schema in [voyager]; “libdesk doctor” lists the tables that need a grant."
_DSN = 'The dsn in [voyager] is not valid. It should look like "db.example.edu:1521/VGER".'
# Trying again would not help with these, and with the first few could lock the account.
LOGIN_FAULTS = {
    "ORA-01017": f"Oracle refused the user name or password. {_PASSWORD}",
    "ORA-28000": "The Oracle account is locked. Ask your database administrator to unlock it.",
    "ORA-28001": "The Oracle password has expired. Ask your database administrator for a new one.",
    "ORA-01045": "The Oracle account may not log in. It needs the CREATE SESSION grant.",
}
_SETUP_FAULTS = LOGIN_FAULTS | {
    "DPY-3001": f"This database requires Oracle's native encryption or checksums. {_THICK}.",
    "DPY-3010": f"This database is older than Oracle 12.1. {_THICK} 19, which reaches 11.2.",
    "DPY-3015": (
        f"This account has only an old (10G) password verifier. {_THICK}, or have the password "
        "set again on the server."
    ),
    "DPI-1047": (
        "Thick mode needs Oracle Instant Client, which was not found. Install it, and on Windows "
        "or macOS name its folder as client_folder in [voyager]."
    ),
    "ORA-00942": f"A Voyager table is missing, or this account may not read it. {_GRANT}",
    "ORA-01031": f"This account lacks a privilege. {_GRANT}",
    NO_SUCH_COLUMN: "This Voyager lacks a column or function that libdesk reads: {name}.",
    **dict.fromkeys(
        ("DPY-4000", "DPY-4017", "DPY-4018", "DPY-4026", "DPY-4027", "ORA-12154"), _DSN
    ),
}
_NO_SERVICE = "The Oracle listener does not know that service. Is the database up, and dsn right?"
_PASSING_FAULTS = dict.fromkeys(("DPY-6001", "DPY-6003", "ORA-12505", "ORA-12514"), _NO_SERVICE)
# The driver gives these only if the server acknowledged the interruption.
_TIMED_OUT = frozenset({"DPY-4024", "DPI-1067", "ORA-03156"})
# Closed, killed, idle or connected for too long, or cut off.
_LOST_SESSION = re.compile(
    r"DPY-(1001|4011)|DPI-10[18]0|ORA-(00028|01012|0239[69]|0311[34]|03135|12537|12547|1257[01])"
)
# Starting up, shutting down or out of sessions; Oracle Net's own errors; failing over.
_NO_DATABASE = re.compile(
    r"DPY-6\d+|ORA-(000(18|20)|0103[345]|010(89|90|92)|01109|27101|12[1256]\d\d|254[012]\d)"
)


class SetupFault(BadInput):
    """Something that an administrator must put right, with Oracle's code for it."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


def codes(error: BaseException) -> list[str]:
    """A failure to connect wraps its cause, so there may be several."""
    return re.findall(r"\b(?:ORA|DPY|DPI)-\d+", str(error))


def is_lost_session(error: Exception) -> bool:
    return isinstance(error, OSError) or any(map(_LOST_SESSION.fullmatch, codes(error)))


def is_about_the_statement(error: BaseException) -> bool:
    """Such as a missing grant, which leaves the session as good as it was."""
    found = codes(error)
    return bool(found) and all(
        code.startswith("ORA-") and code not in _TIMED_OUT and not _is_about_the_link(code)
        for code in found
    )


def of_statement(error: Exception) -> DeskError:
    """For a failure in a session that had logged in. Only a broken link makes it an outage."""
    found = codes(error)
    if is_lost_session(error) or any(c in _SETUP_FAULTS or _is_about_the_link(c) for c in found):
        return explained(error)
    if timed_out := _TIMED_OUT.intersection(found):
        return ServerFault(
            "Voyager's database is in reach, but did not answer this in time. "
            f"Try again, or search more narrowly. ({min(timed_out)})"
        )
    return failed_alone(error)


def failed_alone(error: Exception) -> ServerFault:
    """Oracle's own text may quote a patron's data, so only its codes are passed on."""
    said = ", ".join(dict.fromkeys(codes(error))) or type(error).__name__
    return ServerFault(
        "Voyager's database is in reach, but failed on this one question. Try again, and tell "
        f"its administrator if it fails again. ({said})"
    )


def _is_about_the_link(code: str) -> bool:
    return bool(_LOST_SESSION.fullmatch(code) or _NO_DATABASE.fullmatch(code))


def explained(error: Exception) -> DeskError:
    found = codes(error)
    for code in found:
        if code in _SETUP_FAULTS:
            name = re.search(r'"([\w$#]+)"(?!\.)', str(error))
            message = _SETUP_FAULTS[code].replace("{name}", name[1] if name else "see its log")
            return SetupFault(message, code)
        if code in _PASSING_FAULTS:
            return Unreachable(f"{_PASSING_FAULTS[code]} ({code})")
    return Unreachable(
        "Voyager's database cannot be reached. Check the network, and dsn in [voyager]."
        + (f" ({found[0]})" if found else "")
    )
