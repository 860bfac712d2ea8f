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

    # Loading makes many objects and no garbage. The collector is back on once the window shows.
    gc.disable()
    # Each return from native code waits this long for its turn when another thread is busy.
    sys.setswitchinterval(0.0002)
    from importlib import import_module
    from threading import Thread

    from . import system

    # One core reads libdesk's Python while the other loads the libraries.
    (services := Thread(target=import_module, args=["libdesk.desk"])).start()
    if problem := system.why_no_window():
        print(problem, file=sys.stderr)
        return 2
    system.load_ahead()
    services.join()
    from . import app

    return app.run(sample=bool(arguments))
