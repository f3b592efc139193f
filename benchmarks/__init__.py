"""The product and its peers, timed in one run. docs/benchmarks.md gives the method."""
