"""The README's headline tables, generated from the reference."""

import re
from pathlib import Path

import pandas as pd

from harbench.evaluation.protocols import headline
from harbench.reporting.overview_figures import by_mean_accuracy
from harbench.reporting.tables import as_markdown, read_table


def _claims(folder: Path) -> str:
    claims = read_table(folder / "claims.csv")
    table = pd.DataFrame(
        {
            "paper": claims["paper"],
            "claim": claims["claim"] + claims["same_data"].map({True: "", False: " †"}),
            "published": 100 * claims["published"],
            "reproduced": 100 * claims["reproduced"],
            "unseen people": 100 * claims["loso"],
        }
    )
    return as_markdown(table, decimals=1)


def _leaderboard(folder: Path) -> str:
    scores = read_table(folder / "scores.csv")
    scores = scores[scores["smoothed"] & (scores["protocol"] == headline(scores["protocol"]))]
    table = 100 * scores.pivot_table("accuracy", "method", "task", sort=False)
    return as_markdown(table.loc[by_mean_accuracy(scores)].reset_index(), decimals=1)


def refreshed(readme: str, folder: Path) -> str:
    """The text with each block between <!-- name --> and <!-- /name --> made anew."""
    blocks = {"claims": _claims, "leaderboard": _leaderboard}
    return re.sub(
        r"<!-- (claims|leaderboard) -->.*?<!-- /\1 -->",
        lambda found: f"<!-- {found[1]} -->\n\n{blocks[found[1]](folder)}\n<!-- /{found[1]} -->",
        readme,
        flags=re.DOTALL,
    )
