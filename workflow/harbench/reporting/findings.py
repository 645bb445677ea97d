"""The report's sentences, generated from its tables."""

from collections.abc import Iterable

import pandas as pd


def listed(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def tied_with(method: str, tests: pd.DataFrame) -> list[str]:
    """From the comparisons of one task, protocol and smoothing."""
    same = tests[~tests["differ"].astype(bool)]
    return [*same["other"][same["method"] == method], *same["method"][same["other"] == method]]


def ties(board: pd.DataFrame, tests: pd.DataFrame) -> str:
    """Which methods of one task's leaderboard, best first, cannot be told apart."""
    methods = list(board["method"])
    if len(methods) < 2:
        return ""
    if not tests["differ"].any():
        return "No two methods can be told apart on these subjects."
    clauses = [
        f"{method} from {listed(below)}"
        for at, method in enumerate(methods)
        if (below := [other for other in methods[at + 1 :] if other in tied_with(method, tests)])
    ]
    if not clauses:
        return "Every pair of methods differs by more than chance."
    return f"These cannot be told apart: {'; '.join(clauses)}. Every other pair differs."


def summary(board: pd.DataFrame, tests: pd.DataFrame, claims: pd.DataFrame) -> list[str]:
    """From the smoothed rows of one protocol on real tasks, best first."""
    sentences = []
    if len(board):
        leaders = board.drop_duplicates("task")
        best = board.groupby("method", sort=False)["accuracy"].mean().idxmax()
        own = board[board["method"] == best]
        low, high = own.iloc[-1], own.iloc[0]
        reach = f"{high.accuracy:.1%} on {high.task}"
        if len(own) > 1:
            reach = f"from {low.accuracy:.1%} on {low.task} to {reach}"
        if board["method"].nunique() == 1:
            sentences.append(f"{best} is the only method in this run. It scores {reach}.")
        else:
            won = f"{(leaders['method'] == best).sum()} of {len(leaders)}"
            where = "" if len(leaders) == 1 else f" on average, and leads on {won} tasks"
            sentences.append(f"{best} scores highest{where}: {reach}.")
            sentences += _certainty(leaders, tests)
        worst = own.loc[own["worst_accuracy"].idxmin()]
        sentences.append(
            f"An average hides people: for its worst subject ({worst.worst_subject} of "
            f"{worst.task}), {best} is right {worst.worst_accuracy:.0%} of the time."
        )
    comparable = claims[claims["same_data"]].dropna().drop_duplicates("paper")
    sentences += [
        f"On its own dataset, {row.paper} was published at {row.published:.1%}. We get "
        f"{row.reproduced:.1%} under its protocol, and {row.loso:.1%} on unseen people with "
        "windows blind to the labels."
        for row in comparable.itertuples()
    ]
    return sentences


def _certainty(leaders: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    clear, unclear = [], []
    for row in leaders.itertuples():
        if tied := tied_with(row.method, tests[tests["task"] == row.task]):
            unclear.append(f"On {row.task}, {row.method} cannot be told apart from {listed(tied)}.")
        else:
            clear.append(row.task)
    sure = [f"The leader differs from every other method on {listed(clear)}."] if clear else []
    return [" ".join(sure + unclear)]
