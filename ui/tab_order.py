"""Tab follows the layout, whatever order its parts were made in."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QMainWindow, QScrollArea, QSplitter, QTabWidget, QWidget


def follow_layout(part: QWidget) -> None:
    """For the whole window that `part` is in."""
    for one, following in pairwise(stops(part.window())):
        QWidget.setTabOrder(one, following)


def stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    inner: list[QWidget | QLayout | None] = []
    if isinstance(part, QLayout):
        items = filter(None, map(part.itemAt, range(part.count())))
        inner += (item.widget() or item.layout() for item in items)
    elif isinstance(part, QMainWindow):
        inner.append(part.centralWidget())
    elif isinstance(part, QScrollArea):
        inner.append(part.widget())
    elif isinstance(part, QTabWidget):
        inner += (part.tabBar(), part.cornerWidget(), *map(part.widget, range(part.count())))
    elif isinstance(part, QSplitter):
        inner += map(part.widget, range(part.count()))
    elif part and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part:
        inner.append(part.layout())
    for each in inner:
        yield from stops(each)
