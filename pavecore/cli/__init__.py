"""The `pavecore` command."""

import io
import os
import sys
from collections.abc import Sequence

from pavecore.cli.arguments import parser
from pavecore.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    # Set before NumPy loads. On matrices this thin more threads gain nothing, and slow a fit when a core is busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe may lack the characters of a user's column names
    try:
        if arguments.command is None:
            from pavecore.cli.dashboard import serve

            serve(arguments.host, arguments.port, not arguments.no_browser)
        else:
            from pavecore.cli.commands import run

            print(run(arguments))
    except InputError as error:
        print(f"pavecore: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 0
    return 0
