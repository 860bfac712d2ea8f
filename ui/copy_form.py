"""The form for one copy and its pieces."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from libdesk.model.barcodes import plain
from libdesk.model.copies import CopyRecord, Form, Piece, Problem
from libdesk.model.text import counted, joined

from .part_fields import PartFields
from .table import Rows, Table
from .theme import MEDIUM
from .widgets import STRETCH, button, column, label, panel, row, scrolling

_VOLUME = ("enumeration", "chronology", "description")


class CopyForm(QSplitter):
    edited = Signal()

    def __init__(self, form: Form, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent, childrenCollapsible=False)
        self.setHandleWidth(2 * MEDIUM)
        self.form = form
        self.read: CopyRecord | None = None
        self.draft = self._blank = CopyRecord({})
        self.brief, self.own = PartFields(form.brief_title), PartFields(form.copy)
        self.pieces = Table("Pieces", Rows[Piece]({"Barcode": 55, "Volume": 45}, self._cells))
        self.piece = PartFields(form.piece)
        self._count, self._remark = label(bold=True), label(bold=True, wrap=True)
        self.remove = button("&Remove", self.remove_piece)
        tools = row(button("&Add piece", self.add_piece), self.remove)
        self.addWidget(scrolling(column(label("Copy", bold=True), self.brief, self.own, STRETCH)))
        self.addWidget(panel(column(self._count, self.pieces, tools)))
        self.addWidget(scrolling(column(self._remark, self.piece, STRETCH)))
        self.setSizes([3600, 2400, 4000])
        self.brief.edited.connect(lambda name: self._copy_edited(self.brief, name))
        self.own.edited.connect(lambda name: self._copy_edited(self.own, name))
        self.piece.edited.connect(self._piece_edited)
        self.pieces.picked.connect(self._show_piece)

    @property
    def is_changed(self) -> bool:
        return self.draft != (self.read or self._blank)

    def edit(self, draft: CopyRecord, read: CopyRecord | None, barcode: str = "") -> None:
        """Selects the piece with that barcode, or else stays on the same row."""
        same = self.draft.id == draft.id
        self.draft, self.read = draft, read
        self._blank = draft
        self.brief.setVisible(not (draft.bib or draft.id))
        self.brief.show_values(draft.values)
        self.own.show_values(draft.values)
        labelled = (
            n for n, p in enumerate(draft.pieces) if plain(barcode) in map(plain, p.barcodes)
        )
        self._list_pieces(next(labelled, self._number * same))

    def add_piece(self) -> None:
        self.draft = self.draft.with_piece(len(self.draft.pieces), Piece({}))
        self._list_pieces(len(self.draft.pieces) - 1)
        self.piece.fields["barcode"].setFocus()

    def remove_piece(self) -> None:
        self.draft = self.draft.with_piece(self._number, None)
        self._list_pieces(self._number)

    def show_first_problem(self) -> Problem | None:
        problem = next(iter(self.form.problems(self.draft, self.read)), None)
        if problem:
            self._check(with_blanks=True)
            if problem.piece is not None:
                self.pieces.selectRow(problem.piece)
            own = self.brief.fields | self.own.fields
            (own if problem.piece is None else self.piece.fields)[problem.part.name].setFocus()
        return problem

    @property
    def _number(self) -> int:
        return max(0, self.pieces.currentIndex().row())

    def _list_pieces(self, number: int) -> None:
        self.pieces.rows.reset(self.draft.pieces)
        self._count.setText(counted(len(self.draft.pieces), "piece"))
        self.pieces.point_at(min(number, len(self.draft.pieces) - 1))
        self._show_piece()
        self.edited.emit()

    def _show_piece(self) -> None:
        piece = self.pieces.current
        self.piece.setVisible(piece is not None)
        self.remove.setEnabled(piece is not None)
        name = f"Piece {self._number + 1:,}" if piece else "It has no pieces."
        self._remark.setText(joined(name, piece.remark if piece else "", by=" · "))
        self.piece.show_values(piece.values if piece else {})
        self._check()

    def _copy_edited(self, fields: PartFields, name: str) -> None:
        self.draft = replace(self.draft, values=fields.changed(self.draft.values, name))
        self._check()
        self.edited.emit()

    def _piece_edited(self, name: str) -> None:
        if piece := self.pieces.current:
            piece = replace(piece, values=self.piece.changed(piece.values, name))
            self.draft = self.draft.with_piece(self._number, piece)
            self.pieces.rows.values[self._number] = piece
            self.pieces.rows.refresh(self._number)
            self._check()
            self.edited.emit()

    def _check(self, *, with_blanks: bool = False) -> None:
        """A field that is still to be filled in is not marked until saving."""
        shown = replace(self.draft, pieces=self.draft.pieces[self._number : self._number + 1])
        said = {
            (problem.piece is not None, problem.part.name): problem.message
            for problem in self.form.problems(shown, self.read)
            if with_blanks or problem.piece is not None or problem.part.name in shown.values
        }
        for fields in (self.brief, self.own, self.piece):
            for name, field in fields.fields.items():
                field.say(said.get((fields is self.piece, name), ""))

    def _cells(self, piece: Piece) -> tuple[str, ...]:
        parts = [part for part in self.form.piece if part.name in _VOLUME]
        volume = joined(*(part.words(piece.values.get(part.name, ())) for part in parts))
        return ", ".join(piece.barcodes) or "No barcode", volume
