"""Faults that users of other schedulers have met. The figures are Skyfield's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from checker import Checker, rows_of
from plain_sky import separation_deg
from scenarios import Mount, Request, green_bank


def posix(text):
    return pd.Timestamp(text).timestamp()


def checked(scenario, folder):
    checker, plan = Checker(scenario), scenario.plan(folder)
    assert checker.faults(plan) == []
    return checker.sky, plan, [row for row in rows_of(plan.schedule) if row.kind == "observe"]


def test_each_block_of_the_moon_has_the_position_of_its_own_time(tmp_path):
    requests = [Request("moon", "X", duration=3600, repeat=10)]
    scenario = green_bank("2026-12-21", requests, from_time="18:00", to_time="04:00")
    sky, _, blocks = checked(scenario, tmp_path)
    assert [b.start for b in blocks] == [posix("2026-12-21 23:00Z") + 3600 * n for n in range(10)]

    times = np.array([blocks[0].start, blocks[-1].end])
    ra, dec, _ = sky.observer_at(times).observe(sky.target("moon")).apparent().radec()
    assert separation_deg(*zip(ra.hours * 15, dec.degrees, strict=True)) == pytest.approx(
        4.74, abs=0.02
    )
    for block in blocks:
        seen = sky.observer_at(block.start).observe(sky.target("moon")).apparent()
        elevation, azimuth, _ = seen.altaz()
        assert block.azimuth_deg == pytest.approx(azimuth.degrees, abs=0.002)
        assert block.elevation_deg == pytest.approx(elevation.degrees, abs=0.001)


@pytest.mark.parametrize(
    ("first", "last", "is_free"), [("19:18", "19:22", False), ("19:38", "19:42", True)]
)
def test_the_sun_stops_blocking_once_it_has_set(first, last, is_free, tmp_path):
    """Venus is within 45° of the Sun at 23:20Z and at 23:40Z, when the Sun is at −3.3°."""
    requests = [Request("venus", "X", duration=240)]
    scenario = green_bank("2026-09-15", requests, sun_limit_deg=45, from_time=first, to_time=last)
    _, plan, blocks = checked(scenario, tmp_path)
    assert len(blocks) == is_free
    assert is_free or "Sun" in plan.unscheduled["reason"].item()


def test_a_slew_between_two_safe_planets_goes_round_the_sun(tmp_path):
    requests = [Request("mercury", "X", duration=300), Request("saturn", "X", duration=300)]
    scenario = green_bank("2027-03-07", requests, sun_limit_deg=20, to_time="12:20")
    sky, plan, blocks = checked(scenario, tmp_path)
    assert {block.body for block in blocks} == {"mercury", "saturn"}
    assert "waypoint" in set(plan.schedule["note"])

    noon = posix("2027-03-07 17:00Z")
    origin, goal = (np.array(sky.horizontal(body, noon)) for body in ("mercury", "saturn"))
    reach = np.outer(np.arange(120), scenario.mount.rates_deg_s)
    direct = origin + np.clip(goal - origin, -reach, reach)
    assert separation_deg(direct.T, sky.horizontal("sun", noon)).min() == pytest.approx(2, abs=0.5)


def parkes_across_north(azimuth_range_deg, requests):
    """Jupiter crosses north at 18:03:22Z, which is 05:03:22 on the clock."""
    mount = Mount(azimuth_range_deg=azimuth_range_deg, slew_deg_min=(22, 12), settle_s=10)
    site = {"latitude_deg": -32.99839, "longitude_deg": 148.263519, "height_m": 415}
    scenario = green_bank("2026-12-21", requests, from_time="04:33", to_time="05:43")
    return replace(scenario, **site, timezone="Australia/Sydney", mount=mount)


def test_a_mount_that_stops_at_north_is_charged_an_unwrap(tmp_path):
    requests = [Request("jupiter", "X", duration=1500, repeat=2)]
    _, plan, (east, west) = checked(parkes_across_north((0, 360), requests), tmp_path)
    assert east.end <= posix("2026-12-21 18:03:22Z") <= west.start
    slews = [row for row in rows_of(plan.schedule) if row.kind == "slew"]
    assert sum(row.end - row.start for row in slews) > 350 / 22 * 60


def test_a_mount_with_overlap_tracks_through_north(tmp_path):
    requests = [Request("jupiter", "X", duration=1500, repeat=2)]
    _, plan, (east, west) = checked(parkes_across_north((-90, 450), requests), tmp_path)
    assert east.start < posix("2026-12-21 18:03:22Z") < west.end
    assert list(plan.schedule["kind"]) == ["observe", "observe"]


def test_a_block_that_fits_on_neither_turn_is_cut_by_the_unwrap(tmp_path):
    requests = [Request("jupiter", "X", duration=3000)]
    _, _, (east, west) = checked(parkes_across_north((0, 360), requests), tmp_path)
    assert east.end <= posix("2026-12-21 18:03:22Z") < west.start - 350 / 22 * 60


@pytest.mark.parametrize(("azimuth_range_deg", "count"), [((0, 360), 0), ((-90, 450), 1)])
def test_no_block_runs_through_an_end_stop(azimuth_range_deg, count, tmp_path):
    requests = [Request("jupiter", "X", duration=3600)]
    _, _, blocks = checked(parkes_across_north(azimuth_range_deg, requests), tmp_path)
    assert len(blocks) == count
