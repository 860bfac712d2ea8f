"""Small parts that the pages share. Text from records and servers always stays plain."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from .theme import LARGE, MEDIUM, scaled_font

STRETCH = None
Part = QWidget | QLayout | None


def label(
    text: str = "", *, scale: float = 1, bold: bool = False, muted: bool = False, wrap: bool = False
) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if scale != 1 or bold:
        made.setFont(scaled_font(made, scale, bold=bold))
    if muted:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return made


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.clicked.connect(lambda: action())
    return made


def line_edit(name: str, placeholder: str = "") -> QLineEdit:
    made = QLineEdit(placeholderText=placeholder or name)
    made.setAccessibleName(name)
    # A dropped file is for the window, not text for the field.
    made.setAcceptDrops(False)
    return made


def tooltip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def row(*parts: Part, grow: Part = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, grow)


def column(*parts: Part, grow: Part = None) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, grow)


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(MEDIUM)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def panel(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def splitter(orientation: Qt.Orientation, *shares: tuple[QWidget, int]) -> QSplitter:
    made = QSplitter(orientation, childrenCollapsible=False, handleWidth=MEDIUM)
    for widget, _ in shares:
        made.addWidget(widget)
    made.setSizes([share * 1000 for _, share in shares])
    return made


def choose_files(
    parent: QWidget,
    title: str,
    filters: list[str],
    chosen: Callable[[list[Path]], object],
    *,
    save_as: str = "",
) -> QFileDialog:
    """Qt's own dialog: a native one would swallow any scan made while it is open."""
    dialog = QFileDialog(parent, title, str(Path.home()))
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(filters)
    if save_as:

        def follow(name_filter: str) -> None:
            dialog.setDefaultSuffix(name_filter.rpartition(".")[2].rstrip(")"))

        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.selectFile(save_as)
        dialog.filterSelected.connect(follow)
        follow(filters[0])
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    dialog.open()
    return dialog


class ElidedLabel(QLabel):
    """One line that never widens the window."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width()
        )
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment() | Qt.AlignmentFlag.AlignAbsolute, shown)


class EmptyState(QFrame):
    """Says why there is nothing here, and what to do next."""

    def __init__(self, heading: str = "", advice: str = "") -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.heading = label(heading, scale=1.4, bold=True, wrap=True)
        self.advice = label(advice, muted=True, wrap=True)
        for line in (self.heading, self.advice):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.extras = column()
        layout = column(STRETCH, self.heading, self.advice, self.extras, STRETCH)
        layout.setContentsMargins(LARGE, MEDIUM, LARGE, MEDIUM)
        self.setLayout(layout)

    def say(self, heading: str, advice: str = "") -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)
