"""Expected positions are Skyfield's, for the body's center and without refraction."""

import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import pytest

import planner

COMMANDS = ["plan", "season", "sun", "track", "flux", "sensitivity", "telescopes"]


def elevation(cli, line):
    return cli(f"track {line} --format json").json[0]["elevation_deg"]


def test_version_is_the_packages(cli):
    assert cli("--version").out == f"radio-planner {planner.__version__}\n"


def test_no_argument_shows_the_commands(cli):
    outcome = cli("")
    assert outcome.status == 0
    assert all(f"  {command}  " in outcome.out for command in COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_fits_and_has_examples_that_run(cli, command):
    text = cli(f"{command} --help").out
    assert max(map(len, text.splitlines())) <= 80
    examples = re.findall(r"^ +planner (.*)", text.partition("Examples:")[2], re.MULTILINE)
    assert examples
    for example in examples:
        outcome = cli(example, *(["--nights", "2"] if command == "season" else []))
        assert outcome.status in ((0, 1) if "--check" in example else (0,))
        assert outcome.err == ""


def test_a_bare_time_is_utc_unless_a_zone_is_given_and_the_zone_is_echoed(cli):
    line = "-t effelsberg -b saturn --time '2026-10-10 21:00'"
    local = f"{line} --timezone Europe/Berlin"
    assert elevation(cli, line) == pytest.approx(35.19, abs=0.02)
    assert elevation(cli, local) == pytest.approx(20.14, abs=0.02)
    assert "At 2026-10-10 21:00 UTC." in cli(f"track {line}").out
    assert "At 2026-10-10 21:00 Europe/Berlin (CEST = UTC+2)." in cli(f"track {local}").out


@pytest.mark.parametrize("longitude", ["-155.477", "204.523"])
def test_a_longitude_may_be_west_or_past_180(cli, longitude):
    line = f"--site=19.8228,{longitude},4092 -b jupiter --time 2026-12-22T14:00Z"
    assert elevation(cli, line) == pytest.approx(82.64, abs=0.02)


@pytest.mark.parametrize("place", ["-t jcmt", "--timezone Pacific/Honolulu"])
def test_a_longitude_far_from_its_zone_draws_one_warning(cli, place):
    outcome = cli(f"track {place} --site=19.82,155.477 -b jupiter --format json")
    assert len(outcome.json) == 1
    assert re.fullmatch(r"warning: --site: longitude 155.477.*\n", outcome.err)


@pytest.mark.parametrize("site", ["--site=-25.9,27.7", "--site -25.9,27.7"])
def test_a_site_may_begin_with_a_minus(cli, site):
    assert "25.90°S 27.70°E" in cli(f"track {site}").out


def test_a_body_is_found_in_any_case(cli):
    for name in ("saturn", "SATURN"):
        assert cli(f"track -b {name} --format json").json[0]["body"] == "saturn"
        assert "barycenter" not in cli(f"track -b {name}").out.lower()


def test_the_environment_names_the_telescope_unless_the_flag_does(cli, monkeypatch):
    monkeypatch.setenv("PLANNER_TELESCOPE", "parkes")
    assert "Parkes" in cli("sensitivity").out
    assert "Green Bank" in cli("sensitivity -t gbt").out


def test_a_grid_includes_both_its_ends(cli):
    for stop in ("2027-01-01T01:00", "1h"):
        rows = cli(
            f"track -b mars --start 2027-01-01 --stop {stop} --step 30min --format json"
        ).json
        assert [row["time"][11:] for row in rows] == ["00:00:00Z", "00:30:00Z", "01:00:00Z"]


def test_the_time_is_now_unless_given(cli):
    before = datetime.now(UTC).replace(microsecond=0)
    time = cli("track -b mars --format json").json[0]["time"]
    assert before <= datetime.fromisoformat(time) <= datetime.now(UTC)


@pytest.mark.parametrize(("constant", "noise"), [(1, "100 µJy"), (2, "200 µJy")])
def test_the_noise_is_shown_factor_by_factor(cli, dish, constant, noise):
    """10 Jy / √(2 × 100 MHz × 50 s) is 0.1 mJy, and twice that on-off."""
    name = dish(more=f"sensitivity_constant = {constant}")
    words = cli(f"sensitivity -t {name} --integration 50").words
    for factor in ("SEFD (Jy) 10.0", "(MHz) 100", "Polarizations 2", f"constant {constant}"):
        assert factor in words
    assert f"Thermal noise, 1σ {noise}" in words
    assert "thermal" in words


def test_sensitivity_goes_from_time_to_flux_and_back(cli, dish):
    line = f"sensitivity -t {dish()} --elevation 30"
    faintest = cli(f"{line} --integration 5min --format json").json[0]
    flux = faintest["threshold_above_atmosphere_jy"]
    assert cli(f"{line} --flux {flux} --format json").json[0]["time_needed_s"] == pytest.approx(300)
    assert "5 min" in cli(f"{line} --flux {flux}").out
    assert "never" in cli("sensitivity -t gbt -r L --flux 1mJy").out


def test_check_is_silent_until_something_is_near_the_sun(cli):
    line = "sun -t gbt --start 2026-10-24 --check"
    clear, near = cli(f"{line} -b mars"), cli(f"{line} -b venus")
    assert (clear.status, clear.out, clear.err) == (0, "", "")
    assert near.status == 1
    assert re.search(r"Venus warning Oct 24 .* 6\.5°", near.words)
    assert cli(f"{line} -b mars --format json").json == []


def test_sun_gives_the_dates_on_which_a_planet_is_lost_and_back(cli):
    """Venus is at superior conjunction on 2027-08-11."""
    line = "sun -t gbt -b venus --start 2027-01-01 --frequency 9"
    blocked = next(row for row in cli(f"{line} --format json").json if row["level"] == "blocked")
    dates = f"{blocked['start'][:10]} {blocked['end'][:10]}"
    assert re.search(rf"Venus 2027-08-11 1\.2° \d+ K .* {dates} .* at 9 GHz", cli(line).words)
    assert "throughout already later" in cli(f"{line} --start 2027-08-05 --stop 10d").words


def test_a_preset_can_be_copied_and_used(cli):
    Path("mine.toml").write_text(cli("telescopes GBT").out, encoding="utf-8")
    mine, preset = (cli(f"sensitivity -t {name} --format csv") for name in ("mine.toml", "gbt"))
    assert (mine.status, mine.out) == (0, preset.out)


def test_the_command_on_the_page_makes_the_page_again(cli):
    cli("plan -t gbt -b mars -r X --site=38,-80 --pwv 3 --dark --to 05:00 --html first.html")
    page = Path("first.html").read_text(encoding="utf-8")
    words = shlex.split(re.search(r"<pre>(planner plan.*?)</pre>", page)[1])
    assert any(word.startswith("--date") for word in words)
    assert cli("", *words[1:]).status == 0
    assert Path("report.html").read_text(encoding="utf-8") == page
