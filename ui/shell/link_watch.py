"""Shows an outage while it lasts, and says when it is over."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLabel, QWidget

from libdesk.model.scans import Tone

from ..operations.catalog import CatalogOperations
from ..operations.scans import ScanOperations
from ..operations.workspace import Workspace
from ..widgets.basic import label, row
from ..widgets.theme import icon

_PROBE_EVERY_MS = 2000


class LinkWatch(QWidget):
    in_reach = Signal()
    """Sent at every tick while the catalogue answers."""

    def __init__(
        self, workspace: Workspace, catalog: CatalogOperations, scans: ScanOperations
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._catalog = catalog
        self._scans = scans
        self._probing = self._was_down = False
        self.text = label(bold=True, wrap=True)
        sign = QLabel(pixmap=icon(Tone.NOTICE).pixmap(20))
        self.setLayout(row(sign, self.text, grow=self.text))
        self.hide()
        self.timer = QTimer(self, interval=_PROBE_EVERY_MS)
        self.timer.timeout.connect(self._tick)
        if catalog.can.may_be_out_of_reach or scans.can.works_offline:
            self.timer.start()
            # This also logs in, so that the first scan does not have to.
            self._probe()

    def refresh(self) -> None:
        outage, is_offline = self._catalog.outage, self._scans.is_offline
        self.setVisible(outage is not None or self._scans.are_returns_kept)
        if is_offline:
            prefix = self._workspace.settings.scanner.card_prefix
            done = self._workspace.key("done")
            cards = f"must start with {prefix}" if prefix else f"must come after {done}"
            self.text.setText(
                "Offline. Carry on: loans and returns are kept, and sent when the server is back. "
                f"A card that has not been imported {cards}, or it is taken for a book."
                + (f" {outage.reason}" if outage and self._catalog.is_metered else "")
            )
        elif outage:
            self.text.setText(
                f"Out of reach since {outage.since:%H:%M}. {outage.reason} "
                "Scans are kept, and answered when it is back."
            )
        else:
            self.text.setText(
                "The server for returns is out of reach. Carry on: returns are kept, and sent "
                "when it is back. Loans go as usual."
            )
        if self._was_down and not outage:
            self._catalog.came_back()
        self._was_down = outage is not None

    def _tick(self) -> None:
        self.refresh()
        if not self._was_down:
            self.in_reach.emit()
        elif not self._probing:
            self._probe()

    def _probe(self) -> None:
        self._probing = True
        self._catalog.probe().then(self._probed, self._probed)

    def _probed(self, trouble: str | None) -> None:
        self._probing = False
        if trouble:
            self._workspace.notified.emit(trouble)
        self.refresh()
        if not self._was_down:
            self.in_reach.emit()
