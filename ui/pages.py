"""The pages. Each is loaded and made when it is first wanted, which keeps the start short."""

from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtWidgets import QStackedWidget, QWidget

from .printing import Printing
from .session import Session
from .tab_order import follow_layout

if TYPE_CHECKING:
    from .copies_page import CopiesPage
    from .eshelf_page import EShelfPage
    from .import_page import ImportPage
    from .patrons_page import PatronsPage
    from .places_page import PlacesPage
    from .requests_page import RequestsPage
    from .search_page import SearchPage

Page = TypeVar("Page", bound=QWidget)

PAGE_KEYS = {
    "Scan": "F1",
    "Search": "F2",
    "Patrons": "F3",
    "Requests": "F4",
    "E-shelf": "Shift+F2",
    "Copies": "Shift+F3",
    "Libraries": "Shift+F4",
    "Import": "F12",
}


class Pages(QStackedWidget):
    def __init__(self, session: Session, printing: Printing, scan: QWidget) -> None:
        super().__init__()
        self._session = session
        self._printing = printing
        self._made: dict[str, QWidget] = {}
        self.scan = self._added("Scan", scan)

    def named(self, name: str) -> QWidget:
        attribute = {"Import": "importing", "E-shelf": "eshelf"}.get(name, name.lower())
        page: QWidget = getattr(self, attribute)
        return page

    def has(self, name: str) -> bool:
        return name in self._made

    def is_showing(self, name: str) -> bool:
        return self.currentWidget() is self._made.get(name)

    @cached_property
    def search(self) -> "SearchPage":
        from .search_page import SearchPage

        return self._added("Search", SearchPage(self._session))

    @cached_property
    def patrons(self) -> "PatronsPage":
        from .patrons_page import PatronsPage

        return self._added("Patrons", PatronsPage(self._session))

    @cached_property
    def requests(self) -> "RequestsPage":
        from .requests_page import RequestsPage

        return self._added("Requests", RequestsPage(self._session, self._printing))

    @cached_property
    def eshelf(self) -> "EShelfPage":
        from .eshelf_page import EShelfPage

        return self._added("E-shelf", EShelfPage(self._session))

    @cached_property
    def copies(self) -> "CopiesPage":
        from .copies_page import CopiesPage

        return self._added("Copies", CopiesPage(self._session))

    @cached_property
    def libraries(self) -> "PlacesPage":
        from .places_page import PlacesPage

        return self._added("Libraries", PlacesPage(self._session))

    @cached_property
    def importing(self) -> "ImportPage":
        from .import_page import ImportPage

        return self._added("Import", ImportPage(self._session))

    def _added(self, name: str, page: Page) -> Page:
        page.setAccessibleName(name)
        self.addWidget(page)
        self._made[name] = page
        follow_layout(page)
        return page
