"""TLS, the terminal password, and what the doctor notices."""

import ssl
from datetime import timedelta

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from tests.standins.sip2_systems import ADA, Evergreen, Folio, Koha, System


def check(command, name):
    (found,) = (each for each in command("doctor")[1]["checks"] if each["name"] == name)
    return found["ok"], found["message"]


@pytest.mark.parametrize("kind", [Koha, Evergreen, Folio])
def test_the_doctor_suggests_the_system(sip2_system, command, kind):
    sip2_system(kind, is_named=False)
    assert f'system = "{kind.name}"' in check(command, "SIP2 system")[1]
    sip2_system(kind)
    assert "system =" not in check(command, "SIP2 system")[1] and command("doctor")[0] == 0


def test_the_doctor_says_what_the_server_lacks(sip2_system, command):
    server = sip2_system(Folio)
    assert "takes no holds" in check(command, "SIP2")[1]
    server.supported = "YYNNYYYYYYYNNNYY"
    assert check(command, "SIP2") == (
        False,
        "It takes no check-ins from this account. Ask your administrator.",
    )
    assert (command("checkin", "31001")[0], server.sent("09")) == (1, [])


@pytest.mark.parametrize(("minutes", "is_ok"), [(1, True), (-60, False), (10, False)])
def test_the_doctor_compares_clocks(sip2_system, command, minutes, is_ok):
    sip2_system(System).clock_error = timedelta(minutes=minutes)
    assert check(command, "SIP2 clock")[0] is is_ok


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(("kind", "words"), [(Koha, "branch's code"), (Folio, "UUID")])
def test_the_doctor_notices_a_wrong_location(sip2_system, command, kind, words, is_named):
    sip2_system(type("Wrong", (kind,), {"location": "CIRC"}), is_named=is_named)
    is_ok, message = check(command, "SIP2 location")
    assert not is_ok and words in message


@pytest.mark.parametrize(
    ("kind", "wrong", "right"), [(Folio, "utf-8", "cp850"), (Koha, "latin-1", "utf-8")]
)
def test_the_doctor_notices_a_wrong_encoding(sip2_system, command, kind, wrong, right):
    for encoding in (wrong, right):
        sip2_system(kind, f'encoding = "{encoding}"\n').books["31001"].title = "Café"
        assert "not confirmed" in check(command, "SIP2 encoding")[1]
        command("lookup", "31001")
        is_ok, message = check(command, "SIP2 encoding")
        assert is_ok is (encoding == right) and right in message


def test_the_terminal_password_goes_with_every_message_that_has_room(
    sip2_system, command, monkeypatch
):
    server = sip2_system(System, "terminal_password = true\n")
    assert "libdesk secret sip2-terminal" in command("lookup", "31001")[2]
    monkeypatch.setenv("LIBDESK_SIP2_TERMINAL_SECRET", "t0ps3cret")
    for arguments in (["checkout", "--patron", ADA], ["renew", "--patron", ADA], ["checkin"]):
        assert command(*arguments, "31001")[0] == 0
    with_room = [each for each in server.asked if each.code not in ("93", "99")]
    assert {each.fields["AC"] for each in with_room} == {"t0ps3cret"}


@pytest.fixture
def wants_certificate(sip2_system, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(str(tmp_path / "ca.pem"))
    ours = authority.issue_cert("desk.example.org")
    ours.private_key_and_cert_chain_pem.write_to_path(str(tmp_path / "both.pem"))
    ours.cert_chain_pems[0].write_to_path(str(tmp_path / "certificate.pem"))
    locked = serialization.load_pem_private_key(ours.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"open sesame"),
    )
    (tmp_path / "locked.pem").write_bytes(locked)

    def serve(**files):
        named = "".join(f"{key} = '{tmp_path / name}'\n" for key, name in files.items())
        more = f"tls = true\n{named}[desk]\nca_file = '{tmp_path / 'ca.pem'}'\n"
        sip2_system(System, more).tls = context

    return serve


def test_a_client_certificate(wants_certificate, command, monkeypatch):
    wants_certificate(certificate="both.pem")
    assert command("checkout", "--patron", ADA, "31001")[0] == 0
    wants_certificate(certificate="certificate.pem", key="locked.pem")
    assert "sip2-key" in check(command, "SIP2")[1]
    monkeypatch.setenv("LIBDESK_SIP2_KEY_SECRET", "open sesame")
    assert check(command, "SIP2")[0]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "certificate"),
        ({"certificate": "absent.pem"}, "cannot be read"),
        ({"certificate": "certificate.pem"}, "with its own key"),
    ],
)
def test_a_certificate_that_will_not_do(wants_certificate, command, files, words):
    wants_certificate(**files)
    is_ok, message = check(command, "SIP2")
    assert not is_ok and words in message
