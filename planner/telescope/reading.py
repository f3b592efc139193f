"""From the text of a telescope file to a Telescope."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from planner.errors import PlannerError, warn
from planner.inputs.text import read_text
from planner.sky.site import Site
from planner.telescope.aperture import ideal_jy_per_k
from planner.telescope.description import Telescope
from planner.telescope.mistakes import content_mistake, syntax_mistake
from planner.telescope.schema import FORMAT, TelescopeFile
from planner.telescope.values import shown
from planner.telescope.weather import Weather, typical_pwv_mm, typical_temperature_c

# The defaults that are guesses at a fact about the telescope, and not conventions.
_GUESSED_DEFAULTS = (
    ("site", "height_m"),
    ("site", "pwv_mm"),
    ("site", "temperature_c"),
    ("dish", "ideal_efficiency"),
    ("mount", "slew_deg_min"),
)
_HEADER = re.compile(r"\s*\[\[?\s*([a-z]+)\s*\]")
_MARKED_KEY = re.compile(r"\s*(\w+)\s*=[^#]*#\s*assumed\b", re.IGNORECASE)


def read_telescope(path: Path, source: str) -> Telescope:
    """The telescope in a file, which messages call `source`."""
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise syntax_mistake(error, text, source) from None
    _refuse_newer_format(document.get("format"), source)
    try:
        file = _validator().validate_python(document, context=path.parent)
    except ValidationError as error:
        raise content_mistake(error, document, source) from None
    _warn_of_impossible_gains(file, source)

    site, horizon = file.site, document.get("mount", {}).get("horizon")
    longitude_deg = site.longitude_deg - 360 * (site.longitude_deg > 180)
    weather = Weather(
        site.height_m,
        typical_pwv_mm(site.height_m) if site.pwv_mm is None else site.pwv_mm,
        typical_temperature_c(site.height_m) if site.temperature_c is None else site.temperature_c,
    )
    return Telescope(
        name=file.name,
        source=source,
        bodies=file.bodies,
        site=Site(site.latitude_deg, longitude_deg, site.height_m),
        zone=site.timezone,
        diameter_m=file.dish.diameter_m,
        surface_rms_um=file.dish.surface_rms_um,
        ideal_efficiency=file.dish.ideal_efficiency,
        mount=file.mount,
        sun_limit_deg=file.sun.limit_deg,
        sun_warning_deg=max(file.sun.warning_deg, file.sun.limit_deg),
        weather=weather,
        stated_weather=None if site.pwv_mm is None else weather,
        receivers=file.receivers,
        assumed=frozenset([*_marked_keys(text, file), *_guessed_keys(document, file)]),
        files=(path, path.parent / horizon) if isinstance(horizon, str) else (path,),
    )


@cache
def _validator() -> TypeAdapter[TelescopeFile]:
    return TypeAdapter(TelescopeFile)


def _refuse_newer_format(version: object, source: str) -> None:
    """Checked before all else, since a newer file's keys would look like mistakes."""
    if isinstance(version, int) and version > FORMAT:
        raise PlannerError(
            f"{source}: format is {shown(version)}, but this version reads format {FORMAT}. "
            "Upgrade radio-planner."
        )


def _warn_of_impossible_gains(file: TelescopeFile, source: str) -> None:
    least = ideal_jy_per_k(file.dish.diameter_m)
    for receiver in file.receivers:
        if receiver.jy_per_k is not None and receiver.jy_per_k < least:
            warn(
                f'{source}: receiver "{receiver.name}": jy_per_k is {receiver.jy_per_k:g}, but a '
                f"perfect {file.dish.diameter_m:g} m dish has {least:.3g}. Double a figure that "
                "is for one polarization, and invert one in K/Jy."
            )


def _marked_keys(text: str, file: TelescopeFile) -> Iterator[str]:
    """The keys whose comment begins with "assumed". tomllib drops comments, so scan the lines."""
    table, receivers = "", iter(file.receivers)
    for line in text.split("\n"):
        if header := _HEADER.match(line):
            receiver = next(receivers, None) if header[1] == "receivers" else None
            table = receiver.table if receiver else header[1]
        elif table and (marked := _MARKED_KEY.match(line)):
            yield f"{table}.{marked[1]}"


def _guessed_keys(document: dict[str, Any], file: TelescopeFile) -> Iterator[str]:
    for table, key in _GUESSED_DEFAULTS:
        if key not in document.get(table, {}):
            yield f"{table}.{key}"
    for receiver, keys in zip(file.receivers, document.get("receivers", ()), strict=True):
        if "trx_k" in keys and "spillover_k" not in keys:
            yield f"{receiver.table}.spillover_k"
