import pandas as pd
import pytest

from planner import load_telescope


@pytest.fixture(scope="session")
def gbt(examples):
    return load_telescope(examples / "gbt-2003.toml")


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """Writes text, or columns, as data.csv and returns its path."""
    path = tmp_path_factory.mktemp("reduction") / "data.csv"

    def write(text=None, /, **columns):
        path.write_text(text or pd.DataFrame(columns).to_csv(index=False), encoding="utf-8")
        return path

    return write
