import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.table import Table
from icalendar import Calendar

import planner
from planner.planning.results import PLAN_TABLES
from planner.report import exports

PLAN = "plan -t gbt --date 2026-12-21 -b mars,jupiter,pluto -r X,Ku"
NAMES = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", 'a,"b";=c', "#5 %s", "null", "火星"]


def text_of(table, form):
    return "".join(exports.export(table, form))


def read_ecsv(text):
    return Table.read(text.splitlines(), format="ascii.ecsv")


@pytest.fixture
def awkward():
    return pd.DataFrame(
        {
            "time": pd.to_datetime(["2027-01-01T00:00:00.0Z", None, "1950-01-01T00:00:00.25Z"]),
            "# 100%": ["=1+1", None, 'say "hi", twice'],
            "flux_jy": [0.1 + 0.2, np.inf, -1e-300],
            "count": [1, -2, 3],
            "detectable": pd.array([True, None, False], dtype="boolean"),
        }
    )


def test_json_has_every_digit_null_and_times_with_z(awkward):
    assert [list(row.values()) for row in json.loads(text_of(awkward, "json"))] == [
        ["2027-01-01T00:00:00.000000Z", "=1+1", 0.30000000000000004, 1, True],
        [None, None, None, -2, None],
        ["1950-01-01T00:00:00.250000Z", 'say "hi", twice', -1e-300, 3, False],
    ]


def test_csv_guards_text_and_leaves_numbers(awkward):
    assert list(csv.reader(io.StringIO(text_of(awkward, "csv"))))[1:] == [
        ["2027-01-01T00:00:00.000000Z", "'=1+1", "0.30000000000000004", "1", "True"],
        ["", "", "", "-2", ""],
        ["1950-01-01T00:00:00.250000Z", 'say "hi", twice', "-1e-300", "3", "False"],
    ]


@pytest.mark.parametrize("mark", "=+-@\t\r")
def test_no_csv_cell_or_header_begins_a_formula(mark):
    text = text_of(pd.DataFrame({f"{mark}h": [f"{mark}x"]}), "csv")
    assert list(csv.reader(io.StringIO(text, newline=""))) == [[f"'{mark}h"], [f"'{mark}x"]]


def test_astropy_reads_awkward_values_back(awkward):
    table = read_ecsv(text_of(awkward, "ecsv"))
    assert table["# 100%"].tolist() == ["=1+1", None, 'say "hi", twice']
    assert table["flux_jy"].tolist() == [0.30000000000000004, None, -1e-300]
    assert table["detectable"].tolist() == [True, None, False]


@pytest.mark.parametrize("form", ["json", "csv", "ecsv"])
def test_a_table_in_many_pieces_is_the_same_text(awkward, form, monkeypatch):
    whole = text_of(awkward, form)
    monkeypatch.setattr(exports, "_CHUNK_CELLS", 1)
    assert len(list(exports.export(awkward, form))) > len(awkward)
    assert text_of(awkward, form) == whole


def test_an_empty_table_keeps_its_columns(awkward):
    empty = awkward.head(0)
    assert json.loads(text_of(empty, "json")) == []
    assert text_of(empty, "csv") == "time,# 100%,flux_jy,count,detectable\n"
    assert read_ecsv(text_of(empty, "ecsv")).colnames == list(awkward)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("track -t gbt --time 2027-01-01", {"range_rate_km_s": "km/s", "lst_h": "h"}),
        ("flux --frequency 9 --time 2027-01-01", {"solid_angle_sr": "sr", "tb_k": "K"}),
        ("sensitivity -t gbt", {"jy_per_k": "Jy/K", "nefd_mjy_sqrt_s": "mJy s(1/2)"}),
        ("sun -b venus --start 2027-01-01", {"min_separation_deg": "deg"}),
        ("season -t gbt -r X --date 2027-01-01 --nights 2", {"hours_usable": "h"}),
        (f"{PLAN} --table detections", {"time_needed_s": "s", "flux_jy": "Jy"}),
        ("telescopes", {"diameter_m": "m", "low_ghz": "GHz"}),
    ],
)
def test_the_three_formats_hold_the_same_values_and_ecsv_has_units(cli, line, expected):
    rows = cli(line, "--format", "json").json
    rows = rows["detections"] if isinstance(rows, dict) else rows
    table = read_ecsv(cli(line, "--format", "ecsv").out)
    cells = list(csv.DictReader(io.StringIO(cli(line, "--format", "csv").out)))
    assert rows
    assert table.colnames == list(rows[0]) == list(cells[0])
    for name in table.colnames:
        values = [None if row[name] == "" else row[name] for row in rows]
        assert table[name].tolist() == values
        pairs = zip(values, cells, strict=True)
        read = [float(row[name]) if isinstance(v, float) else row[name] for v, row in pairs]
        assert read == [v if isinstance(v, float) else "" if v is None else str(v) for v in values]
    for name, unit in expected.items():
        assert table[name].unit == units.Unit(unit)


def test_the_json_of_a_plan_is_the_librarys_tables(cli):
    tables = cli(f"{PLAN} --format json").json
    plan = planner.plan_nights("gbt", "2026-12-21", bodies="mars,jupiter,pluto", receivers="X,Ku")
    assert tuple(tables) == PLAN_TABLES
    assert [row["snr"] for row in tables["detections"]] == plan.detections["snr"].tolist()
    starts = pd.to_datetime([row["start"] for row in tables["schedule"]])
    assert list(starts) == list(plan.schedule["start"])


def test_csv_of_a_plan_is_its_schedule_unless_told(cli):
    assert cli(f"{PLAN} --format csv").out.startswith("night,start,end,kind,")
    assert "sun_state" in cli(f"{PLAN} --format csv --table Nights").out


def test_names_stay_text_in_every_export(cli, dish, catalog):
    line = f"plan -t {dish('A;B, C', '=X')} --date 2026-12-21 --catalog {catalog(*NAMES)} -b mars"
    cells = csv.DictReader(io.StringIO(cli(f"{line} --format csv --ics run.ics").out))
    pairs = {(row["body"], row["receiver"]) for row in cells if row["kind"] == "observe"}
    guarded = ["'" + name for name in NAMES[:4]] + NAMES[4:]
    assert pairs == {(name, "'=X") for name in ["mars", *guarded]}
    assert set(read_ecsv(cli(f"{line} --format ecsv").out)["body"].tolist()) >= set(NAMES)
    events = Calendar.from_ical(Path("run.ics").read_bytes()).walk("VEVENT")
    assert {str(event["summary"]) for event in events} == {f"{n} on =X" for n in ["Mars", *NAMES]}
    assert {str(event["location"]) for event in events} == {"A;B, C"}


def events_of(cli, line):
    tables = cli(f"{line} --format json --ics run.ics").json
    blocks = [row for row in tables["schedule"] if row["kind"] == "observe"]
    return blocks, Calendar.from_ical(Path("run.ics").read_bytes()).walk("VEVENT")


def test_icalendar_reads_back_each_block(cli):
    blocks, events = events_of(cli, f"{PLAN} --nights 2")
    assert len({str(event["uid"]) for event in events}) == len(blocks) == 8
    for block, event in zip(blocks, events, strict=True):
        assert event.decoded("dtstart") == pd.Timestamp(block["start"])
        assert event.decoded("dtend") == pd.Timestamp(block["end"])
    assert max(map(len, Path("run.ics").read_bytes().split(b"\r\n"))) <= 75


def test_a_block_that_moves_keeps_its_uid(cli):
    before, after = (
        {str(event["uid"]): event.decoded("dtstart") for event in events_of(cli, line)[1]}
        for line in (PLAN, f"{PLAN} --to 03:00")
    )
    assert before.keys() == after.keys()
    assert before != after


def test_a_night_with_no_block_is_a_calendar_with_no_event(cli):
    assert events_of(cli, "plan -t hartrao --date 2026-12-21 -b pluto") == ([], [])
