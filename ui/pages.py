"""The pages. Each is loaded and made when it is first wanted, which keeps the start short."""

from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtWidgets import QStackedWidget, QWidget

from .printing import Printing
from .session import Session

if TYPE_CHECKING:
    from .copies_page import CopiesPage
    from .eshelf_page import EShelfPage
    from .import_page import ImportPage
    from .patrons_page import PatronsPage
    from .places_page import PlacesPage
    from .requests_page import RequestsPage
    from .search_page import SearchPage
    from .settings_page import SettingsPage

Page = TypeVar("Page", bound=QWidget)

# Each page's name, with the name of its key and of its attribute here.
PAGES = {
    "Scan": "look_up",
    "Search": "search",
    "Patrons": "patrons",
    "Requests": "requests",
    "E-shelf": "eshelf",
    "Copies": "copies",
    "Libraries": "libraries",
    "Import": "importing",
    "Settings": "settings",
}


class Pages(QStackedWidget):
    def __init__(self, session: Session, printing: Printing, scan: QWidget) -> None:
        super().__init__()
        self._session = session
        self._printing = printing
        self._made: dict[str, QWidget] = {}
        self.look_up = self._added("Scan", scan)

    def named(self, name: str) -> QWidget:
        page: QWidget = getattr(self, PAGES[name])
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

    @cached_property
    def settings(self) -> "SettingsPage":
        from .settings_page import SettingsPage

        return self._added(
            "Settings", SettingsPage(self._session, self._printing, self._has_unsaved_copy)
        )

    def unsaved(self) -> "CopiesPage | SettingsPage | None":
        pages = (self.has("Copies") and self.copies, self.has("Settings") and self.settings)
        return next((page for page in pages if page and page.is_changed), None)

    def _has_unsaved_copy(self) -> bool:
        return self.has("Copies") and self.copies.is_changed

    def _added(self, name: str, page: Page) -> Page:
        page.setAccessibleName(name)
        self.addWidget(page)
        self._made[name] = page
        return page
