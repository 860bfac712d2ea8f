"""Starting and ending the windowed program."""

import gc
import logging
import signal
import sys
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from libdesk.desk import Desk
from libdesk.model.errors import DeskError

from . import theme
from .tasks import unexpected
from .window import Window

log = logging.getLogger(__name__)


def run(*, sample: bool) -> int:
    app = QApplication(["libdesk"])
    app.setApplicationName("libdesk")
    try:
        desk = Desk(sample=sample)
    except DeskError as error:
        print(f"libdesk: {error}", file=sys.stderr)
        box = QMessageBox(QMessageBox.Icon.Critical, "libdesk cannot start", str(error))
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.exec()
        return 2
    choice = desk.settings.desk.theme
    theme.apply(app, choice)
    app.styleHints().colorSchemeChanged.connect(lambda: theme.apply(app, choice))
    window = Window(desk)

    def carry_on(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        log.error("Unexpected fault", exc_info=(kind, error, trace))
        window.notice.say(unexpected(error))

    sys.excepthook = carry_on
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Each call from Qt into Python waits this long when a worker thread is busy.
    sys.setswitchinterval(0.0002)
    # On a small screen the frame would push the window's foot out of sight.
    if window.screen().availableSize().height() < window.height() + 60:
        window.showMaximized()
    else:
        window.show()
    # What start-up made lives for good; the collector need not stall the window going through it.
    gc.freeze()
    return app.exec()
