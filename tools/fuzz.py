"""Fuzz one parser with atheris: `python -m tools.fuzz catalog -max_total_time=120`.

Further arguments go to libFuzzer. An input that fails is saved in the current folder.
"""

import sys
import tempfile
from pathlib import Path

import atheris


def main() -> None:
    with atheris.instrument_imports(include=["planner"]):
        from tools.fuzz_targets import PARSERS

    name, *flags = sys.argv[1:] or [""]
    if name not in PARSERS:
        sys.exit(f"Name a parser: {', '.join(PARSERS)}.")
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(PARSERS[name].seeds):
            Path(corpus, str(number)).write_text(seed, encoding="utf-8")
        atheris.Setup([sys.argv[0], corpus, "-timeout=20", *flags], PARSERS[name])
        atheris.Fuzz()


if __name__ == "__main__":
    main()
