"""Passwords come from the environment, the keyring or the user, never from a file of ours.

A password's name is its section, such as "sip2", or for a further one the section and what it is
for, such as "sip2-terminal". The keyring has one entry for each home and name.
"""

import os
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from platformdirs import user_config_path

from libdesk.model.errors import BadInput
from libdesk.model.text import joined

# An earlier libdesk kept one entry for each section here, whatever the home.
_SHARED = "libdesk"
# For each of those entries, the one home that may still use it.
_OWNERS = "libdesk homes"

_for_this_run: dict[str, str] = {}
ask: Callable[[str], str] | None = None
"""Set by a program that can ask the user for a password, given its name."""


class _KeyringFailed(Exception):
    pass


def variable(name: str) -> str:
    return f"LIBDESK_{name.upper().replace('-', '_')}_SECRET"


def words(name: str) -> str:
    """Such as "password for [sip2]", or "terminal password for [sip2]"."""
    section, _, purpose = name.partition("-")
    return joined(purpose, f"password for [{section}]")


def find(name: str) -> str:
    """Empty if there is none."""
    if secret := os.environ.get(variable(name)) or _for_this_run.get(name):
        return secret
    with suppress(_KeyringFailed):
        return _read(_service(_home()), name) or _inherited(name)
    return ""


def get(name: str) -> str:
    if secret := find(name):
        return secret
    if ask and (secret := ask(name)):
        hold(name, secret)
        return secret
    raise BadInput(
        joined(
            f"There is no {words(name)}.",
            _why_not_inherited(name),
            f"Give it in Settings, store it with “libdesk secret {name}”, or set {variable(name)}.",
        )
    )


def hold(name: str, secret: str) -> None:
    """In memory, until the program ends."""
    _for_this_run[name] = secret


def has_keyring() -> bool:
    with suppress(_KeyringFailed), _keyring() as keyring:
        keyring.get_password(_SHARED, "probe")
        return bool(keyring.get_keyring().priority > 0)
    return False


def store(name: str, secret: str) -> None:
    with suppress(_KeyringFailed):
        if has_keyring():
            _write(_service(_home()), name, secret)
            _for_this_run.pop(name, None)
            return
    raise BadInput(
        "This machine has no keyring, or it is locked, so libdesk will ask for the password "
        f"each time it starts. For scripts, set {variable(name)}."
    )


def _inherited(name: str) -> str:
    """The entry that all homes once shared, if this is the one home that may use it.

    That is the usual home if it has the section, or else the first home with it that asks.
    """
    if not (secret := _read(_SHARED, name)):
        return ""
    home, usual = _home(), _usual_home()
    if not _read(_OWNERS, name):
        if not _has_section(home, name) or (home != usual and _has_section(usual, name)):
            return ""
        try:
            _write(_OWNERS, name, home.as_uri())
        except _KeyringFailed:
            return secret if home == usual else ""
    return secret if _read(_OWNERS, name) == home.as_uri() else ""


def _why_not_inherited(name: str) -> str:
    with suppress(_KeyringFailed):
        if _read(_SHARED, name):
            return "The one that an earlier libdesk stored is kept for another home."
    return ""


def _has_section(home: Path, section: str) -> bool:
    """Settings that cannot be read may have it."""
    try:
        return section in tomllib.loads((home / "config.toml").read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return False
    except (OSError, ValueError):
        return True


def _home() -> Path:
    """The folder of the settings."""
    given = os.environ.get("LIBDESK_HOME")
    return Path(given).expanduser().resolve() if given else _usual_home()


def _usual_home() -> Path:
    return user_config_path("libdesk", False).resolve()


def _service(home: Path) -> str:
    """As a URI any folder's name is ASCII, which every keyring takes."""
    return f"libdesk {home.as_uri()}"


def _read(service: str, name: str) -> str:
    with _keyring() as keyring:
        return keyring.get_password(service, name) or ""


def _write(service: str, name: str, text: str) -> None:
    with _keyring() as keyring:
        keyring.set_password(service, name, text)


@contextmanager
def _keyring() -> Iterator[ModuleType]:
    """It is slow to load, and a desk with no outside system never needs it."""
    try:
        import keyring

        yield keyring
    except Exception as error:
        # Its back ends let through OSError, and the errors of D-Bus and of Windows.
        raise _KeyringFailed from error
