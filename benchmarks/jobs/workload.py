"""A dish, a dark winter night, and seeded sources and requests for it."""

from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import pandas as pd

LATITUDE_DEG, LONGITUDE_DEG, HEIGHT_M = 38.433121, -79.839835, 807
MIN_ELEVATION_DEG = 15
SLEW_DEG_MIN = 30
RECEIVER_CHANGE_S = 60
DATE = "2025-12-21"
START, END = pd.Timestamp("2025-12-21 23:00Z"), pd.Timestamp("2025-12-22 11:00Z")

# Only what astroplan can model too: one slew rate, no settling and no cable wrap.
_TELESCOPE = f"""
name = "Benchmark 100 m"
dish = {{diameter_m = 100}}
receivers = [
    {{name = "K", frequency_ghz = 22, bandwidth_mhz = 100, trx_k = 20, tau_zenith = 0.08}},
    {{name = "W", frequency_ghz = 90, bandwidth_mhz = 100, trx_k = 50, tau_zenith = 0.2}},
]

[site]
latitude_deg = {LATITUDE_DEG}
longitude_deg = {LONGITUDE_DEG}
height_m = {HEIGHT_M}
timezone = "America/New_York"

[mount]
min_elevation_deg = {MIN_ELEVATION_DEG}
slew_deg_min = {SLEW_DEG_MIN}
receiver_change_s = {RECEIVER_CHANGE_S}
"""


@dataclass(frozen=True)
class Request:
    name: str
    ra_deg: float
    dec_deg: float
    flux_jy: float
    receiver: str
    duration_s: int
    priority: int


def draw_requests(count: int) -> list[Request]:
    """Sources that are up on the night, for 10 to 40 minutes each: 50 ask for about 21 hours."""
    draw = Random(0)
    return [
        Request(
            f"S{index}",
            round(draw.uniform(-20, 200) % 360, 4),
            round(draw.uniform(-15, 75), 4),
            round(draw.uniform(0.02, 0.2), 3),
            draw.choice("KW"),
            60 * draw.randint(10, 40),
            draw.randint(1, 5),
        )
        for index in range(count)
    ]


def write_inputs(requests: list[Request]) -> dict[str, Any]:
    """Write the user's files, and return the arguments of `plan_nights` for the night."""
    Path("dish.toml").write_text(_TELESCOPE, encoding="utf-8")
    table = pd.DataFrame(requests)
    table[["name", "ra_deg", "dec_deg", "flux_jy"]].to_csv("sources.csv", index=False)
    table[["name", "receiver", "duration_s", "priority"]].to_csv("requests.csv", index=False)
    files = {"telescope": "dish.toml", "catalog": "sources.csv", "requests": "requests.csv"}
    return {**files, "date": DATE, "from_time": "18:00", "to_time": "06:00"}
