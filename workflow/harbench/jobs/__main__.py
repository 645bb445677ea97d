"""How a rule starts a job: python -P <this file> <job> --log FILE --argument VALUE ...

It loads the package that it lies in, whatever else the job's environment has installed.
"""

import importlib.util
import os
import sys
from pathlib import Path

# Jobs run side by side on one thread each, so sums keep their order at any number of cores.
for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

spec = importlib.util.spec_from_file_location("harbench", Path(__file__).parents[1] / "__init__.py")
assert spec
assert spec.loader
sys.modules["harbench"] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)
sys.exit(importlib.import_module("harbench.jobs.runner").main(sys.argv[1:]))
