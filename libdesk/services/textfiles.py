"""Lists that arrive as bytes, such as on standard input."""

import io

from ..formats.decoding import open_text


def lines_of(data: bytes) -> list[str]:
    """Trimmed, without the blank ones, in whatever encoding they were saved."""
    with open_text(io.BytesIO(data))[0] as text:
        return [line.strip() for line in text if line.strip()]
