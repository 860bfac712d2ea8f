import pytest

from libdesk import settings
from libdesk.model.errors import BadInput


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
