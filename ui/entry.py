"""The `libdesk` command. Subcommands are handed over before Qt is imported."""

import gc
import sys


def main() -> int:
    if getattr(sys, "frozen", False):
        from multiprocessing import freeze_support

        freeze_support()
    arguments = sys.argv[1:]
    if set(arguments) - {"--sample"}:
        from libdesk import cli

        return cli.main(arguments)

    from . import system

    if problem := system.why_no_window():
        print(problem, file=sys.stderr)
        return 2

    system.read_fonts_ahead()
    # Loading makes many objects and no garbage. The collector is back on once the window shows.
    gc.disable()
    from . import app

    return app.run(sample=bool(arguments))
