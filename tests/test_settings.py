import pytest

from libdesk import settings
from libdesk.model.errors import BadInput
from libdesk.services import setup, setup_form


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[desk]\ntimeot = 5", "Did you mean “timeout”"),
        ("[dsk]", "Did you mean “desk”"),
        ('[desk]\ntimeout = "5"', "timeout must be a number"),
        ("[desk]\ntimeout = 0", "between"),
        ('[desk]\ncatalog = "koha"', "Use one of: local"),
        ('[desk]\ntimezone = "Mars/Base"', "America/New_York"),
        ("timeout = 5", "under a section"),
        ("[desk]\ncatalog = local", "line 2"),
    ],
)
def test_a_mistake_is_named(saved, text, message):
    with pytest.raises(BadInput, match=message):
        settings.load(saved(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_as_windows_saves_them(saved, encoding):
    assert settings.load(saved("[desk]\r\ntimeout = 3".encode(encoding))).desk.timeout == 3


def test_the_form_has_every_setting():
    form = {each.name: {part.name for part in each.parts} for each in setup_form.sections()}
    assert form == {name: set(setup_form.known(name)) for name in settings.KINDS}


def test_a_change_keeps_the_rest_of_the_file(home, command):
    (path := home / "config.toml").write_text("# Ours\n[desk]\ntimeout = 5  # Slow link\n")
    rules = ("loans.rules=dvd||3||0", "loans.rules=|Faculty|90")
    status, answer, _ = command("config", "desk.sounds=no", "scanner.card_prefix=", *rules)
    assert (status, answer["settings"]["loans"]["rules"][0]["renewals"]) == (0, 0)
    assert "# Ours\n[desk]\ntimeout = 5  # Slow link\n" in path.read_text()
    stored = settings.load(path)
    assert (stored.desk.sounds, stored.scanner.card_prefix) == (False, "")
    every = {name: setup.values(stored, name) for name in settings.KINDS if getattr(stored, name)}
    assert setup.preview(path, every)[0] == stored


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("desk.timeot=3", "Did you mean “timeout”"),
        ("dsk.timeout=3", "Did you mean “desk”"),
        ("desk.theme=drak", "Did you mean “dark”"),
        ("desk.timezone=Europe/Pariss", "Did you mean “Europe/Paris”"),
        ("desk.timeout=soon", "must be a number"),
        ("sip2.host=a", "port is missing"),
        ("oclc.secret=a", "does not belong"),
        ("keys.receipt=F5", "both F5"),
        ("keys.receipt=r", "cannot be"),
        ("keys.receipt=Ctrl+J", "cannot be"),
    ],
)
def test_a_bad_change_is_not_written(home, command, change, message):
    status, answer, _ = command("config", change)
    assert (status, message in answer["error"], list(home.iterdir())) == (2, True, [])
