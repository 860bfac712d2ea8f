"""Details as headed lists of facts."""

from collections.abc import Sequence

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QFont, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextBrowser

from libdesk.model.links import web_link

from .marc_view import hanging
from .record_text import Facts
from .theme import MEDIUM

_LONGEST_LINK_SHOWN = 44


class FactsView(QTextBrowser):
    """Only a value that is a whole http or https address becomes a link."""

    def __init__(self, name: str) -> None:
        super().__init__(openLinks=False)
        self.setUndoRedoEnabled(False)
        self.setAccessibleName(name)
        self.anchorClicked.connect(open_link)

    def show_facts(self, sections: Sequence[tuple[str, Facts]]) -> None:
        """With tab stops, since a table takes several times as long to lay out."""
        names = (name for _, facts in sections for name, value in facts if value)
        line = hanging(max(map(self.fontMetrics().horizontalAdvance, names), default=0) + 12)
        heading, bold, muted = hanging(0), QTextCharFormat(), QTextCharFormat()
        bold.setFontWeight(QFont.Weight.Bold)
        muted.setForeground(self.palette().placeholderText())
        cursor = QTextCursor(self.document())
        # Emptied within the one edit, or the scroll bar would go and come back.
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        for title, facts in sections:
            (cursor.insertBlock if cursor.position() else cursor.setBlockFormat)(heading)
            cursor.insertText(title, bold)
            heading.setTopMargin(MEDIUM)
            for name, value in facts:
                if value:
                    cursor.insertBlock(line)
                    cursor.insertText(f"{name}\t", muted)
                    cursor.insertText(*self._styled(value))
        cursor.endEditBlock()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def _styled(self, value: str) -> tuple[str, QTextCharFormat]:
        style = QTextCharFormat()
        if not web_link(value):
            return " ".join(value.split()), style
        style.setAnchor(True)
        style.setAnchorHref(value)
        style.setForeground(self.palette().link())
        style.setFontUnderline(True)
        return value[:_LONGEST_LINK_SHOWN] + "…" * (len(value) > _LONGEST_LINK_SHOWN), style


def open_link(url: QUrl) -> None:
    if web_link(url.toString(QUrl.ComponentFormattingOption.FullyEncoded)):
        QDesktopServices.openUrl(url)
