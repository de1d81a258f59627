"""The `pavecore` command. It imports almost nothing until its Ctrl-C handler is in place."""

import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from pavecore.errors import InputError
from pavecore.text import for_terminal


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from pavecore.cli.interrupt import interruptible

        with interruptible(last_work=argv is None):
            _run(argv)
    except InputError as error:
        return _failed(2, str(error))
    except MemoryError:
        return _failed(1, "This computer ran out of memory. Close other programs, or use only part of the survey.")
    except KeyboardInterrupt:
        return _failed(130, "Interrupted.")
    except BrokenPipeError:
        return 0
    return 0


def _failed(code: int, message: str) -> int:
    print(f"pavecore: {for_terminal(message)}", file=sys.stderr)
    return code


def _run(argv: Sequence[str] | None) -> None:
    from pavecore.cli.arguments import parser

    arguments = parser().parse_args(argv)
    # This must be set before NumPy loads. On such narrow matrices, more threads gain nothing and slow a busy computer.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe may lack the characters of a user's column names
    if arguments.command is None:
        with _uncollected():
            from pavecore.cli.dashboard import serve
        serve(arguments.host, arguments.port, not arguments.no_browser, arguments.shared)
    else:
        with _uncollected() if argv is None else nullcontext():
            from pavecore.cli.commands import run
        print(for_terminal(run(arguments)))


@contextmanager
def _uncollected() -> Iterator[None]:
    """Pause garbage collection during imports, and then freeze their objects, which are never garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
