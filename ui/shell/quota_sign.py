"""What is left of a system's allowance of calls."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ..operations.catalog import CatalogOperations
from ..widgets.basic import hide_unless, label, row

_EVERY_MS = 1000


class QuotaSign(QWidget):
    """It shows what the last reply said, and makes no call of its own."""

    def __init__(self, catalog: CatalogOperations) -> None:
        super().__init__()
        self.text = label(muted=True)
        self.setLayout(row(self.text))
        hide_unless(self, catalog.is_metered)
        self.timer = QTimer(self, interval=_EVERY_MS)
        self.timer.timeout.connect(lambda: self.text.setText(catalog.quota_words))
        if catalog.is_metered:
            self.timer.start()
