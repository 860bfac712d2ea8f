# One folder. On Windows it has two programs: libdesk-window opens no console, and libdesk is the
# command, which the window also runs for an import.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

work = Path(SPECPATH).parent / "build"
analysis = Analysis(
    [str(Path(SPECPATH) / "launch.py")],
    pathex=[str(work / "site")],
    datas=[(str(work / "site" / "libdesk_resources"), "libdesk_resources")]
    + collect_data_files("stdnum", includes=["isbn.dat"])
    + collect_data_files("tzdata"),
    # oracledb's compiled half imports what no analysis can see.
    hiddenimports=[
        *collect_submodules("oracledb", lambda name: "plugins" not in name),
        *collect_submodules("cryptography.hazmat.primitives"),
        *collect_submodules("tzdata"),
        *("cryptography.x509", "getpass", "secrets", "uuid", "asyncio", "decimal"),
        "libdesk_resources",
    ],
    excludes=[
        *("tkinter", "numpy", "PIL", "setuptools", "mypy", "pytest", "hypothesis", "readline"),
        *("PySide6.QtQml", "PySide6.QtQuick", "PySide6.QtNetwork"),
    ],
)
# The system's other libraries must match its graphics drivers, desktop and fonts, so they stay out.
for_python = re.compile(r"lib(python|ssl|crypto|sqlite|ffi|z\.|zstd|bz2|lzma|uuid|expat|mpdec)")


def is_bundled(name, source):
    is_systems = Path(source).name.startswith("lib") and re.match(r"/(usr/)?lib(64)?/(?!python)", source)
    return not (is_systems and not for_python.match(Path(name).name)) and "qgtk" not in name


if sys.platform == "linux":
    analysis.binaries = [each for each in analysis.binaries if is_bundled(*each[:2])]

programs = {"libdesk": True, **({"libdesk-window": False} if sys.platform == "win32" else {})}
archive = PYZ(analysis.pure)
COLLECT(
    *(
        EXE(
            archive,
            analysis.scripts,
            [("X utf8", None, "OPTION")],
            exclude_binaries=True,
            name=name,
            console=has_console,
            icon=str(work / "libdesk.ico") if sys.platform == "win32" else None,
            upx=False,
        )
        for name, has_console in programs.items()
    ),
    analysis.binaries,
    analysis.datas,
    name="libdesk",
    upx=False,
)
