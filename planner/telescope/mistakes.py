"""What tomllib and pydantic found wrong with a telescope file, in words that help to mend it."""

import re
from dataclasses import fields
from typing import Any

from pydantic import ValidationError

from planner.errors import PlannerError
from planner.inputs.names import unknown
from planner.telescope.schema import TABLES
from planner.telescope.values import shown

# What a line that is not TOML looks like, and the remedy for the first pattern that fits it.
_SYNTAX_REMEDIES = (
    (r"^```", "Remove the lines of backticks."),
    (r"[“”„‘’]", 'Use straight quotes, as in "text".'),
    (r"[−–]\s*\d", "Use a plain hyphen as the minus sign."),
    (r"[\u00a0\u2007\u202f]", "Replace its non-breaking spaces with plain ones."),
    (r"=\s*-?\d+,\d", "Use a decimal point, and put a pair in brackets."),
    (r'=\s*".*\\', "Write a path with / in place of \\."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\s*$", "Write true or false, in lower case."),
    (r"=\s*-?\.\d", "Put a zero before the decimal point."),
    (r"=\s*-?[\d.]+\s*[A-Za-z%]+\s*$", "Write a number with no unit, and put text in quotes."),
    (r"^\s*\[\s*receivers\s*\]", "Start each receiver with [[receivers]]."),
)


def syntax_mistake(error: Exception, text: str, source: str) -> PlannerError:
    """The error for a file that is not TOML."""
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not found:
        cause = str(error).split(":")[0][:80]
        return PlannerError(
            f"{source}: this is not TOML ({cause}). `planner telescopes gbt` prints an example."
        )
    line = text.split("\n")[int(found[2]) - 1].partition("#")[0].strip(" \t\r")
    remedy = next(
        (remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, line[:200])),
        "Give each key once, as key = value, with text in quotes.",
    )
    cause = found[1][:1].lower() + found[1][1:80]
    return PlannerError(f"{source}, line {found[2]}: {cause} in {line[:60]!r}. {remedy}")


def content_mistake(error: ValidationError, document: dict[str, Any], source: str) -> PlannerError:
    """The error for one mistake. A misspelt key comes first, as it explains a missing one."""
    first = min(error.errors(), key=lambda each: each["type"] != "unexpected_keyword_argument")
    path = first["loc"]
    if first["type"] == "value_error":
        return PlannerError(f"{_place(source, path, document)}: {first['ctx']['error']}")
    key, place = str(path[-1]), _place(source, path[:-1], document)
    if first["type"] == "unexpected_keyword_argument":
        return _unknown_key(key, str(path[0]) if len(path) > 1 else "", place)
    if first["type"] == "missing":
        what = _header(key) if key in TABLES else key
        other = " or wavelength_cm" if key == "frequency_ghz" else ""
        return PlannerError(f"{place}: {what} is missing. Add it{other}.")
    table = str(path[0])
    return PlannerError(
        f"{source}: {table} is in the wrong form. Put its keys under a line {_header(table)}."
    )


def _unknown_key(key: str, table: str, place: str) -> PlannerError:
    keys = {name: [field.name for field in fields(kind)] for name, kind in TABLES.items()}
    home = next((name for name in keys if key in keys[name]), None)
    if home is None:
        return unknown("key", key, keys[table], place)
    where = f"under {_header(home)}" if home else "to the top, above every table"
    return PlannerError(f'{place}: unknown key "{key}" in this part of the file. Move it {where}.')


def _header(table: str) -> str:
    return "[[receivers]]" if table == "receivers" else f"[{table}]"


def _place(source: str, path: tuple[int | str, ...], document: dict[str, Any]) -> str:
    match path:
        case ("receivers", int(index), *_):
            table = document["receivers"][index]
            name = table.get("name") if isinstance(table, dict) else None
            return f"{source}: receiver {shown(name) if isinstance(name, str) else index + 1}"
        case (str(table), *_) if table in TABLES:
            return f"{source}: {_header(table)}"
        case _:
            return source
