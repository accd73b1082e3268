import pytest

from labkit_analysis.campaign.agreement import PEAK, Agreement


def agreement(predicted):
    return Agreement("model", PEAK, ("A", "B", "C"), (10, 20, 30), predicted)


def test_bias_shows_in_the_ratio_and_not_in_r2():
    halved = agreement((5, 10, 15))
    assert (halved.r2, halved.ratios.mean) == pytest.approx((1, 2))


def test_a_model_with_the_trend_backwards_gets_no_r2():
    assert agreement((30, 20, 10)).r2 is None
