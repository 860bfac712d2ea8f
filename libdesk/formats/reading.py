"""What every reader yields."""

from dataclasses import dataclass

from ..model.marc import MarcRecord

MAX_RECORD_SIZE = 20_000_000
TOO_LARGE = "It is larger than 20 MB, the limit for one record. Check that the file is not damaged."
CHUNK_SIZE = 1 << 18


@dataclass(frozen=True, slots=True)
class Parsed:
    position: str
    record: MarcRecord
    warning: str = ""


@dataclass(frozen=True, slots=True)
class Broken:
    position: str
    reason: str
