import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harbench.methods.registry import Recipe
from harbench.smoothing.base import Sequences
from harbench.smoothing.viterbi import Viterbi, viterbi


@given(st.integers(1, 6), st.integers(1, 4), st.integers(0, 999))
def test_viterbi_equals_brute_force(steps, states, seed):
    rng = np.random.default_rng(seed)
    evidence, moves = np.log(rng.random((steps, states))), np.log(rng.random((states, states)))
    best = max(
        itertools.product(range(states), repeat=steps),
        key=lambda path: evidence[range(steps), path].sum() + moves[path[:-1], path[1:]].sum(),
    )
    assert tuple(viterbi(evidence, moves)) == best


def test_transitions_are_counted_within_each_sequence():
    graph = Viterbi().fit(Sequences([np.array([0, 0, 0, 1]), np.array([2, 2, 0])], 3, 1.0, list))
    expected = [[2 / 3, 1 / 3, 0], [0, 0, 0], [1 / 2, 0, 1 / 2]]
    np.testing.assert_allclose(np.exp(graph.log_transitions_), expected, atol=1e-5)


def test_an_unseen_transition_with_zero_confidences_is_no_dead_end():
    graph = Viterbi().fit(Sequences([np.zeros(9, int), np.ones(9, int)], 3, 1.0, list))
    labels = np.repeat([0, 1], 5)
    np.testing.assert_array_equal(graph.smooth(labels, np.eye(3)[labels]), labels)


@pytest.mark.parametrize("name", ["talha", "ataya", "xgboost", "house", "house_causal"])
def test_a_method_with_a_smoother_mends_one_unsure_window(cohort, name):
    labels = np.repeat([0, 1], 20)
    smoother = Recipe.named(name)(cohort.task).smoother.fit(Sequences([labels], 2, 1.0, list))
    sure = np.where(np.eye(2)[labels], 0.99, 0.01)
    sure[7] = 0.4, 0.6
    np.testing.assert_array_equal(smoother.smooth(sure.argmax(axis=1), sure), labels)
