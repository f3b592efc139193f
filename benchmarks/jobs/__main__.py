"""Run one job, and print its figures as JSON: `python -m benchmarks.jobs MODULE.FUNCTION ARG...`"""

import json
import sys
from importlib import import_module

module, function = sys.argv[1].split(".")
print(json.dumps(getattr(import_module(f"benchmarks.jobs.{module}"), function)(*sys.argv[2:])))
