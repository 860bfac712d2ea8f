from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from libdesk.model.hours import Hours, is_closure, spans, weekly
from libdesk.model.links import web_link


def clock(found):
    return found and ", ".join(f"{a // 60}:{a % 60:02}-{b // 60}:{b % 60:02}" for a, b in found)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("9am - 5pm", "9:00-17:00"),
        ("9:30 A.M.–4:45 p.m.", "9:30-16:45"),
        ("9-5", "9:00-17:00"),
        ("1 - 5", "13:00-17:00"),
        ("1-5pm", "13:00-17:00"),
        ("9 - 9", "9:00-21:00"),
        ("8 - 10pm", "8:00-22:00"),
        ("9 - 11", "9:00-11:00"),
        ("9am - 12", "9:00-12:00"),
        ("12 - 5pm", "12:00-17:00"),
        ("noon-midnight", "12:00-24:00"),
        ("12 noon to 12am", "12:00-24:00"),
        ("8am - 2am", "8:00-26:00"),
        ("22:00-02:00", "22:00-26:00"),
        ("09:00-24:00", "9:00-24:00"),
        ("9am-1pm, 2pm-6pm", "9:00-13:00, 14:00-18:00"),
        ("Open 24 hours", "0:00-24:00"),
        ("midnight - midnight", "0:00-24:00"),
        ("Closed", ()),
        ("Closed (holiday)", ()),
        *((text, None) for text in ("", "by appointment", "closed 12-1", "25:00-26:00", "9am -")),
        *((text, None) for text in ("http://example.org/9-5", "617-495-4104", "9:75-10")),
    ],
)
def test_a_days_hours(text, meant):
    assert clock(spans(text)) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Monday - Friday 9am - 5pm; Sat: 10-2", "OOOOOOC"),
        ("Mon, Wed & Thurs 1-5pm, Sunday closed", "OCOOCCC"),
        ("Fri-Mon noon-midnight", "OCCCOOO"),
        ("Daily 9-5", "OOOOOOO"),
        ("Mon-Fri 9-5; Saturday by appointment", "OOOOO??"),
        ("Summer: Mon-Fri 9-5", "???????"),
        ("http://example.org/hours", "???????"),
    ],
)
def test_a_week_in_words(text, meant):
    said = [spans(day) for day in weekly(text)]
    assert "".join("?" if day is None else "O" if day else "C" for day in said) == meant


@pytest.mark.parametrize(
    ("moment", "is_open"),
    [
        ("2027-03-05T23:30", True),
        ("2027-03-06T01:59", True),
        ("2027-03-06T02:00", False),
        ("2027-03-07T12:00", None),
        ("2027-03-08T01:00", None),
        ("2027-03-08T07:00", False),
        ("2027-03-09T12:00", False),
        ("2027-03-10T01:00", False),
    ],
)
def test_open_now_runs_past_midnight(moment, is_open):
    hours = Hours(("8am - 2am",) * 5 + ("closed", ""), closures=("03-09",))
    assert hours.is_open(datetime.fromisoformat(moment)) is is_open


def test_closed_days():
    hours = Hours(closures=("12-25", "2027-08-01 to 2027-08-14"))
    closed = [date(2030, 12, 25), date(2027, 8, 1), date(2027, 8, 14)]
    assert all(map(hours.is_closed_on, closed))
    assert not any(map(hours.is_closed_on, [date(2027, 8, 15), date(2028, 8, 2), date(1225, 1, 1)]))
    winter = Hours(closures=("12-24 to 01-02",))
    days = ("2027-12-23", "2027-12-24", "2028-01-02", "2028-01-03")
    assert [winter.is_closed_on(date.fromisoformat(d)) for d in days] == [False, True, True, False]
    assert is_closure("02-29")
    assert is_closure("12-24 to 01-02")
    assert not any(map(is_closure, ["13-01", "2027-02-30", "2027-08-14 to 2027-08-01", "Easter"]))


@given(st.lists(st.sampled_from([*"0129:-, ;.", "am", "pm", "noon", "mon", "Sat", " to ", "²"])))
def test_any_text_gives_sound_hours_or_none(parts):
    for text in ("".join(parts), *weekly("".join(parts))):
        assert all(0 <= start < end <= start + 1440 for start, end in spans(text) or ())


def test_only_web_links():
    assert web_link(" HTTPS://example.org/a?b ") == "HTTPS://example.org/a?b"
    assert not any(map(web_link, ["file:///a", "javascript:x", "http:///a", "//a", "http://a b"]))
