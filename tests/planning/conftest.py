import pandas as pd
import pytest

import planner

_DISH = """
name = "Test dish"
[site]
latitude_deg = {latitude}
longitude_deg = {longitude}
height_m = {height}
timezone = "{zone}"
[dish]
diameter_m = 26
[mount]
min_elevation_deg = {lowest}
{mount}
[[receivers]]
name = "X"
frequency_ghz = 9
bandwidth_mhz = 100
tsys_k = 50
aperture_efficiency = 0.5
{receiver}
"""
_GREEN_BANK = {"latitude": 38.43312, "longitude": -79.83983, "height": 824}


@pytest.fixture
def dish(tmp_path):
    """A 26 m dish, at Green Bank unless told otherwise."""

    def make(zone="America/New_York", lowest=5, mount="", receiver="", **site):
        path = tmp_path / "dish.toml"
        text = _DISH.format(
            zone=zone, lowest=lowest, mount=mount, receiver=receiver, **_GREEN_BANK | site
        )
        path.write_text(text, encoding="utf-8")
        return planner.load_telescope(path)

    return make


@pytest.fixture
def write(tmp_path):
    def make(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return make


@pytest.fixture
def seconds_off():
    return lambda found, expected: abs((found - pd.Timestamp(expected)).total_seconds())
