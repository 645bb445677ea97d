"""The tables of intervals, paired tests and ranks."""

from itertools import combinations

import numpy as np
import pandas as pd

from harbench.evaluation import scores, statistics
from harbench.evaluation.protocols import PROTOCOLS
from harbench.reporting.score_tables import each_way
from harbench.reporting.study import Study

_POOLED = {
    "accuracy": scores.accuracy,
    "macro_f1": scores.macro_f1,
    "balanced_accuracy": scores.balanced_accuracy,
}


def leaderboard(study: Study) -> pd.DataFrame:
    """Every score of scores.csv with its interval, and the worst subject."""
    rows = []
    for key, counts in each_way(study):
        bounds = {
            name: statistics.interval(counts.by_subject, score, study.seed)
            for name, score in _POOLED.items()
        }
        if len(counts.by_fold) > 1 and not PROTOCOLS[key["protocol"]].leaks:
            per_fold = scores.own_macro_f1(counts.by_fold) / len(counts.by_fold)
            bounds["fold_macro_f1"] = statistics.interval(per_fold, np.asarray, study.seed)
        else:
            # These folds are not groups of subjects, or there is only one.
            bounds["fold_macro_f1"] = statistics.interval(
                counts.by_subject, scores.own_macro_f1, study.seed
            )
        values, own = counts.scores(), scores.accuracy(counts.by_subject)
        row = key | {"n": values["n"]}
        for name, (low, high) in bounds.items():
            row |= {name: values[name], f"{name}_low": low, f"{name}_high": high}
        rows.append(
            row | {"worst_subject": counts.subjects[own.argmin()], "worst_accuracy": own.min()}
        )
    return pd.DataFrame(rows)


def comparisons(study: Study) -> pd.DataFrame:
    """Each pair of methods on the subjects' accuracies, corrected within a task and protocol."""
    families: dict[tuple[str, str, bool], dict[str, pd.Series]] = {}
    for key, counts in each_way(study):
        family = families.setdefault((key["task"], key["protocol"], key["smoothed"]), {})
        family[key["method"]] = pd.Series(scores.accuracy(counts.by_subject), counts.subjects)
    rows = []
    for name, family in families.items():
        pairs = list(combinations(family, 2))
        gaps = [(family[a] - family[b]).dropna().to_numpy() for a, b in pairs]
        tests = [statistics.signed_rank(gap.round(12)) for gap in gaps]
        adjusted = statistics.holm(np.array([test.p for test in tests]))
        for pair, gap, test, p in zip(pairs, gaps, tests, adjusted, strict=True):
            rows.append(
                (*name, *pair, len(gap), gap.mean(), test.effect, test.p, p, p < statistics.ALPHA)
            )
    columns = (
        "task protocol smoothed method other subjects mean_difference effect_size p p_holm differ"
    )
    return pd.DataFrame(rows, columns=columns.split())


def ranks(study: Study) -> pd.DataFrame:
    """Mean ranks by accuracy over the real tasks on which every method ran."""
    accuracies: dict[tuple[str, bool], dict[str, dict[str, float]]] = {}
    for key, counts in each_way(study):
        if key["task"] in study.real_tasks:
            methods = accuracies.setdefault((key["protocol"], key["smoothed"]), {})
            methods.setdefault(key["method"], {})[key["task"]] = float(
                scores.accuracy(counts.pooled)
            )
    rows = []
    for name, methods in accuracies.items():
        if len(table := pd.DataFrame(methods).dropna()):
            needed = statistics.critical_difference(*table.shape)
            means = zip(table.columns, statistics.mean_ranks(table.to_numpy()), strict=True)
            rows += [(*name, method, mean, len(table), needed) for method, mean in means]
    columns = "protocol smoothed method mean_rank tasks critical_difference"
    return pd.DataFrame(rows, columns=columns.split())
