from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time

from planner.errors import PlannerError
from planner.inputs.times import parse_clock, parse_date, parse_time, parse_times, parse_zone

BERLIN = ZoneInfo("Europe/Berlin")
INSTANT = datetime(2026, 12, 21, 18, tzinfo=UTC)


@pytest.mark.parametrize(
    "typed",
    [
        "2026-12-21T18:00Z",
        "2026-12-21 18:00:00.000",
        "2026-12-21T13:00−05:00",
        "2026-12-21 23:30 +0530",
        "2026-12-21 20:00 UTC+2",
        "20261221T1800Z",
        "2026/12/21 6pm",
        "2026-Dec-21 18:00",
        "Mon, 21 Dec 2026 18:00:00 GMT",
        "December 21, 2026 6:00 PM",
        "21.12.2026 18:00",
        "21/12/2026 18h00",
        "12/21/2026 18:00",
        "MJD 61395.75",
        "JD 2461396.25",
        INSTANT.astimezone(BERLIN),
        pd.Timestamp(INSTANT),
    ],
)
def test_one_instant_is_read_from_every_spelling(typed):
    assert parse_time(typed, "--time") == INSTANT.timestamp()


def test_only_a_time_with_no_offset_is_in_the_given_zone():
    assert parse_time("2026-12-21 19:00", "--time", BERLIN) == INSTANT.timestamp()
    assert parse_time("2026-12-21 18:00Z", "--time", BERLIN) == INSTANT.timestamp()


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("03/04/2027", "the day or the month may come first. Write 2027-04-03 or 2027-03-04"),
        ("21/12/26", "its year has two digits"),
        ("2026-10-25 02:30", "occurs twice in Europe/Berlin"),
        ("2026-03-29 02:30", "does not exist in Europe/Berlin"),
        ("2026-02-30", "not a date in the calendar"),
        ("2026-12-21 25:00", "time of day"),
        ("2026-12-21 12:00 EST", "offset"),
        ("0026-12-21", "the year 26"),
        ("JD 61395.75", "the year -4"),
        ("46377", "not a time"),
        (1.8e9, "not a time"),
        (INSTANT.replace(tzinfo=None), "naive"),
        (np.datetime64("2026-12-21"), "naive"),
        (pd.NaT, "missing"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_cause(typed, cause):
    with pytest.raises(PlannerError, match=f"^--time: .*{cause}"):
        parse_time(typed, "--time", BERLIN)


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
def test_a_pandas_index_is_read_in_any_resolution_and_zone(unit):
    index = pd.date_range(INSTANT, periods=2, freq="h").as_unit(unit).tz_convert(BERLIN)
    for times in (index, pd.Series(index), list(index)):
        assert parse_times(times, "times").tolist() == [1797876000, 1797879600]


@pytest.mark.parametrize("times", [[], pd.date_range("2026-12-21", periods=2)])
def test_no_times_and_naive_times_are_refused(times):
    with pytest.raises(PlannerError, match=r"^times: "):
        parse_times(times, "times")


def test_an_astropy_time_is_converted_from_its_scale():
    terrestrial = Time(["2026-12-21 18:01:09.184"], scale="tt")  # 37 leap seconds and 32.184 s
    assert parse_times(terrestrial, "times") == pytest.approx([INSTANT.timestamp()], abs=1e-5)


def test_an_astropy_time_keeps_its_clock_reading_on_the_day_of_a_leap_second():
    evening = datetime(2016, 12, 31, 23, tzinfo=UTC)
    assert parse_time(Time("2016-12-31 23:00"), "t") == pytest.approx(evening.timestamp(), abs=1e-5)


def test_an_astropy_time_that_names_no_utc_instant_is_refused():
    with pytest.raises(PlannerError, match="scale local"):
        parse_time(Time("2020-01-01", scale="local"), "times")
    masked = Time(["2020-01-01", "2020-01-02"])
    masked[1] = np.ma.masked
    with pytest.raises(PlannerError, match="missing"):
        parse_times(masked, "times")


def test_a_date_has_no_time_of_day():
    for typed in ("21 Dec 2026", date(2026, 12, 21), pd.Timestamp("2026-12-21")):
        assert parse_date(typed, "--date") == date(2026, 12, 21)
    with pytest.raises(PlannerError, match="Write just 2026-12-21"):
        parse_date("2026-12-21T03:00", "--date")
    with pytest.raises(PlannerError, match="not a date"):
        parse_date(pd.NaT, "--date")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("21:30", time(21, 30)), ("9 p.m.", time(21)), ("12am", time(0)), ("24:00", time(0))],
)
def test_a_wall_clock_is_read(typed, expected):
    assert parse_clock(typed, "--from") == expected


@pytest.mark.parametrize("typed", ["24:01", "13pm", "21:60", "dusk", 21])
def test_what_no_clock_shows_is_refused(typed):
    with pytest.raises(PlannerError, match="not a time of day"):
        parse_clock(typed, "--from")


@pytest.mark.parametrize(
    ("typed", "hours"), [("america/new york", -5), ("UTC+2", 2), ("-03:00", -3), ("utc", 0)]
)
def test_a_zone_is_a_name_in_any_case_or_an_offset(typed, hours):
    assert INSTANT.astimezone(parse_zone(typed, "zone")).utcoffset().total_seconds() == hours * 3600


@pytest.mark.parametrize("typed", ["Berlin", "Europe/Berln"])
def test_an_unknown_zone_draws_a_suggestion(typed):
    with pytest.raises(PlannerError, match='Did you mean "Europe/Berlin"'):
        parse_zone(typed, "--timezone")
