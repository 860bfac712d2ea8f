"""Rules about the source as a whole, which no linter holds."""

import ast
import subprocess
import sys
from collections import Counter, defaultdict

import pytest

from tests.support import ROOT

SOURCES = sorted(path for top in ("libdesk", "ui") for path in (ROOT / top).rglob("*.py"))
MOST_FILES_IN_A_FOLDER = 20
MOST_LATE_IMPORTS = 57
HEAVY_LIBRARIES = {
    "lxml", "multiprocessing", "openpyxl", "oracledb", "pymarc", "requests", "tomlkit",
    "PySide6.QtPrintSupport",
}  # fmt: skip


def test_no_public_class_name_is_used_twice():
    files = defaultdict(list)
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                files[node.name].append(path.relative_to(ROOT).as_posix())
    assert "Desk" in files
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}


def test_no_source_folder_is_crowded():
    sizes = Counter(path.parent.relative_to(ROOT).as_posix() for path in SOURCES)
    assert {"libdesk", "ui"} <= sizes.keys()
    assert {folder: size for folder, size in sizes.items() if size > MOST_FILES_IN_A_FOLDER} == {}


def test_every_source_folder_is_a_package():
    """import-linter passes over a folder that has no __init__.py."""
    assert [path for path in SOURCES if not path.with_name("__init__.py").exists()] == []


def test_few_imports_are_late():
    """Each should load a page, a command, a back end or a heavy library."""
    late = {
        (path, node.lineno)
        for path in SOURCES
        for function in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert 0 < len(late) <= MOST_LATE_IMPORTS


@pytest.mark.parametrize(
    "start",
    [
        "import libdesk_ui.shell.app",
        "from libdesk.desk import Desk; desk = Desk(sample=True); desk.warm_up(); desk.close()",
    ],
    ids=["window", "desk"],
)
def test_starting_loads_no_heavy_library(start):
    script = f"{start}\nimport sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert "libdesk.desk" in loaded
    assert HEAVY_LIBRARIES & set(loaded) == set()
