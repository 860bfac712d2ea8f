"""With atheris installed: `python -m tests.fuzz TARGET -max_total_time=60`."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["libdesk"]):
    from tests.fuzz import targets

target = getattr(targets, sys.argv[1])
with tempfile.TemporaryDirectory() as corpus:
    for number, seed in enumerate(targets.SEEDS[target]):
        (Path(corpus) / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], corpus, "-timeout=2", *sys.argv[2:]], target)
    atheris.Fuzz()
