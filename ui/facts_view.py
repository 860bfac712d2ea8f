"""Details as headed lists of facts."""

import html
from collections.abc import Iterable

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QPalette
from PySide6.QtWidgets import QTextBrowser

from libdesk.model.links import web_link

from .record_text import Facts


class FactsView(QTextBrowser):
    """Only a value that is a whole http or https address becomes a link."""

    def __init__(self, name: str) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName(name)
        self.anchorClicked.connect(open_link)

    def show_facts(self, sections: Iterable[tuple[str, Facts]]) -> None:
        muted = self.palette().color(QPalette.ColorRole.PlaceholderText).name()
        rows: list[str] = []
        for heading, facts in sections:
            gap = 8 if rows else 0
            rows.append(
                f'<tr><td colspan="2" style="padding-top:{gap}px">'
                f"<b>{html.escape(heading)}</b></td></tr>"
            )
            rows += [
                f'<tr><td style="color:{muted}; padding-right:12px; white-space:pre">'
                f'{html.escape(name)}</td><td width="100%">&lrm;{_shown(value)}</td></tr>'
                for name, value in facts
                if value
            ]
        self.setHtml(f'<table cellspacing="0" cellpadding="1">{"".join(rows)}</table>')


def open_link(url: QUrl) -> None:
    if web_link(url.toString(QUrl.ComponentFormattingOption.FullyEncoded)):
        QDesktopServices.openUrl(url)


def _shown(value: str) -> str:
    if not web_link(value):
        return html.escape(value)
    short = value[:44] + "…" * (len(value) > 44)
    return f'<a href="{html.escape(value)}">{html.escape(short)}</a>'
