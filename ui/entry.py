"""The `libdesk` command. Subcommands are handed over before Qt is imported."""

import sys


def main() -> int:
    arguments = sys.argv[1:]
    if set(arguments) - {"--sample"}:
        from libdesk import cli

        return cli.main(arguments)
    from . import system

    if problem := system.why_no_window():
        print(problem, file=sys.stderr)
        return 2
    from . import app

    return app.run(sample=bool(arguments))
