"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which came to a seventh of the time
that the window took to start. Here five are shared, and `__init__` is compiled at its first call.
"""

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """Stands for `@dataclass(frozen=True, slots=True)`."""
    # Without one, `dataclass` would take long to make it up.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(init=False, repr=False, eq=False, slots=True)(cls)

    def first_init(*values: object, **named: object) -> None:
        made.__init__ = _compiled_init(made)
        made.__init__(*values, **named)

    compared = attrgetter("__class__", *(part.name for part in fields(made) if part.compare))
    made.__init__, made.__repr__, made.__reduce__ = first_init, _repr, _reduce
    made.__setattr__ = made.__delattr__ = _refuse
    made.__hash__ = lambda self: hash(compared(self))
    made.__eq__ = lambda self, other: (
        compared(self) == compared(other) if type(other) is type(self) else NotImplemented
    )
    return made  # type: ignore[no-any-return]


def _compiled_init(cls: Any) -> Callable[..., None]:
    scope: dict[str, Any] = {"MISSING": MISSING}
    parameters, lines = [], []
    for part in fields(cls):
        name = value = part.name
        scope |= {f"_{name}": part, f"_set_{name}": getattr(cls, name).__set__}
        if part.default_factory is not MISSING:
            value = f"_{name}.default_factory() if {name} is MISSING else {name}"
        is_needed = part.default is MISSING and part.default_factory is MISSING
        parameters.append(name if is_needed else f"{name}=_{name}.default")
        lines.append(f"_set_{name}(self, {value})")
    lines += ["self.__post_init__()"] * hasattr(cls, "__post_init__")
    exec(f"def __init__(self, {', '.join(parameters)}): {'; '.join(lines)}", scope)
    return scope["__init__"]  # type: ignore[no-any-return]


def _repr(self: Any) -> str:
    shown = (f"{part.name}={getattr(self, part.name)!r}" for part in fields(self) if part.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _reduce(self: Any) -> tuple[type, tuple[object, ...]]:
    return type(self), tuple([getattr(self, name) for name in self.__match_args__])


def _refuse(self: object, name: str, value: object = None) -> None:
    raise FrozenInstanceError(f"cannot change {name!r}")
