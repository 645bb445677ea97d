import numpy as np
import pandas as pd
import pytest
from scipy import stats

from harbench.evaluation import statistics
from harbench.evaluation.scores import accuracy
from harbench.reporting import findings


@pytest.mark.parametrize("n", [3, 10, 30])
@pytest.mark.parametrize("seed", range(4))
def test_the_signed_rank_test_equals_scipy(n, seed):
    differences = np.random.default_rng(seed).normal(0.4, 1, n)
    ours, theirs = statistics.signed_rank(differences), stats.wilcoxon(differences, method="exact")
    assert ours.p == pytest.approx(theirs.pvalue)
    assert abs(ours.effect) == pytest.approx(1 - 4 * theirs.statistic / (n * (n + 1)))


def test_ties_and_zeros_equal_scipys_full_permutation():
    differences = np.array([0, 1, 1, -1, 2, 2, 3, -3, 4, 0, 5.0])
    theirs = stats.wilcoxon(differences, method=stats.PermutationMethod(n_resamples=np.inf))
    assert statistics.signed_rank(differences).p == pytest.approx(theirs.pvalue)
    assert statistics.signed_rank(np.zeros(5)) == statistics.SignedRank(1, 0)
    assert statistics.signed_rank(-np.arange(1, 5)).effect == -1


def test_holm_by_hand():
    adjusted = statistics.holm(np.array([0.04, 0.01, 0.03, 0.005, 0.6]))
    np.testing.assert_allclose(adjusted, [0.09, 0.04, 0.09, 0.025, 0.6])


def test_ranks_give_scipys_friedman_statistic():
    scores = np.random.default_rng(0).random((6, 4))
    ranks = statistics.mean_ranks(scores)
    expected = stats.friedmanchisquare(*scores.T).statistic
    assert 12 * 6 / (4 * 5) * ((ranks - 2.5) ** 2).sum() == pytest.approx(expected)
    assert statistics.mean_ranks(np.array([[0.9, 0.1]])).tolist() == [1, 2]
    # With two methods, Nemenyi's test is the normal approximation of the sign test.
    assert statistics.critical_difference(9, 2) == pytest.approx(stats.norm.ppf(0.975) / 3, 1e-4)


@pytest.mark.parametrize("subjects", [10, 30])
def test_intervals_cover_the_truth_about_95_percent_of_the_time(subjects):
    """Simulated subjects differ in skill (mean 0.85, skewed) and in how much they recorded."""
    rng, covered = np.random.default_rng(0), []
    for seed in range(500):
        items = rng.integers(500, 3000, subjects)
        hits = rng.binomial(items, rng.beta(8.5, 1.5, subjects))
        counts = np.zeros((subjects, 2, 2))
        counts[:, 0] = np.column_stack([hits, items - hits])
        low, high = statistics.interval(counts, accuracy, seed, resamples=500)
        covered.append(low <= 0.85 <= high)
    assert 0.91 <= np.mean(covered) <= 0.98


def test_sentences_follow_the_tests():
    board = pd.DataFrame({"method": ["a", "b", "c"]})
    tests = pd.DataFrame({"method": ["b", "c", "c"], "other": ["a", "a", "b"]})
    assert "told apart: a from b. Every" in findings.ties(
        board, tests.assign(differ=[False, True, True])
    )
    assert findings.ties(board, tests.assign(differ=False)).startswith("No two methods")
    assert findings.ties(board, tests.assign(differ=True)).startswith("Every pair")
