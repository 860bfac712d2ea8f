"""HOLLIS on the Search page."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from libdesk.model.catalog.union import Codes, Stock, UnionQuery, Work, Works
from libdesk.model.text import counted, joined
from libdesk.services.catalog.union import AN_HOUR_OLD, NO_STOCK, NOTHING_OR_DOWN, as_marc

from ...operations.catalog import UnionOperations
from ...operations.task import Latest, ignore
from ...operations.workspace import Workspace
from ...widgets.basic import ElidedLabel, EmptyState, button, column, panel, row, splitter
from ...widgets.facts_view import FactsView
from ...widgets.fields import choice_box, fill_choices, line_edit
from ...widgets.table import Rows, Table

_COLUMNS = {"Title": 52, "Author": 28, "Date": 8, "Format": 16}
_STOCK_COLUMNS = {"Library": 28, "Loan": 18, "Availability": 32, "Call number": 26}


class UnionView(QWidget):
    changed = Signal()
    author_wanted = Signal(str)

    def __init__(self, workspace: Workspace, union: UnionOperations) -> None:
        super().__init__()
        self._workspace = workspace
        self._union = union
        self._searching, self._opening, self._codes = Latest(), Latest(), Latest()
        self._work: Work | None = None
        self.title, self.author = line_edit("Title", "Words in the title"), line_edit("Author")
        self.format, self.location = choice_box("Format"), choice_box("Location")
        self.dates = choice_box("Published")
        self.language = choice_box("Language", [("", "Any language"), ("eng", "English")])
        boxes = (self.format, self.location, self.dates, self.language)
        self.filters = panel(column(row(self.title, self.author), row(*boxes)))
        self.summary, self.empty = ElidedLabel(), EmptyState()
        self.table = Table("results", "Results", Rows[Work](_COLUMNS, _cells))
        self.details = FactsView("Details")
        self.stock = Table("stock", "Availability", Rows[Stock](_STOCK_COLUMNS, _stock_cells))
        self.stock_note = ElidedLabel()
        self.same_author = button("More by this &author", self._search_author)
        tools = (
            self.stock_note,
            self.same_author,
            button(workspace.keyed("Save…", "save"), self.save_current),
        )
        held = panel(column(self.stock, row(*tools, grow=self.stock_note)))
        lower = splitter(Qt.Orientation.Horizontal, (self.details, 2), (held, 3))
        self._body = QStackedWidget()
        self._body.addWidget(self.empty)
        self._body.addWidget(splitter(Qt.Orientation.Vertical, (self.table, 1), (lower, 1)))
        self.setLayout(column(self.filters, self.summary, self._body, grow=self._body))
        self._offer(Codes())
        for text in (self.title, self.author):
            text.textChanged.connect(self.changed)
        for box in boxes:
            box.currentIndexChanged.connect(self.changed)
        self.table.picked.connect(self._open)

    def load_codes(self) -> None:
        # Without them a search still works, and it reports any trouble itself.
        self._codes.wait_for(self._union.codes(), self._offer, ignore)

    def search(self, words: str) -> int:
        """Returns how many filters are in use."""
        texts = (self.title.text().strip(), self.author.text().strip())
        codes = [
            box.currentData() for box in (self.format, self.location, self.dates, self.language)
        ]
        if words.strip() or any(texts):
            self.summary.setText("Searching…")
            self._fetch(UnionQuery(words.strip(), *texts, *codes), 1)
        else:
            self._show_nothing(f"Search {self._union.name}", "Type words, a title or an author.")
        return len([each for each in (*texts, *codes) if each])

    def save_current(self) -> None:
        if self._work:
            self._workspace.save_wanted.emit(as_marc(self._work), self._work.title)

    def _offer(self, codes: Codes) -> None:
        fill_choices(self.format, [("", "Any format"), *codes.formats])
        fill_choices(self.location, [("", "Any location"), *codes.locations])
        fill_choices(self.dates, [("", "Any year"), *codes.dates])

    def _fetch(self, query: UnionQuery, page: int) -> None:
        def failed(reason: str) -> None:
            if page == 1:
                self._show_nothing("The search could not be made", reason)
            else:
                self.summary.setText(f"The rest could not be fetched. {reason}")

        task = self._union.search(query, page)
        self._searching.wait_for(task, partial(self._show, query, page), failed)

    def _show(self, query: UnionQuery, page: int, found: Works) -> None:
        if page > 1:
            self.table.rows.extend(found.works)
        elif found.works:
            self.table.rows.reset(found.works)
            self._body.setCurrentIndex(1)
            self.summary.setText(f"{counted(found.total, 'title')} found in {self._union.name}.")
            self.table.selectRow(0)
        else:
            self._show_nothing("Nothing found", f"Try fewer words. {NOTHING_OR_DOWN}")
        if found.has_more:
            self.table.expect_more(partial(self._fetch, query, page + 1))

    def _show_nothing(self, heading: str, advice: str) -> None:
        self._searching.cancel()
        self._opening.cancel()
        self._work = None
        self.table.rows.reset()
        self.summary.clear()
        self.empty.say(heading, advice)
        self._body.setCurrentWidget(self.empty)

    def _open(self) -> None:
        def show(answer: tuple[Work, list[Stock]]) -> None:
            self._describe(answer[0])
            self.stock.rows.reset(answer[1])
            self.stock_note.setText(AN_HOUR_OLD if answer[1] else NO_STOCK)

        if work := self.table.current:
            self._describe(work)
            self.stock.rows.reset()
            self.stock_note.setText("Looking…")
            self._opening.wait_for(self._union.details(work), show, self.stock_note.setText)

    def _describe(self, work: Work) -> None:
        self._work = work
        self.same_author.setEnabled(bool(work.author_query))
        facts = [
            ("Original title", work.original_title if work.original_title != work.title else ""),
            ("Author", joined(work.author, work.original_author, by=" · ")),
            ("Edition", work.edition),
            ("Published", joined(work.publisher, work.date, by=", ")),
            ("Format", joined(work.format, work.extent, by=", ")),
            *work.identifiers,
            *(("Link", link) for link in work.links),
        ]
        self.details.show_facts([(work.title, facts)])

    def _search_author(self) -> None:
        if self._work:
            self.title.clear()
            self.author.clear()
            self.author_wanted.emit(self._work.author_query)


def _cells(work: Work) -> tuple[str, ...]:
    title = joined(*dict.fromkeys((work.title, work.original_title)), by=" = ")
    return title, joined(work.author, work.original_author, by=" "), work.date, work.format


def _stock_cells(stock: Stock) -> tuple[str, ...]:
    return stock.institution, stock.terms, stock.words, "; ".join(stock.call_numbers)
