import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multicomp import pairwise_tukeyhsd
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import ttost_ind

from labkit_analysis.campaign.hypotheses import (
    anova,
    corrected,
    equivalence_test,
    t_test,
    tukey_pairs,
)

FIRST = [31.2, 34.8, 29.9, 33.1, 36.0, 32.4, 30.7]
SECOND = [30.1, 29.5, 31.8, 30.9]
THIRD = [25.0, 29.4, 27.7, 31.0, 26.2]


@pytest.mark.parametrize("welch", [False, True])
def test_t_tests_agree_with_scipy(welch):
    peer = stats.ttest_ind(SECOND, FIRST, equal_var=not welch)
    outcome = t_test(FIRST, SECOND, 0.1, welch=welch)
    assert (outcome.statistic, outcome.p) == pytest.approx((peer.statistic, peer.pvalue))
    assert outcome.freedom == pytest.approx((peer.df,))
    assert outcome.interval == pytest.approx(tuple(peer.confidence_interval(0.9)))


@pytest.mark.parametrize("margin", [1.0, 3.0, 5.0])
@pytest.mark.parametrize("pair", [(FIRST, SECOND), (SECOND, FIRST)])
def test_equivalence_agrees_with_statsmodels(pair, margin):
    outcome = equivalence_test(*pair, margin)
    assert outcome.p == pytest.approx(ttost_ind(*pair, -margin, margin, usevar="pooled")[0])
    assert (outcome.p < 0.05) == (max(np.abs(outcome.interval)) < margin)


def test_anova_and_tukey_agree_with_statsmodels():
    groups = [FIRST, SECOND, THIRD]
    peer, outcome = anova_oneway(groups, use_var="equal"), anova(groups)
    assert (outcome.statistic, outcome.p) == pytest.approx((peer.statistic, peer.pvalue))
    assert outcome.freedom == (2, 13)
    pairs = pairwise_tukeyhsd(np.concatenate(groups), np.repeat([0, 1, 2], [7, 4, 5]))
    assert list(tukey_pairs(groups).values()) == pytest.approx(list(pairs.pvalues), abs=1e-4)


@pytest.mark.parametrize("method", ["holm", "bonferroni"])
def test_corrections_agree_with_statsmodels(method):
    p = [0.04, 0.001, 0.6, 0.03, 0.011]
    assert corrected(p, method) == pytest.approx(list(multipletests(p, method=method)[1]))


def test_no_correction_changes_nothing():
    assert corrected([0.04, 0.01], "none") == [0.04, 0.01]
    assert corrected([], "holm") == []
