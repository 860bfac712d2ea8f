"""Passwords come from the environment or the system keyring, never from a file of ours."""

import os

from .model.errors import BadInput

_SERVICE = "libdesk"


def variable(section: str) -> str:
    return f"LIBDESK_{section.upper()}_SECRET"


def get(section: str) -> str:
    if secret := os.environ.get(variable(section)):
        return secret
    import keyring

    try:
        secret = keyring.get_password(_SERVICE, section)
    except keyring.errors.KeyringError:
        secret = None
    if not secret:
        raise BadInput(
            f"There is no password for [{section}]. Store it with “libdesk secret {section}”, "
            f"or set {variable(section)}."
        )
    return secret


def store(section: str, secret: str) -> None:
    import keyring

    try:
        keyring.set_password(_SERVICE, section, secret)
    except keyring.errors.KeyringError:
        raise BadInput(
            f"This machine has no keyring, or it is locked. Set {variable(section)} instead."
        ) from None
