"""The form for one holding and its items."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from libdesk.model.catalog.barcodes import plain
from libdesk.model.catalog.editing import COST, FieldProblem, HoldingForm, HoldingRecord, ItemRecord
from libdesk.model.money import cost_words
from libdesk.model.text import counted, joined

from ...widgets.basic import STRETCH, button, column, label, panel, row, scrolling
from ...widgets.part_fields import PartFields
from ...widgets.table import Rows, Table
from ...widgets.theme import MEDIUM
from . import costs

_VOLUME = ("enumeration", "chronology", "description")


class HoldingFormView(QSplitter):
    edited = Signal()

    def __init__(self, form: HoldingForm, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent, childrenCollapsible=False)
        self.setHandleWidth(2 * MEDIUM)
        self.form = form
        self._asked = costs.asking_for_money(form)
        self.read: HoldingRecord | None = None
        self.draft = self._blank = HoldingRecord({})
        self.brief, self.own = PartFields(form.brief_title), PartFields(form.holding)
        self.items = Table(
            "items", "Items", Rows[ItemRecord]({"Barcode": 55, "Volume": 45}, self._cells)
        )
        self.item = PartFields(self._asked.item)
        self._count, self._remark = label(bold=True), label(bold=True, wrap=True)
        self.remove = button("&Remove", self.remove_item)
        tools = row(button("&Add item", self.add_item), self.remove)
        self.addWidget(
            scrolling(column(label("Holding", bold=True), self.brief, self.own, STRETCH))
        )
        self.addWidget(panel(column(self._count, self.items, tools)))
        self.addWidget(scrolling(column(self._remark, self.item, STRETCH)))
        self.setSizes([3600, 2400, 4000])
        self.brief.edited.connect(lambda name: self._holding_edited(self.brief, name))
        self.own.edited.connect(lambda name: self._holding_edited(self.own, name))
        self.item.edited.connect(self._item_edited)
        self.items.picked.connect(self._show_item)

    @property
    def is_changed(self) -> bool:
        return self.draft != (self.read or self._blank)

    def edit(self, draft: HoldingRecord, read: HoldingRecord | None, barcode: str = "") -> None:
        """Selects the item with that barcode, or else stays on the same row."""
        same = self.draft.id == draft.id
        self.draft, self.read = draft, read
        self._blank = draft
        self.brief.setVisible(not (draft.bib or draft.id))
        self.brief.show_values(draft.values)
        self.own.show_values(draft.values)
        labelled = (
            n for n, p in enumerate(draft.items) if plain(barcode) in map(plain, p.barcodes)
        )
        self._list_items(next(labelled, self._number if same else 0))

    def add_item(self) -> None:
        self.draft = self.draft.with_item(len(self.draft.items), ItemRecord({}))
        self._list_items(len(self.draft.items) - 1)
        self.item.fields["barcode"].setFocus()

    def remove_item(self) -> None:
        self.draft = self.draft.with_item(self._number, None)
        self._list_items(self._number)

    def show_first_problem(self) -> FieldProblem | None:
        problem = next(iter(self._asked.problems(self.draft, self.read)), None)
        if problem:
            self._check(with_blanks=True)
            if problem.item is not None:
                self.items.selectRow(problem.item)
            own = self.brief.fields | self.own.fields
            (own if problem.item is None else self.item.fields)[problem.part.name].setFocus()
        return problem

    @property
    def _number(self) -> int:
        return max(0, self.items.currentIndex().row())

    def _list_items(self, number: int) -> None:
        self.items.rows.reset(self.draft.items)
        self._count.setText(counted(len(self.draft.items), "item"))
        self.items.point_at(min(number, len(self.draft.items) - 1))
        self._show_item()
        self.edited.emit()

    def _show_item(self) -> None:
        item = self.items.current
        self.item.setVisible(item is not None)
        self.remove.setEnabled(item is not None)
        self.item.show_values(costs.shown(item.values) if item else {})
        self._name_item()
        self._check()

    def _name_item(self) -> None:
        if item := self.items.current:
            prices = (cost_words(row[:2]) for row in item.values.get(COST.name, ()))
            self._remark.setText(
                joined(f"Item {self._number + 1:,}", item.remark, *prices, by=" · ")
            )
        else:
            self._remark.setText("It has no items.")

    def _holding_edited(self, fields: PartFields, name: str) -> None:
        self.draft = replace(self.draft, values=fields.changed(self.draft.values, name))
        self._check()
        self.edited.emit()

    def _item_edited(self, name: str) -> None:
        if item := self.items.current:
            values = self.item.changed(item.values, name)
            item = replace(item, values=costs.stored(values) if name == COST.name else values)
            self.draft = self.draft.with_item(self._number, item)
            self.items.rows.values[self._number] = item
            self.items.rows.refresh(self._number)
            self._name_item()
            self._check()
            self.edited.emit()

    def _check(self, *, with_blanks: bool = False) -> None:
        """A field that is still to be filled in is not marked until saving."""
        shown = replace(self.draft, items=self.draft.items[self._number : self._number + 1])
        said = {
            (problem.item is not None, problem.part.name): problem.message
            for problem in self._asked.problems(shown, self.read)
            if with_blanks or problem.item is not None or problem.part.name in shown.values
        }
        for fields in (self.brief, self.own, self.item):
            for name, field in fields.fields.items():
                field.say(said.get((fields is self.item, name), ""))

    def _cells(self, item: ItemRecord) -> tuple[str, ...]:
        parts = [part for part in self.form.item if part.name in _VOLUME]
        volume = joined(*(part.words(item.values.get(part.name, ())) for part in parts))
        return ", ".join(item.barcodes) or "No barcode", volume
