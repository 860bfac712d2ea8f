"""The names that FOLIO's desk keeps for an hour."""


def test_a_passing_fault_is_not_kept_as_no_locations(folio, open_desk):
    folio.fails_on = "/locations"
    desk = open_desk()
    assert not desk.searching.choices().locations
    folio.fails_on = ""
    assert desk.searching.choices().locations
