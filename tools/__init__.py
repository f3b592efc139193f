"""Scripts that rebuild the shipped data files: `python -m tools.NAME`."""
