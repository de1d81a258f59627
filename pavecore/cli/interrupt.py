"""Handles Ctrl-C cleanly at any point in a command."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def interruptible(last_work: bool) -> Iterator[None]:
    """Make Ctrl-C leave this block as KeyboardInterrupt, whatever a library does with it.

    A compiled module that is loading turns it into ImportError, and a finalizer prints it and continues. If this is the
    process's `last_work`, Ctrl-C is ignored afterward, since it could only add a traceback to Python's shutdown.
    """
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        yield
        return
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def repeat_if_lost(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            earlier_hook(lost)

    earlier_hook, sys.unraisablehook = sys.unraisablehook, repeat_if_lost
    earlier_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN if last_work else earlier_handler)
        sys.unraisablehook = earlier_hook
        if pressed:
            raise KeyboardInterrupt
