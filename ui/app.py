"""Starting and ending the windowed program."""

import gc
import signal
import sys
from contextlib import suppress
from types import TracebackType

from PySide6.QtCore import QLockFile, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

from libdesk.desk import Desk
from libdesk.model.errors import DeskError
from libdesk.settings import Folders

from . import theme
from .tasks import unexpected
from .window import Window

_OPEN_ALREADY = (
    "libdesk is open on this library already. Use that window: two would both answer the same "
    "scans. The command line can be used beside it."
)


class Program(QObject):
    """The one window. New settings or a restored library replace it with a new one."""

    def __init__(self, app: QApplication, *, sample: bool) -> None:
        super().__init__()
        self._app = app
        self._sample = sample
        self._open(Desk(sample=sample))
        app.styleHints().colorSchemeChanged.connect(self._colour)

    def carry_on(self, kind: type, error: BaseException, trace: TracebackType | None) -> None:
        self.window.notice.say(unexpected(error))

    def _open(self, desk: Desk) -> None:
        self._theme = desk.settings.desk.theme
        self._colour()
        self.window = Window(desk)
        self.window.session.restart_wanted.connect(
            self._restart, Qt.ConnectionType.QueuedConnection
        )
        self.window.show_as_last_time()

    def _colour(self) -> None:
        theme.apply(self._app, self._theme)

    def _restart(self, message: str) -> None:
        old = self.window
        if old.catcher.is_mid_scan:
            QTimer.singleShot(50, self, lambda: self._restart(message))
            return
        desk, mode, section = Desk(sample=self._sample), old.mode, old.pages.settings.section
        while page := old.pages.unsaved():
            page.start_over()
        self._app.setQuitOnLastWindowClosed(False)
        old.close()
        self._open(desk)
        self._app.setQuitOnLastWindowClosed(True)
        old.deleteLater()
        self.window.set_mode(mode)
        self.window.session.settings_wanted.emit(section)
        self.window.notice.say(message)


def run(*, sample: bool) -> int:
    # Not setStyle, for which PySide would first load all of QStyle.
    app = QApplication(["libdesk", "-style", "Fusion"])
    app.setApplicationName("libdesk")
    app.setDesktopFileName("libdesk")
    folders = Folders.of_user()
    # If the folder cannot be made, the first thing that is stored will say so.
    with suppress(OSError):
        folders.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = QLockFile(str(folders.data / ("sample.lock" if sample else "window.lock")))
    lock.setStaleLockTime(0)
    try:
        if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
            raise DeskError(_OPEN_ALREADY)
        program = Program(app, sample=sample)
    except DeskError as error:
        from .dialogs import refuse_to_start

        print(f"libdesk: {error}", file=sys.stderr)
        refuse_to_start(str(error), folders.settings_file)
        return 2
    sys.excepthook = program.carry_on
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # What start-up made lives for good; the collector need not stall the window going through it.
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
    status = app.exec()
    lock.unlock()
    return status
