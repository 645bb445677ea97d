"""python -m benchmarks.speed [CASE ...]: ours and a peer on the same data, in one run."""

import sys
from pathlib import Path

import pandas as pd

import harbench
from benchmarks import cases
from harbench.errors import HarbenchError, unknown
from harbench.files import write_text
from harbench.reporting.tables import as_csv

OUTPUT = Path("results/speed.csv")


def main(names: list[str]) -> None:
    """Rows of cases that were not asked for are kept."""
    for name in set(names) - cases.CASES.keys():
        raise unknown("case", name, cases.CASES)
    data = harbench.load_task("hapt7")
    rows = {}
    if names and OUTPUT.exists():
        rows = {row.case: tuple(row[1:]) for row in pd.read_csv(OUTPUT).itertuples(index=False)}
    for name in names or cases.CASES:
        ours_s, peer_s = cases.CASES[name](data)
        rows[name] = (ours_s, peer_s, peer_s / ours_s)
        print(
            f"{name}: ours {ours_s:.3f} s, peer {peer_s:.3f} s, {peer_s / ours_s:.1f} times",
            flush=True,
        )
        table = [(case, *rows[case]) for case in cases.CASES if case in rows]
        write_text(
            OUTPUT, as_csv(pd.DataFrame(table, columns=["case", "ours_s", "peer_s", "ratio"]), 4)
        )


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except HarbenchError as error:
        sys.exit(f"error: {error}")
