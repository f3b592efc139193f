"""A progress bar for long work, on standard error, and only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from planner.cli.signals import tidy_on_signals

PATIENCE_S = 1.0  # quicker work shows nothing, and does not pay for importing rich


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the amount done and the total."""
    began = time.monotonic()
    is_watched = sys.stderr is not None and sys.stderr.isatty()
    show: Callable[[int, int], None] | None = None

    def report(done: int, total: int) -> None:
        nonlocal show
        if show is None and is_watched and done < total and time.monotonic() - began >= PATIENCE_S:
            show = _start(label, stack)
        if show:
            show(done, total)

    with ExitStack() as stack:
        yield report


def _start(label: str, stack: ExitStack) -> Callable[[int, int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label)
    stack.enter_context(tidy_on_signals())
    stack.callback(bar.stop)  # before it starts, since Ctrl-C may come while it first draws
    bar.start()
    return lambda done, total: bar.update(task, completed=done, total=total)
