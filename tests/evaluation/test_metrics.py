import numpy as np
import pytest
from scipy import stats

from mibci_helpers.evaluation import metrics


def test_paired_t_test_matches_scipy():
    a, b = np.random.default_rng(0).normal(size=(2, 9))
    ours, theirs = metrics.paired_test(a, b), stats.ttest_rel(a, b)
    np.testing.assert_allclose(
        [ours.p, ours.low, ours.high], [theirs.pvalue, *theirs.confidence_interval()]
    )


def test_permutation_test_counts_sign_flips():
    assert metrics.paired_test(np.arange(1, 10), np.zeros(9), "permutation").p == 2 / 2**9
    assert metrics.paired_test([1, 2], [1, 2]).p == 1


def test_holm_by_hand():
    np.testing.assert_allclose(metrics.holm([0.04, np.nan, 0.01, 0.03]), [0.06, np.nan, 0.03, 0.06])


def test_guessing_rarely_passes_the_chance_threshold():
    scores = np.random.default_rng(0).binomial(45, 0.5, 20_000)
    threshold = round(45 * metrics.chance_threshold(45))
    assert np.mean(scores > threshold) <= 0.05 < np.mean(scores >= threshold)


def test_curve_summaries():
    curve = [0.5, 0.7, 0.9, 0.8]
    assert metrics.alc(curve) == pytest.approx(np.trapezoid(curve) / 3)
    assert metrics.labels_needed([10, 20, 30, 40], curve, 0.8) == 30
    assert np.isnan(metrics.labels_needed([10, 20, 30, 40], curve, 0.95))


def test_information_transfer_rate():
    assert metrics.itr(1, 4, 6) == pytest.approx(20)
    assert metrics.itr(0.4, 2, 6) == 0
