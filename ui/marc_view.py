"""A MARC record in three columns: what the field is, its tag, and its text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextBlockFormat, QTextCursor, QTextOption
from PySide6.QtWidgets import QTextEdit

# A long serial's record can list thousands of items, too many to lay out at once.
_LINES_PER_STEP = 120


class MarcView(QTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True, undoRedoEnabled=False)
        self.setAccessibleName("MARC")
        self._rest: list[str] = []
        width = self.fontMetrics().horizontalAdvance
        tag_at, text_at = width("Call number  "), width("Call number  000 00  ")
        self._format = QTextBlockFormat()
        self._format.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        self._format.setLeftMargin(text_at)
        self._format.setTextIndent(-text_at)
        left = QTextOption.TabType.LeftTab
        self._format.setTabPositions(
            [QTextOption.Tab(tag_at, left), QTextOption.Tab(text_at, left)]
        )
        self.verticalScrollBar().valueChanged.connect(self._scrolled)

    def show_lines(self, text: str) -> None:
        self._rest = []
        self.clear()
        QTextCursor(self.document()).setBlockFormat(self._format)
        self._rest = text.splitlines(keepends=True)
        self._add_lines()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def _scrolled(self, position: int) -> None:
        bar = self.verticalScrollBar()
        if self._rest and position > bar.maximum() - bar.pageStep():
            self._add_lines()

    def _add_lines(self) -> None:
        lines, self._rest = self._rest[:_LINES_PER_STEP], self._rest[_LINES_PER_STEP:]
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        cursor.insertText("".join(lines))
