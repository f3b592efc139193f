from datetime import timedelta

import numpy as np
import pytest
from astropy import units as u

from planner.errors import PlannerError
from planner.inputs.names import quoted, split_names, unknown
from planner.inputs.quantities import parse_bounded, parse_count, parse_quantity


@pytest.mark.parametrize(
    ("typed", "kind", "expected"),
    [
        ("9GHz", "frequency", 9),
        ("9000 MHz", "frequency", 9),
        ("9", "frequency", 9),
        ("1 420,405 mhz", "frequency", 1.420405),
        ("1\u00a0420 MHz", "frequency", 1.42),
        ("1,420.4 MHz", "frequency", 1.4204),
        ("1.420,4 MHz", "frequency", 1.4204),
        ("3,5cm", "frequency", 29.9792458 / 3.5),
        ("850 µm", "frequency", 299792.458 / 850),
        ("5min", "duration", 300),
        ("1h 30m", "duration", 5400),
        ("01:30:00", "duration", 5400),
        ("1,5 hours", "duration", 5400),
        ("30d", "duration", 30 * 86400),
        ("40 mJy", "flux", 0.04),
        ("2 MJy", "flux", 2e6),
        ("67 sfu", "flux", 670_000),
        ("1.4arcmin", "beam", 84),
        ("1′24″", "beam", 84),
        ("84", "beam", 84),
        ("30'", "angle", 0.5),
        ("−5 °C", "celsius", -5),
        ("273.15K", "celsius", 0),
        ("41F", "celsius", 5),
        ("1000 ft", "length", 304.8),
        ("0.5cm", "pwv", 5),
        ("40 %", "percent", 40),
        ("0,125", "number", 0.125),
        ("1e-3", "number", 0.001),
        (np.float32(2.5), "flux", 2.5),
        (timedelta(minutes=2), "duration", 120),
        (np.timedelta64(2, "h"), "duration", 7200),
        (21 * u.cm, "frequency", 29.9792458 / 21),
        (1.4 * u.arcmin, "beam", 84),
        (280 * u.K, "celsius", 6.85),
    ],
)
def test_a_quantity_is_read_as_people_type_it(typed, kind, expected):
    assert parse_quantity(typed, kind, "--x") == pytest.approx(expected, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(
    ("typed", "kind", "cause"),
    [
        ("1,420 MHz", "frequency", "ambiguous: it may be 1420 or 1.420"),
        ("1:30", "duration", "ambiguous: it may be hours or minutes"),
        ("9 Jy", "frequency", "not a frequency"),
        ("0 cm", "frequency", "not a frequency"),
        ("3 cm", "bandwidth", "not a bandwidth"),
        ("nan", "flux", "not a flux"),
        ("1e999", "flux", "not a flux"),
        ("10³", "number", "not a number"),
        ("1,23,456", "number", "not a number"),
        ("", "duration", "not a duration"),
        (True, "number", "not a number"),
        (None, "number", "not a number"),
        pytest.param(10**5000, "number", "a huge number", id="huge"),
        (3 * u.kg, "frequency", "not a frequency"),
        ([1, 2] * u.GHz, "frequency", "not a frequency"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(typed, kind, cause):
    with pytest.raises(PlannerError, match=f"^--x: .*{cause}"):
        parse_quantity(typed, kind, "--x")


def test_a_range_is_stated_in_the_unit_of_the_result():
    assert parse_bounded("0", "duration", "--x", 0, 60) == 0
    with pytest.raises(PlannerError, match=r"120 s is out of range.*above 0 and at most 60 s"):
        parse_bounded("2min", "duration", "--x", 0, 60, above=True)
    with pytest.raises(PlannerError, match="0 s is out of range"):
        parse_bounded("0", "duration", "--x", 0, 60, above=True)


def test_a_count_is_a_whole_number():
    assert parse_count("366", "--nights", 1, 366) == 366
    with pytest.raises(PlannerError, match="not a whole number"):
        parse_count(1.5, "--nights", 1, 366)


def test_names_may_be_repeated_or_joined_by_commas():
    assert split_names(["mars, Cas A", "venus,"]) == ["mars", "Cas A", "venus"]


def test_an_unknown_name_draws_the_nearest_one():
    assert 'Did you mean "saturn"?' in str(unknown("body", "SATURM", ["mars", "saturn"]))


def test_an_error_quotes_input_on_one_short_line_with_no_control_codes():
    assert quoted("a\n\x1b[2J") == '"a\\n\\x1b[2J"'
    assert len(quoted("x" * 10_000)) < 80
