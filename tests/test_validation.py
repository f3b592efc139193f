from pathlib import Path

import numpy as np
import pytest

import validation
from validation.__main__ import SECTIONS, main, table
from validation.check import Check, worst_of


@pytest.mark.parametrize("compare", SECTIONS.values(), ids=SECTIONS)
def test_every_target_is_met_on_the_reference_data(reference, compare):
    checks = list(compare(reference))
    assert checks
    assert [check for check in checks if not check.passed] == []


def test_the_command_runs_every_comparison():
    modules = Path(validation.__file__).parent.glob("*.py")
    comparing = {path.stem for path in modules if "\ndef compare(" in path.read_text("utf-8")}
    assert comparing == {compare.__module__.rpartition(".")[2] for compare in SECTIONS.values()}


@pytest.mark.parametrize("errors", [[0.1, -1.1], [0.1, np.nan]])
def test_an_error_past_its_target_or_not_a_number_is_shown_as_missed(errors):
    check = worst_of("Flux", errors, ["near", "far"], 1.0)
    assert (check.passed, check.where) == (False, "far")
    assert "MISSED" in table([check])


def test_a_miss_sets_the_exit_status(monkeypatch, tmp_path, capsys):
    (tmp_path / "geometry").mkdir()
    monkeypatch.setenv("PLANNER_REFERENCE", str(tmp_path))
    checks = [Check("Flux", 1200, -0.01234, 0.01, "K", "Mars")]
    monkeypatch.setattr("validation.__main__.SECTIONS", {"All": lambda _: checks})
    assert main() == 1
    assert "| Flux | 1,200 | −0.012 K **MISSED** | 0.01 K | Mars |" in capsys.readouterr().out


def test_the_command_says_what_it_needs(monkeypatch, capsys):
    monkeypatch.delenv("PLANNER_REFERENCE", raising=False)
    assert main() == 2
    assert "PLANNER_REFERENCE" in capsys.readouterr().err
