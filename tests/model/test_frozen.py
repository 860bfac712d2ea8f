import copy
import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from libdesk.model.catalog import Barcode, Item
from libdesk.model.frozen import frozen


@frozen
class Card:
    name: str
    pin: str = field(repr=False)
    notes: tuple = field(default_factory=tuple)
    seen: int = field(default=0, compare=False)

    def __post_init__(self):
        if not self.name:
            raise ValueError


@frozen
class StaffCard(Card):
    desk: str = "main"


def test_it_behaves_as_the_standard_one_does():
    @dataclass(frozen=True)
    class Standard:
        name: str
        pin: str = field(repr=False)
        notes: tuple = field(default_factory=tuple)
        seen: int = field(default=0, compare=False)

    def observed(kind):
        one = kind("a", pin="1")
        others = [kind("a", "1", (), 5), replace(one, pin="2"), kind("a", "1", notes=("x",)), "a"]
        return (
            asdict(one),
            repr(one).partition("(")[2],
            [(one == other, one != other, other in {one}) for other in others],
        )

    assert observed(Card) == observed(Standard)


def test_a_subclass_has_its_own_fields_and_equals_no_parent():
    assert asdict(StaffCard("a", "1", desk="east")) == {**asdict(Card("a", "1")), "desk": "east"}
    assert StaffCard("a", "1") != Card("a", "1")


def test_it_cannot_be_changed():
    card = Card("a", "1")
    for change in (lambda: setattr(card, "name", "b"), lambda: delattr(card, "pin")):
        with pytest.raises(FrozenInstanceError):
            change()


def test_wrong_arguments_are_refused():
    for values, named in ((["a"], {}), (["a", "1"], {"colour": 1}), (["a", "1"], {"name": "b"})):
        with pytest.raises(TypeError):
            Card(*values, **named)
    with pytest.raises(ValueError):
        StaffCard("", "1")


def test_it_is_copied_and_pickled_whole():
    card = StaffCard("a", "1", ("x",), 3, "east")
    assert asdict(copy.deepcopy(card)) == asdict(card)
    item = Item("1", (Barcode("2", active=False),), copy="3")
    assert pickle.loads(pickle.dumps(item)) == item
