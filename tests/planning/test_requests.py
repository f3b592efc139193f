import pandas as pd
import pytest

import planner


@pytest.fixture
def plan(dish, write):
    def make(rows, telescope=None, night="2026-12-21", **options):
        return planner.plan_nights(telescope or dish(), night, requests=write(rows), **options)

    return make


def blocks(plan):
    rows = plan.schedule[plan.schedule.kind == "observe"].reset_index(drop=True)
    return rows.assign(length_s=(rows.end - rows.start).dt.total_seconds())


def test_duration_repeat_and_priority_are_kept(plan):
    rows = blocks(plan("Planet;RX;Duration (min);Priority;Repeat\nJupiter;x;12,5;2;3\n"))
    assert rows.length_s.tolist() == [750, 750, 750]
    assert rows.priority.tolist() == [2, 2, 2]


def test_an_snr_gets_the_time_of_the_radiometer_equation(dish, plan, write):
    # σ is 11.63 mJy in 10 s, so 10 mJy reaches SNR 10 in 10 × 11.63² = 1,353 s.
    telescope = dish(receiver="tau_zenith = 0\nconfusion = false")
    catalog = write("name,ra_deg,dec_deg,flux_jy\nfaint,90,20,0.01\n", "catalog.csv")
    rows = blocks(plan("body,receiver,snr\nfaint,X,10\n", telescope, catalog=catalog))
    assert rows.length_s[0] == pytest.approx(1353, abs=2)
    assert rows.snr[0] == pytest.approx(10, abs=0.01)


def test_the_higher_priority_wins_a_contested_hour(plan):
    rows = "body,receiver,duration,priority\nmars,X,40min,1\njupiter,X,40min,3\n"
    result = plan(rows, from_time="04:00", to_time="05:00")
    assert blocks(result).body.tolist() == ["jupiter"]
    assert result.unscheduled.reason[0].startswith("no room in its 1 h, which go to Jupiter (X)")


@pytest.mark.parametrize(
    ("row", "lowest", "reason"),
    [
        ("uranus,X,,300", 72, r"needs [\d.]+ h to reach SNR 300, but is above 72° for [\d.]+ "),
        ("jupiter,X,3h,", 64, r"needs 3 h, but is above 64° for [\d.]+ (h|min)$"),
        ("pluto,X,,10", 5, r"cannot reach SNR 10: this receiver's noise floor holds it under 0\.1"),
        ("neptune,X,1s,", 5, r"needs \d+.* s to reach SNR 3, and has a duration of 1 s"),
        ("saturn,X,,", 60, r"reaches only 52\.\d+°, under the 60° limit"),
    ],
)
def test_a_request_that_is_left_out_says_why(dish, plan, row, lowest, reason):
    telescope = dish(lowest=lowest, receiver="confusion = false" if "uranus" in row else "")
    result = plan(f"body,receiver,duration,snr\n{row}\n", telescope)
    assert result.schedule.empty
    assert result.unscheduled.reason.str.match(reason).tolist() == [True], (
        result.unscheduled.reason[0]
    )


def test_a_named_calibrator_is_observed_next_to_its_planet_at_a_like_elevation(plan):
    result = plan("body,receiver,calibrator\njupiter,X,3c286\n")
    rows = blocks(result)
    assert set(rows.body) == {"jupiter", "3C286"}
    assert rows.start[1] - rows.end[0] < pd.Timedelta(minutes=6)
    assert abs(rows.elevation_deg[0] - rows.elevation_deg[1]) < 1.5
    assert "calibrator for jupiter" in set(rows.note)


def test_auto_finds_a_calibrator_and_shows_only_that_one(plan):
    result = plan("body,receiver,calibrator\nsaturn,X,auto\n")
    rows = blocks(result)
    assert abs(rows.elevation_deg[0] - rows.elevation_deg[1]) < 1.5
    assert set(result.detections.body) == set(rows.body)


def test_auto_takes_a_planet_where_no_radio_source_is_known(plan):
    rows = blocks(plan("body,receiver,calibrator\njupiter,Aweoweo,auto\n", "jcmt"))
    assert set(rows.body) - {"jupiter"} <= {"mars", "uranus", "neptune"}
    assert len(rows) == 2


def test_a_night_begins_where_the_last_left_the_dish(plan):
    schedule = plan("body,receiver\njupiter,X\nsaturn,X\n", nights=2).schedule
    assert schedule.groupby("night").kind.first().tolist() == ["observe", "slew"]


def test_very_many_requests_fill_the_night_and_are_all_accounted_for(plan, write):
    sources = [f"s{i},{i * 0.9},{20 + i % 40}" for i in range(400)]
    catalog = write("\n".join(["name,ra_deg,dec_deg", *sources]), "catalog.csv")
    rows = "\n".join(["body,receiver,duration", *(f"s{i},X,20min" for i in range(400))])
    result = plan(rows, catalog=catalog, from_time="20:00", to_time="04:00")
    assert len(blocks(result)) >= 22  # 24 would leave no time to slew
    assert len(blocks(result)) + len(result.unscheduled) == 400


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("saturm,X,,,,,", 'line 3, body: unknown body "saturm". Did you mean "saturn"'),
        ("mars,Ku,,,,,", 'line 3, receiver: unknown receiver "Ku"'),
        ("mars,,5min,,,,", "line 3, receiver: the cell is empty"),
        ("mars,X,soon,,,,", "line 3, duration"),
        ("mars,X,-5,,,,", "line 3, duration"),
        ("mars,X,5min,10,,,", "line 3: both duration and snr"),
        ("mars,X,,,0,,", "line 3, priority"),
        ("mars,X,,,,1.5,", "line 3, repeat"),
        ("mars,X,,,,,3C999", "line 3, calibrator: unknown"),
        ("mars,X,,,,,mars", "cannot calibrate itself"),
    ],
)
def test_a_bad_row_is_named_by_its_line(plan, row, message):
    with pytest.raises(planner.PlannerError, match=message):
        plan(f"body,receiver,duration,snr,priority,repeat,calibrator\nvenus,X,,,,,\n{row}\n")


def test_a_limit_with_no_safe_place_by_day_warns_and_still_uses_the_dark(dish, plan):
    with pytest.warns(planner.PlannerWarning, match="Stow it"):
        result = plan("body,receiver\njupiter,X\n", planner.load_telescope(dish(), sun_limit=150))
    assert blocks(result).body.tolist() == ["jupiter"]
