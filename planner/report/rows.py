"""Tables as the views read them: lists of rows, with a column as an attribute."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

Row = Any  # a named tuple with its table's columns


def rows_of(table: pd.DataFrame) -> list[Row]:
    return list(table.itertuples(index=False))


def grouped(rows: Iterable[Row], column: str) -> defaultdict[str, list[Row]]:
    """The rows for each value of a column, in their order; none for any other value."""
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return groups
