import pytest

from planner.telescope.loading import load_telescope
from planner.telescope.radiometer import Radiometer

DISH = """name = "Test dish"
{top}
[site]
latitude_deg = 38.4
longitude_deg = -79.8
height_m = 807
timezone = "America/New_York"
{site}
[dish]
diameter_m = {diameter_m}
{dish}
[mount]
{mount}
[[receivers]]
name = "Ku"
{receiver}
"""
RECEIVER = "frequency_ghz = 9\nbandwidth_mhz = 100\ntsys_k = 50"


@pytest.fixture
def dish_file(tmp_path):
    """Writes a small telescope file, with more lines in any of its tables."""

    def write(receiver=RECEIVER, diameter_m=26, **tables):
        lines = dict.fromkeys(["top", "site", "dish", "mount"], "") | tables
        path = tmp_path / "dish.toml"
        text = DISH.format(receiver=receiver, diameter_m=diameter_m, **lines)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def radiometer(dish_file):
    """Makes the radiometer of such a file; `options` are those of load_telescope."""

    def make(*args, options=None, **tables):
        telescope = load_telescope(dish_file(*args, **tables), **(options or {}))
        return Radiometer(telescope, telescope.receivers[0])

    return make
