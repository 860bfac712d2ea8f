import keyring
import pytest
from keyring.backend import KeyringBackend

from libdesk import secrets
from libdesk.model.errors import BadInput
from libdesk.services.setup import keep_secret
from libdesk.settings.file import UserFolders

SIP2 = '[sip2]\nhost = "127.0.0.1"\n'


class InMemory(KeyringBackend):
    priority = 1

    def __init__(self):
        super().__init__()
        self.entries = {}
        self.read_error = self.write_error = None

    def get_password(self, service, name):
        if self.read_error:
            raise self.read_error
        return self.entries.get((service, name))

    def set_password(self, service, name, password):
        if self.write_error:
            raise self.write_error
        self.entries[service, name] = password


@pytest.fixture(autouse=True)
def ring(monkeypatch):
    monkeypatch.setattr(keyring.core, "_keyring_backend", ring := InMemory())
    monkeypatch.setattr(secrets, "ask", None)
    return ring


@pytest.fixture(autouse=True)
def enter(tmp_path, monkeypatch):
    """Moves to a home, and may write its settings. "usual" is the one with no LIBDESK_HOME."""
    for module in ("libdesk.secrets", "libdesk.settings.file"):
        monkeypatch.setattr(f"{module}.user_config_path", lambda *names: tmp_path / "usual")

    def move(name, settings=None):
        monkeypatch.setenv("LIBDESK_HOME", "" if name == "usual" else str(tmp_path / name))
        if settings is not None:
            path = UserFolders.of_user().settings_file
            path.parent.mkdir(exist_ok=True)
            path.write_text(settings)

    return move


@pytest.fixture
def released(ring):
    ring.entries["libdesk", "sip2"] = "old"


def test_each_home_has_its_own_password(enter):
    homes = ("usual", "live", "tëst")
    for name in homes:
        enter(name, SIP2)
        assert secrets.find("sip2") == ""
        secrets.store("sip2", f"for {name}")
    for name in homes:
        enter(name)
        assert secrets.get("sip2") == f"for {name}"


def test_a_home_is_the_same_however_it_is_written(enter, tmp_path, monkeypatch):
    enter("usual", SIP2)
    secrets.store("sip2", "mine")
    monkeypatch.chdir(tmp_path)
    for spelling in ("usual", "./usual/", "home/../usual"):
        monkeypatch.setenv("LIBDESK_HOME", spelling)
        assert secrets.find("sip2") == "mine"


def test_a_released_password_is_the_usual_homes_whoever_asks_first(enter, released):
    enter("usual", SIP2)
    enter("test", SIP2)
    with pytest.raises(BadInput, match="kept for another home"):
        secrets.get("sip2")
    enter("usual")
    assert secrets.get("sip2") == "old"
    enter("usual", "")
    enter("test")
    assert secrets.find("sip2") == ""


def test_else_it_goes_to_the_first_home_that_uses_the_system(enter, released):
    enter("usual", '[desk]\ntheme = "dark"\n')
    assert secrets.find("sip2") == ""
    enter("idle", "")
    assert secrets.find("sip2") == ""
    enter("live", SIP2)
    assert secrets.find("sip2") == "old"
    for later in ("test", "usual"):
        enter(later, SIP2)
        assert secrets.find("sip2") == ""
    enter("live")
    assert secrets.find("sip2") == "old"


def test_a_new_password_leaves_the_released_one_to_its_home(enter, released):
    enter("test", SIP2)
    secrets.store("sip2", "trial")
    assert secrets.get("sip2") == "trial"
    enter("live", SIP2)
    assert secrets.get("sip2") == "old"
    secrets.store("sip2", "new")
    assert secrets.get("sip2") == "new"


def test_broken_settings_do_not_give_the_usual_homes_password_away(enter, released):
    enter("usual", "[sip2")
    enter("test", SIP2)
    assert secrets.find("sip2") == ""


def test_a_keyring_that_cannot_note_the_home_serves_only_the_usual_one(enter, released, ring):
    ring.write_error = PermissionError()
    enter("test", SIP2)
    assert secrets.find("sip2") == ""
    enter("usual", SIP2)
    assert secrets.find("sip2") == "old"


@pytest.mark.parametrize(
    "error",
    [OSError(5, "I/O"), BrokenPipeError(), keyring.errors.KeyringLocked(), RuntimeError("D-Bus")],
)
@pytest.mark.parametrize("failing", ["read_error", "write_error"])
def test_a_failing_keyring_is_like_none(ring, error, failing):
    setattr(ring, failing, error)
    assert (secrets.find("sip2"), secrets.has_keyring()) == ("", failing == "write_error")
    with pytest.raises(BadInput, match="LIBDESK_SIP2_SECRET"):
        secrets.get("sip2")
    assert "no keyring" in keep_secret("sip2", "typed")
    assert secrets.get("sip2") == "typed"


@pytest.mark.parametrize(
    ("name", "variable", "words"),
    [
        ("sip2-terminal", "LIBDESK_SIP2_TERMINAL_SECRET", "terminal password for [sip2]"),
        ("sip2-key", "LIBDESK_SIP2_KEY_SECRET", "key password for [sip2]"),
    ],
)
def test_a_section_can_have_further_passwords(monkeypatch, name, variable, words):
    secrets.store("sip2", "login")
    with pytest.raises(BadInput) as missing:
        secrets.get(name)
    assert str(missing.value) == (
        f"There is no {words}. Give it in Settings, store it with “libdesk secret {name}”, "
        f"or set {variable}."
    )
    secrets.hold(name, "held")
    assert secrets.get(name) == "held"
    secrets.store(name, "stored")
    assert (secrets.get(name), secrets.get("sip2")) == ("stored", "login")
    monkeypatch.setenv(variable, "given")
    assert secrets.get(name) == "given"
