"""planner telescopes"""

from typing import Annotated

import typer

from planner.cli import options
from planner.cli.delivery import Delivery

app = typer.Typer()


@app.command(epilog=options.examples("telescopes", "telescopes ku-dish -o mine.toml"))
@options.with_groups
def telescopes(
    *,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A preset.", show_default=False)
    ] = None,
    output: options.Output,
) -> None:
    """Which presets exist?

    With NAME, print that preset's TOML, to copy and edit; or with --format, its row of the list.
    """
    from planner.report.terminal.telescopes import telescopes_view
    from planner.telescope.loading import preset_table, preset_text

    delivery = Delivery(output)
    text = None if name is None else preset_text(name)
    if text is not None and output.format == "table":
        delivery.send_text(text)
        return
    table = preset_table()
    if name is not None:
        table = table[table["name"] == name.strip().lower()]
    delivery.send(table, lambda: telescopes_view(table))
