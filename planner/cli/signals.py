"""Ctrl-C and its kin: no traceback, and the status 128 plus the signal's number."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def _exit_now(number: int, _: object) -> None:
    os._exit(128 + number)


def _unwind(number: int, _: object) -> None:
    for each in _SIGNALS:  # a second Ctrl-C must not cut the tidying short
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)


def exit_on_signals() -> None:
    """Stop with no exception, which an import or a finalizer could catch and print."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _exit_now)


@contextmanager
def tidy_on_signals() -> Iterator[None]:
    """Stop with an exception instead, while there is a file to remove or a cursor to restore."""
    taken = [number for number in _SIGNALS if signal.getsignal(number) is _exit_now]
    for number in taken:
        signal.signal(number, _unwind)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, _exit_now)
