"""Writes days of simulated signal at 100 Hz, as text or in a device's own format."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import native_files
from harbench.datasets.simulated import simulate

HOUR = 360_000
WEEK = 7 * 24 * HOUR


def write(kind: str, path: Path, samples: int = WEEK) -> None:
    cohort = np.vstack([each.samples for each in simulate(rate_hz=100).recordings])
    if kind == "text":
        _write_text(path, cohort, samples)
        return
    hour = np.resize(cohort, (HOUR, 6)).astype(float)
    moving, turning = hour[:, :3], [np.degrees(hour[:, 3:])] * (kind == "ax6")
    hours = range(samples // HOUR)
    if kind == "gt3x":
        # Packed samples, since actfast reads no others.
        seconds = [each[8:-1] for each in native_files.records(moving, packed=True)]
        log = (native_files.record(0, at, seconds[at % 3600]) for at in range(samples // 100))
        native_files.gt3x(path, b"".join([native_files.SCALE, *log]))
        return
    with path.open("wb") as file:
        if kind == "geneactiv":
            file.write(native_files.geneactiv(moving[:0], pages=samples // 300))
            file.writelines(native_files.geneactiv_pages(moving, first=1200 * at) for at in hours)
            return
        file.write(native_files.cwa(moving, *turning)[:1024])
        blocks = HOUR // (40 if turning else 120)
        for at in hours:
            file.write(native_files.cwa_blocks(moving, *turning, true_hz=98.9, first=blocks * at))


def _write_text(path: Path, pattern: np.ndarray, samples: int) -> None:
    names = ["time (ms)", *(f"acc_{a} (g)" for a in "xyz"), *(f"gyro_{a} (rad/s)" for a in "xyz")]
    channels = [pa.array(column.round(4)).cast(pa.string()) for column in pattern.T]
    with path.open("wb") as file:
        file.write((",".join(names) + "\n").encode())
        for at in range(0, samples, len(pattern)):
            table = pa.table([10 * np.arange(at, at + len(pattern)), *channels], names)
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table.slice(0, samples - at), file, options)
