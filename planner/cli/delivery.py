"""Sending a command's result to standard output and to files."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TextIO

import typer

from planner.cli.options import Output
from planner.cli.progress import progress_bar
from planner.cli.signals import tidy_on_signals
from planner.inputs.text import FilePath
from planner.report.output import Content, check_outputs, is_stdout, write_files
from planner.report.terminal.layout import Block, render
from planner.report.terminal.screen import Screen

if TYPE_CHECKING:
    import pandas as pd

    from planner.telescope.description import Telescope

CLOSED_PIPE = 141  # what a shell reports for SIGPIPE; 1 would mean that --check found something


class Delivery:
    """A command's outputs. Make it before the work, so that a bad one is refused at once."""

    def __init__(
        self,
        output: Output,
        telescope: "Telescope | None" = None,
        *,
        inputs: Iterable[FilePath | None] = (),
        extras: Iterable[str | None] = (),
    ) -> None:
        self._format = output.format
        self._inputs = [path for path in inputs if path is not None]
        self._inputs += telescope.files if telescope else ()
        paths = [path for path in extras if path is not None]
        self._path: str | None = "-" if output.output is None else output.output
        if output == Output() and any(map(is_stdout, paths)):
            self._path = None  # a report takes the summary's place
        check_outputs(paths if self._path is None else [*paths, self._path], self._inputs)

    def send(
        self,
        table: "pd.DataFrame",
        view: Callable[[], Iterable[Block]],
        extras: Mapping[str | None, Callable[[], str]] | None = None,
        *,
        json_tables: "Mapping[str, pd.DataFrame] | None" = None,
    ) -> None:
        """Write the table or its view, and each of the `extras` that has a path."""
        from planner.report.exports import export, export_json_tables

        pages = {path: page() for path, page in (extras or {}).items() if path is not None}
        to_stdout = self._path is not None and is_stdout(self._path)
        if self._format == "table":
            screen = screen_of(sys.stdout) if to_stdout else Screen()
            self._write(pages, render(view(), screen), screen.encoding)
        elif self._format == "json" and json_tables:
            self._write(pages, export_json_tables(json_tables))
        else:
            # A bar would be torn by rows that pass it on the same screen, or through a pager.
            with progress_bar("Writing") as progress:
                self._write(pages, export(table, self._format, None if to_stdout else progress))
        self._confirm(pages)

    def send_text(self, text: str) -> None:
        """Write a file's text as it is."""
        self._write({}, text)
        self._confirm(())

    def _confirm(self, pages: Iterable[str]) -> None:
        """Name the files for whoever is watching. A script or cron wants silence."""
        if sys.stderr is not None and sys.stderr.isatty():
            for path in filter(None, (*pages, self._path)):
                if not is_stdout(path):
                    tell(f"Wrote {path}")

    def _write(self, pages: Mapping[str, Content], main: Content, encoding: str = "utf-8") -> None:
        files = dict(pages)
        if self._path is not None and not is_stdout(self._path):
            files[self._path] = main
        try:
            with tidy_on_signals():
                write_files(files, self._inputs)
            # Last, so that a reader who stops early (| head) still gets the files.
            if self._path is not None and is_stdout(self._path):
                write_files({self._path: main}, encoding=encoding)
        except BrokenPipeError:
            raise typer.Exit(CLOSED_PIPE) from None


def screen_of(stream: TextIO | None) -> Screen:
    if stream is None:
        return Screen()
    wants_color = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Screen(stream.encoding or "utf-8", wants_color and stream.isatty())


def tell(message: str) -> None:
    """One line on standard error."""
    if sys.stderr is not None:
        try:
            print(screen_of(sys.stderr).legible(message), file=sys.stderr, flush=True)
        except OSError:
            sys.stderr = None  # it is full or closed, and flushing it at exit would fail again
