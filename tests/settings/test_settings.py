import pytest

from libdesk.model.errors import BadInput
from libdesk.services import setup, setup_form
from libdesk.settings import file as settings
from libdesk.settings.fields import Mistake, SettingError
from libdesk.settings.sections import kinds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[desk]\ntimeot = 5", "Did you mean “timeout”"),
        ("[dsk]", "Did you mean “desk”"),
        ('[desk]\ntimeout = "5"', "timeout must be a number"),
        ("[desk]\ntimeout = 0", "between"),
        ('[desk]\ncatalog = "aleph"', "Use one of: local"),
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
    assert form == {name: set(setup_form.known(name)) for name in kinds()}


def test_a_change_keeps_the_rest_of_the_file(home, command):
    (path := home / "config.toml").write_text("# Ours\n[desk]\ntimeout = 5  # Slow link\n")
    rules = ("loans.rules=dvd||3||0", "loans.rules=|Faculty|90")
    status, answer, _ = command("config", "desk.sounds=no", "scanner.card_prefix=", *rules)
    assert (status, answer["settings"]["loans"]["rules"][0]["renewals"]) == (0, 0)
    assert "# Ours\n[desk]\ntimeout = 5  # Slow link\n" in path.read_text()
    stored = settings.load(path)
    assert (stored.desk.sounds, stored.scanner.card_prefix) == (False, "")
    every = {name: setup.values(stored, name) for name in kinds() if stored.section(name)}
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
    written = [path for path in home.iterdir() if path.suffix != ".lock"]
    assert (status, message in answer["error"], written) == (2, True, [])


@pytest.mark.parametrize(
    ("section", "changes", "key", "code", "words"),
    [
        ("sip2", {"host": "a"}, "port", Mistake.MISSING, "“Port” is missing. Fill it in."),
        ("loans", {"days": "x"}, "days", Mistake.WRONG_TYPE, "“Loan period (days)” must be a"),
        (
            "keys",
            {"receipt": "F5"},
            "check_in",
            Mistake.INVALID,
            "“Check in” and “Print a receipt”",
        ),
        ("desk", {"catalog": "voyager"}, "catalog", Mistake.INVALID, "“Catalogue” is"),
        ("vxws", {"pickups": "12"}, "pickups", Mistake.INVALID, "“Pickup places” must each have"),
        ("desk", {"timeot": "3"}, "", Mistake.UNKNOWN, "there is no setting “timeot”"),
    ],
)
def test_a_mistake_says_where_in_the_form_it_is(home, section, changes, key, code, words):
    rows = {name: ((text,),) for name, text in changes.items()}
    with pytest.raises(SettingError) as caught:
        setup.preview(home / "config.toml", {section: rows})
    complaint = setup_form.locate(caught.value)
    assert (complaint.section, complaint.key, caught.value.code) == (section, key, code)
    assert complaint.words.startswith(words)


def test_another_error_belongs_nowhere_in_the_form():
    assert setup_form.locate(BadInput("in [desk], timeout")) == ("", "", "in [desk], timeout")
