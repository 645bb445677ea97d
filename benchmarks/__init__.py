"""Speed and scale, measured. docs/performance.md has the method and the current figures."""

import os

# Ours and every peer get one thread per process. This must happen before NumPy loads.
for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
