"""What every reader yields."""

from ..model.frozen import frozen
from ..model.marc import MarcRecord

MAX_RECORD_SIZE = 20_000_000
TOO_LARGE = "It is larger than 20 MB, the limit for one record. Check that the file is not damaged."
CHUNK_SIZE = 1 << 18


@frozen
class Parsed:
    position: str
    record: MarcRecord
    warning: str = ""


@frozen
class Broken:
    position: str
    reason: str
