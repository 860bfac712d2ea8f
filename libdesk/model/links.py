"""Links come from records and servers, so only web pages are ever opened."""

import re


def web_link(text: str) -> str:
    """The address if it is http or https, else ""."""
    text = text.strip()
    return text if re.fullmatch(r"https?://[^\s/\\?#][^\s\x00-\x1f]*", text, re.I) else ""
