import json
import os
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from planner.cli.main import run

ROOT = Path(__file__).parents[2]
DISH = """
name = {name}
[site]
latitude_deg = 38.4331
longitude_deg = -79.8398
timezone = "America/New_York"
[dish]
diameter_m = 100
[[receivers]]
name = {receiver}
frequency_ghz = 9
bandwidth_mhz = 100
tsys_k = 20
jy_per_k = 0.5
confusion = false
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def words(self):
        """The output, however it was wrapped and aligned."""
        return " ".join(self.out.split())


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("PLANNER_TELESCOPE", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process. Further arguments are passed as they are."""

    def call(line, *more):
        status = run([*shlex.split(line), *map(str, more)])
        return Outcome(status, *capfd.readouterr())

    return call


@pytest.fixture
def spawn():
    """Starts a command line as a process, after some Python if `first` is given."""
    processes = []

    def start(line, first="", env=(), **options):
        code = f"{first}\nfrom planner.cli.main import main\nmain()"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [sys.executable, "-c", code, *shlex.split(line)],
            env={**os.environ, "PYTHONPATH": str(ROOT), **dict(env)},
            **pipes | options,
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def dish():
    """Writes a telescope with an SEFD of 10 Jy, and returns the file's name."""

    def write(name="Dish", receiver="X", more=""):
        names = {"name": name, "receiver": receiver}
        text = DISH.format(**{k: json.dumps(v, ensure_ascii=False) for k, v in names.items()})
        Path("dish.toml").write_text(text + more, encoding="utf-8")
        return "dish.toml"

    return write


@pytest.fixture
def catalog():
    """Writes sources of 5 Jy that never set at Green Bank, and returns the file's name."""

    def write(*names):
        rows = (
            '"{}",{},70,5\n'.format(name.replace('"', '""'), index * 7 % 360)
            for index, name in enumerate(names)
        )
        text = "name,ra_deg,dec_deg,flux_jy\n" + "".join(rows)
        Path("sources.csv").write_text(text, encoding="utf-8")
        return "sources.csv"

    return write
