"""Claims: their published values, their intervals and their verdicts."""

import importlib

import numpy as np
import pandas as pd
import pytest

from harbench.evaluation import statistics
from harbench.files import write_json
from harbench.papers.catalog import PAPERS, paper
from harbench.papers.claims import CLAIMS
from harbench.papers.estimates import Estimate, estimate
from harbench.papers.measures import Departure, Experiment, Measure
from harbench.papers.verdicts import departures_table, verdict
from harbench.reporting.findings import of_claims
from harbench.reporting.study import Study

MADE_UP = Experiment("talha", "made_up", "watch")


def claim(name, words):
    (found,) = (each for each in CLAIMS if each.paper == name and words in each.text)
    return found


@pytest.mark.parametrize(
    ("name", "words", "points"),
    [
        ("talha", "best rival", 97.09 - 96.74),
        ("torres", "naive Bayes", 93.4 - 90.8),
        ("ataya", "graph over the HMMs", 89 - 86.5),
        ("chen", "random forest", 98.27 - 98.01),
        ("anderez", "overall (hapt6)", 100 - 96.92),
    ],
)
def test_every_paper_has_a_lead_from_its_own_tables(name, words, points):
    assert claim(name, words).kind == "lead"
    assert 100 * claim(name, words).published == pytest.approx(points)


def test_as_printed_takes_no_repair():
    assert claim("talha", "Accuracy").as_printed.runs[0].method == "talha_plain"
    for each in CLAIMS:
        assert (each.as_printed == each.reproduced) == (each.paper == "torres")
        assert {run.protocol for run in each.loso.runs} <= {"loso"}


def test_every_experiment_that_is_named_exists():
    named = [e for each in CLAIMS for e in each.experiments]
    for each in named + [e for name in PAPERS for e in paper(name).all_experiments]:
        module = importlib.import_module(f"harbench.papers.{each.paper}.experiments")
        assert callable(getattr(module, each.name.partition("-")[0]))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Ten subjects who differ widely. Ours is better by about two points on each."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    items = 100 * rng.integers(1, 30, 10)
    hits = {"other": (items * rng.uniform(0.4, 0.9, 10)).astype(int)}
    hits["ours"] = hits["other"] + (items * rng.uniform(0.01, 0.03, 10)).astype(int)
    tallies = {
        key: {str(at): [[int(own[at]), int(items[at] - own[at])], [0, 0]] for at in order}
        for (key, own), order in zip(hits.items(), (range(9, -1, -1), range(10)), strict=True)
    }
    write_json(MADE_UP.result, {"tallies": tallies})
    return items, hits


def test_a_lead_is_paired_by_subject(stored):
    items, hits = stored
    gain = hits["ours"] - hits["other"]
    lead = estimate(Measure(MADE_UP.tally(), MADE_UP.tally("other")), Study([]))
    bounds = statistics.interval(np.column_stack([gain, items]), lambda x: x[:, 0] / x[:, 1], 0)
    assert lead == pytest.approx((gain.sum() / items.sum(), *bounds))
    alone = estimate(Measure(MADE_UP.tally()), Study([]))
    assert 0 < lead.low < lead.high < 0.03 < alone.high - alone.low


def test_a_departure_is_worth_ours_less_the_other(stored):
    items, hits = stored
    change = Departure("choice", "a", "b", "own", Measure(MADE_UP.tally(), MADE_UP.tally("other")))
    row = departures_table((change,), Study([])).iloc[0]
    ours, other = (100 * hits[key].sum() / items.sum() for key in ("ours", "other"))
    assert (row.ours_score, row.other_score, row.worth) == pytest.approx(
        (ours, other, ours - other)
    )
    assert 0 < row.worth_low < row.worth < row.worth_high < 3


def test_a_mean_over_subjects_weighs_each_the_same(stored):
    items, hits = stored
    found = estimate(Measure(MADE_UP.tally(), score="subject_accuracy"), Study([]))
    assert found.value == pytest.approx((hits["ours"] / items).mean())


@pytest.mark.parametrize(
    ("name", "words", "found", "said"),
    [
        ("torres", "naive Bayes", (0.02, 0.01, 0.03), "holds"),
        ("torres", "naive Bayes", (0.02, -0.01, 0.05), "unproven"),
        ("torres", "naive Bayes", (-0.02, -0.05, 0.01), "unproven"),
        ("torres", "naive Bayes", (-0.02, -0.03, -0.01), "reverses"),
        ("torres", "Accuracy", (0.5, 0.4, 0.6), "other data"),
        ("chen", "Accuracy", (0.9, 0.85, 0.98), "falls short"),
        ("chen", "Accuracy", (0.9, 0.85, 0.99), "within reach"),
        ("chen", "Accuracy", (), "not run"),
    ],
)
def test_a_verdict_follows_the_interval(name, words, found, said):
    assert verdict(claim(name, words), Estimate(*found)) == said


def test_no_lead_turns_round_without_a_word():
    leads = pd.DataFrame(
        {
            "claim": list("ABCD"),
            "verdict": ["holds", "unproven", "reverses", "holds"],
            "reproduced": [0.1, -0.01, -0.1, 0.1],
            "as_printed_high": [-0.1, 0.1, -0.1, 0.2],
            "loso_high": [0.1, 0.1, -0.1, -0.1],
        }
    )
    assert of_claims(leads.assign(paper="x", kind="lead", same_data=False)) == [
        "The papers' claims to beat their own baselines: 2 upheld, 1 unproven, 1 reversed. "
        "Reversed: x's c. Behind the baseline, but within chance: x's b. "
        "Reversed only as printed: x's a. Reversed only under loso: x's d."
    ]
