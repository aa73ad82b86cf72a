import numpy as np
import pytest
from scipy.spatial.distance import cosine
from scipy.stats import entropy
from sklearn.datasets import load_wine

from mibci_helpers import CSP, ActiveLearner, MibciError, learning_curve
from mibci_helpers.models.active_loop import TRADEOFFS, choose_tradeoff, first_labels
from mibci_helpers.models.queries import STRATEGIES, select_batch

rng = np.random.default_rng(0)
PROBA, FEATURES = rng.dirichlet(np.ones(4), 40), rng.standard_normal((40, 5))
LABELLED = np.arange(40) < 6
WINE, KIND = load_wine(return_X_y=True)


def wine_curve(**options):
    start = first_labels(KIND[::2], 9, 0)
    learner = ActiveLearner(batch_size=4, random_state=0)
    return learning_curve(learner, WINE[::2], KIND[::2], start, WINE[1::2], KIND[1::2], **options)


@pytest.mark.parametrize("lam", [0, 0.3, 1])
def test_double_criteria_match_equation_11_written_as_loops(lam):
    def margin(i):
        return sorted(PROBA[i])[-1] - sorted(PROBA[i])[-2]

    def div(i, rows):
        return max((abs(1 - cosine(FEATURES[i], FEATURES[j])) for j in rows), default=0)

    left, batch = sorted(range(6, 40), key=margin)[:15], []
    for _ in range(5):
        costs = [lam * margin(i) + (1 - lam) * (div(i, batch) + div(i, range(6))) for i in left]
        batch.append(left.pop(np.argmin(costs)))
    query = select_batch("D-AL-ELM", PROBA, FEATURES, LABELLED, 5, n_candidates=15, tradeoff=lam)
    assert query.indices.tolist() == batch
    assert np.nanargmax(query.utilities, axis=1).tolist() == batch


def test_entropy_matches_scipy():
    query = select_batch("ELM-Entropy", PROBA, FEATURES, LABELLED, 3)
    assert query.indices.tolist() == (6 + np.argsort(-entropy(PROBA[6:], axis=1))[:3]).tolist()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_last_batches_are_short_then_empty(strategy):
    labels = [*["a", "b"] * 18, None, np.nan, None, "a"]
    learner = ActiveLearner(strategy, random_state=0)
    assert sorted(learner.query(FEATURES, labels).indices) == [36, 37, 38]
    assert len(learner.teach(dict.fromkeys([36, 37, 38], "b")).next_batch().indices) == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_label_that_was_never_queried_changes_nothing(strategy):
    y = np.arange(90) % 3
    X = np.random.default_rng(1).standard_normal((90, 6, 50))
    X[np.arange(90), y] *= 0.6
    learner = ActiveLearner(
        strategy, batch_size=4, transformer=CSP(1, shrinkage="auto"), random_state=0
    )

    def run(labels):
        start = np.arange(9)
        lam = choose_tradeoff(learner, X[start], labels[start], (0.2, 0.8), 0)
        return learning_curve(
            learner.set_params(tradeoff=lam),
            X[:60],
            labels,
            start,
            X[60:],
            y[60:],
            max_fraction=0.5,
        )

    first = run(y[:60])
    queried = np.isin(np.arange(60), list(first.learner.labels_))
    assert 0 < queried.sum() < 60
    same = run(np.where(queried, y[:60], (y[:60] + 1) % 3))
    np.testing.assert_array_equal(first.learner.beta_, same.learner.beta_)
    np.testing.assert_array_equal(first.accuracy, same.accuracy)
    other = run(np.where(np.arange(60) == 0, 1, y[:60]))  # one that was read does matter
    assert not np.array_equal(first.learner.beta_, other.learner.beta_)


def test_both_stopping_rules():
    whole, early = wine_curve(), wine_curve(patience=2, tolerance=0.02)
    assert whole.n_labels.tolist() == list(range(9, 9 + 65, 4))  # 80% of 80
    assert whole.accuracy[-1] == whole.learner.score(WINE[1::2], KIND[1::2]) > 0.9
    ranges = [np.ptp(whole.accuracy[i - 2 : i + 1]) for i in range(2, len(whole.accuracy))]
    assert len(early.accuracy) == 3 + np.argmax(np.array(ranges) <= 0.02) < len(whole.accuracy)


def test_choosing_lambda():
    learner = ActiveLearner(n_hidden=20, random_state=0)
    assert choose_tradeoff(learner, WINE, KIND, random_state=0) in TRADEOFFS
    assert choose_tradeoff(learner, WINE[[0, 1, 70, 71]], [0, 0, 1, 1]) == 0.5


@pytest.mark.parametrize(
    ("options", "labels", "message"),
    [
        ({}, {0: "a", 1: "a"}, "two classes"),
        ({}, {0: "a", 40: "b"}, "row numbers"),
        ({}, ["a", "b"], "40 samples but 2 labels"),
        ({"strategy": "best"}, {0: "a", 1: "b"}, "AL-ELM"),
        ({"n_candidates": 2}, {0: "a", 1: "b"}, "n_candidates"),
        ({"tradeoff": 2}, {0: "a", 1: "b"}, "tradeoff"),
    ],
)
def test_bad_input_is_named(options, labels, message):
    with pytest.raises(MibciError, match=message):
        ActiveLearner(**options).query(FEATURES, labels)
