"""Cancelling, changing and advancing a request, each with its verdict."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from libdesk.model.circulation.reasons import RulesRefused
from libdesk.model.circulation.requests import Request, State
from libdesk.model.circulation.transactions import Result
from libdesk.model.scans import Tone, Verdict
from libdesk.model.text import joined, shortened
from libdesk.services.circulation import change_verdicts
from libdesk.services.circulation.request_verdicts import on_cancelling

from ..operations.requests import RequestOperations
from ..operations.workspace import Workspace
from ..printing.printer import Printing
from .queue_dialog import QueueDialog
from .request_dialog import RequestDialog


class RequestActions(QObject):
    def __init__(
        self, workspace: Workspace, requests: RequestOperations, printing: Printing, window: QWidget
    ) -> None:
        super().__init__(window)
        self._workspace = workspace
        self._printing = printing
        self._window = window
        self.operations = requests
        workspace.went_idle.connect(self._withdraw)

    def cancel(self, request: Request) -> None:
        self.operations.cancel(request).then(
            lambda cancellation: self._say(on_cancelling(request, cancellation), request)
        )

    def not_found(self, request: Request, reason: str) -> None:
        def done(remark: str) -> None:
            advice = remark or "The request has ended: tell the patron."
            self._say(Verdict(Tone.NOTICE, "Not found", advice), request)

        self.operations.not_found(request, reason).then(done)

    def advance(self, request: Request, *, override: bool = False) -> None:
        def done(result: Result | RulesRefused) -> None:
            if isinstance(result, RulesRefused):
                self._refused(request, result)
                return
            self._say(change_verdicts.advanced(request, result), request)
            if result.request:
                self._printing.slips([result.request], only_if_automatic=True)

        self._withdraw()
        self.operations.advance(request, override=override).then(done)

    def ask_change(self, request: Request) -> RequestDialog:
        return RequestDialog(self._workspace, self.operations, self._window, request)

    def show_queue(self, title_id: str, title: str) -> QueueDialog:
        dialog = QueueDialog(self._workspace, self.operations, self._window, title_id, title)
        dialog.change_wanted.connect(self.ask_change)
        dialog.cancel_wanted.connect(self.cancel)
        return dialog

    def _refused(self, request: Request, refusal: RulesRefused) -> None:
        word = "Not lent" if request.state is State.READY else "Not done"
        self._say(Verdict(Tone.ALERT, word, str(refusal)), request)
        if refusal.may_override:
            title = shortened(request.title, 60)
            question = f"“{title}” was not lent to {request.patron.name}. {refusal}"
            anyway = partial(self.advance, request, override=True)
            answers = {"Lend it any&way": anyway, "No": lambda: None}
            self._workspace.asked.emit(self, question, answers)

    def _say(self, verdict: Verdict, request: Request) -> None:
        self._workspace.announced.emit(verdict, joined(request.barcode, request.title, by=" · "))

    def _withdraw(self) -> None:
        self._workspace.withdrawn.emit(self)
