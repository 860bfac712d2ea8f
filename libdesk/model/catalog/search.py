"""Catalogue searches and their results."""

from dataclasses import dataclass, fields

from .records import Format, Holding, Title, availability_words


@dataclass(frozen=True, slots=True)
class Query:
    words: str = ""
    call_number: str = ""
    title: str = ""
    author: str = ""
    subject: str = ""
    location: str = ""
    format: Format | None = None
    language: str = ""
    year_from: int | None = None
    year_to: int | None = None
    available: bool = False
    in_haste: bool = False
    """The first page may come before a very large total has been counted."""

    def used(self) -> set[str]:
        """The names of the parts that are filled in."""
        return {name for name in QUERY_PARTS if getattr(self, name)}


QUERY_PARTS = frozenset(part.name for part in fields(Query)) - {"in_haste"}
TEXT_PARTS = frozenset({"words", "title", "author", "subject"})


@dataclass(frozen=True, slots=True)
class Hit:
    """One line of a result list or of a shelf."""

    id: str
    title: str
    author: str = ""
    year: int | None = None
    format: Format = Format.BOOK
    holding_id: str = ""
    call_number: str = ""
    location: str = ""
    items: int = 0
    available: int = 0

    @classmethod
    def of(cls, title: Title) -> "Hit":
        items = [item for holding in title.holdings for item in holding.items]
        first = title.holdings[0] if title.holdings else Holding("")
        return cls(
            id=title.id,
            title=title.title,
            author=title.author,
            year=title.year,
            format=title.format,
            holding_id=first.id,
            call_number=first.call_number,
            location=first.place_of(None),
            items=len(items),
            available=sum(item.available for item in items),
        )

    @property
    def availability(self) -> str:
        return availability_words(self.available, self.items)


@dataclass(frozen=True, slots=True)
class Results:
    total: int = 0
    hits: tuple[Hit, ...] = ()
    matched_by: str = "words"
    notice: str = ""
    is_counted: bool = True
    """If not, there are more than `total`."""
    is_cut_short: bool = False
    """Whether the catalogue stopped looking, so that there may be more. `notice` says so."""


@dataclass(frozen=True, slots=True)
class FilterChoices:
    """What the location and language filters can be set to: code and name."""

    locations: tuple[tuple[str, str], ...] = ()
    languages: tuple[tuple[str, str], ...] = ()
