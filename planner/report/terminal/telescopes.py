"""The view of `telescopes`."""

from collections.abc import Iterator

import pandas as pd

from planner.report.rows import rows_of
from planner.report.terminal import layout
from planner.report.terminal.layout import Block, paragraph


def telescopes_view(table: pd.DataFrame) -> Iterator[Block]:
    cells = (
        [
            row.name,
            row.title,
            f"{row.diameter_m:.3g} m",
            "–".join(dict.fromkeys(f"{ghz:.3g}" for ghz in (row.low_ghz, row.high_ghz))),
            row.receivers,
        ]
        for row in rows_of(table)
    )
    yield layout.table(["Name", "Telescope", "Dish", "GHz", "Receivers"], cells, "llrrl")
    yield paragraph(
        "Use one with -t NAME. To describe your own, copy the nearest and edit it: "
        "`planner telescopes ku-dish > mine.toml`."
    )
