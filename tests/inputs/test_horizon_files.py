import re

import pytest

from planner.errors import PlannerError, PlannerWarning
from planner.inputs.horizons import read_horizon

SAVED = {
    "Stellarium": "# Azimuth Altitude\n \n0 5\n# a hill\n90 12.5\n270 -0.5\n",
    "N.I.N.A.": "000.00      05.00\r\n090.00\t; 12.50\r\n270,-0.5\r\n",
    "header": "My garden\naz,el\n0,5\n90,12.5\n270,-0.5\n",
    "title with a year": "Sky 2026\n0 5\n90 12.5\n270 -0.5\n",
    "elevation first": "Altitude (deg);Azimuth (deg)\n5;0\n12,5;90\n−0,5;270\n",
    "quoted decimal commas": '"0","5"\n"90","12,5"\n"270","-0,5"\n',
    "backwards": "270 -0.5\n90 12.5  # tree\n0 5\n",
    "from the west": "-90 -0.5\n0 5\n90° 12.5°\n",
    "UTF-16": "0\t5\n90\t12,5\n270\t-0,5\n".encode("utf-16"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_one_horizon_is_read_however_it_was_saved(saved, content):
    assert read_horizon(saved(content)) == [(0, 5), (90, 12.5), (270, -0.5)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_wall_faces_the_same_way_whichever_way_the_file_runs(saved, order):
    points = [(0, 5), (90, 5), (90, 40), (180, 40)]
    assert read_horizon(saved("\n".join(f"{a} {e}" for a, e in points[::order]))) == points


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "has no horizon"),
        ("0 5\n90 6 7\n", "line 2: .* is not an azimuth and an elevation"),
        ("0;5\n90,5;\n", "line 2: .* is not an azimuth and an elevation"),
        ("0 5\ntrees\n", "line 2"),
        ("az,el\nabout 0,5.5\n90,6\n", "line 2"),
        ("#DIV/0!,5.5\n90,6\n", "line 1, azimuth"),
        ("N 5\n90 6\n", "line 1, azimuth"),
        ("5 0\n6 180\n", "line 2, elevation: 180 deg is out of range"),
        ("az,zenith distance\n0,85\n", "zenith distances"),
    ],
)
def test_a_point_that_cannot_be_read_is_never_skipped(saved, content, message):
    with pytest.raises(PlannerError, match=message):
        read_horizon(saved(content))


def test_a_horizon_in_radians_draws_a_warning(saved):
    with pytest.warns(PlannerWarning, match="radians"):
        read_horizon(saved("0 0.1\n3.14 0.2\n6.28 0.1\n"))


@pytest.mark.parametrize(
    ("name", "count"),
    [("nina_mixed.hrz", 17), ("nina_user_horizon.hrz", 65), ("stellarium_horizon_Geneve.txt", 38)],
)
def test_a_real_horizon_is_read_whole(reference, name, count):
    path = reference / "samples" / name
    pairs = re.findall(r"(?m)^\s*([\d.]+)[\s,;]+(-?[\d.]+)", path.read_text())
    found = read_horizon(path)
    assert len(found) == count
    assert sorted(found) == sorted((float(a), float(e)) for a, e in pairs)
    assert [a for a, _ in found] == sorted(a for a, _ in found)
