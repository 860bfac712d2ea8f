"""TLS for SIP2, with the client certificate that Alma asks for."""

import ssl
from pathlib import Path

from libdesk.model.errors import BadInput
from libdesk.ports.systems import Workstation
from libdesk.settings.systems import Sip2Settings


def context(settings: Sip2Settings, desk: Workstation) -> ssl.SSLContext:
    try:
        made = ssl.create_default_context(cafile=desk.ca_file or None)
    except OSError:
        raise BadInput(f"{desk.ca_file} holds no certificate. Check ca_file in [desk].") from None
    if not settings.certificate:
        return made
    certificate = Path(settings.certificate).expanduser()
    key = Path(settings.key).expanduser() if settings.key else certificate
    try:
        # The password is asked for only if the key has one.
        made.load_cert_chain(certificate, key, lambda: desk.other_secret("key"))
    except ssl.SSLError:
        raise BadInput(
            f"{certificate} cannot be used. It must be in PEM form, with its own key in it or in "
            "the file that key in [sip2] names. If the key has a password, check that too: "
            "“libdesk secret sip2-key”."
        ) from None
    except OSError as error:
        files = " or ".join(dict.fromkeys(map(str, (certificate, key))))
        raise BadInput(
            f"{files} cannot be read: {error.strerror}. Check certificate and key in [sip2]."
        ) from None
    return made
