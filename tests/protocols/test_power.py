import numpy as np
import pytest
from scipy import stats
from statsmodels.stats import power as oracle
from statsmodels.stats.weightstats import ttost_ind

from example_walls import example
from labkit.campaign import load_campaign
from labkit.errors import InputError
from labkit_protocols import PlannedTest, plan_comparisons, solve_power, spares

EXPERIMENTS = 40_000
SAMPLING_ERROR = 3.5 * 0.5 / EXPERIMENTS**0.5


def samples(means, deviations, replicates):
    random = np.random.default_rng(1)
    pairs = zip(means, deviations, strict=True)
    return [random.normal(mean, sd, (replicates, EXPERIMENTS)) for mean, sd in pairs]


@pytest.mark.parametrize(
    ("size", "needed", "with_seven"),
    [
        (0.5, 64, 0.1386),
        (0.8, 26, 0.2808),
        (1.0, 17, 0.4058),
        (1.5, 9, 0.7313),
        (1.7, 7, 0.8310),
        (2.0, 6, 0.9291),
    ],
)
def test_worked_replicates(size, needed, with_seven):
    assert PlannedTest().replicates(size) == needed
    assert PlannedTest().power(size, 7) == pytest.approx(with_seven, abs=5e-5)


@pytest.mark.parametrize(
    ("test", "size", "target", "needed", "power"),
    [
        (PlannedTest(one_sided=True), 0.5, 0.95, 88, 0.9514254),
        (PlannedTest(one_sided=True), 2, 0.95, 7, 0.9695815),
        (PlannedTest(), 0.5, 0.80, 64, 0.8014596),
        (PlannedTest("anova", groups=10), 0.25, 0.95, 39, 0.9523634),
        (PlannedTest("anova", groups=4), 0.25, 0.80, 45, 0.8039869),
    ],
)
def test_g_power_and_cohen_examples(test, size, target, needed, power):
    assert test.replicates(size, target) == needed
    assert test.power(size, needed) == pytest.approx(power, abs=1e-7)


def test_what_seven_walls_detect_and_the_significance_habit():
    assert solve_power(replicates=7).effect_size == pytest.approx(1.632, abs=5e-4)
    habit = solve_power(replicates=7, rule="significance")
    assert (habit.effect_size, habit.power) == pytest.approx((1.165, 0.52), abs=4e-3)
    assert solve_power(1.165, rule="significance").replicates == 7


@pytest.mark.parametrize("n", [3, 7, 30])
@pytest.mark.parametrize("size", [0.2, 0.9])
def test_against_statsmodels(size, n):
    for one_sided, side in ((False, "two-sided"), (True, "larger")):
        two = oracle.TTestIndPower().power(size, n, 0.01, alternative=side)
        one = oracle.TTestPower().power(size, n, 0.01, alternative=side)
        assert PlannedTest("t-test", 0.01, one_sided).power(size, n) == pytest.approx(two)
        assert PlannedTest("one-sample", 0.01, one_sided).power(size, n) == pytest.approx(one)
        assert PlannedTest("paired", 0.01, one_sided).power(size, n) == pytest.approx(one)
    anova = oracle.FTestAnovaPower().power(size, 4 * n, 0.05, 4)
    assert PlannedTest("anova", groups=4).power(size, n) == pytest.approx(anova)


@pytest.mark.parametrize("test", ["t-test", "welch"])
@pytest.mark.parametrize(("n", "ratio"), [(2, 2), (3, 4), (7, 1), (12, 0.3)])
def test_t_tests_against_simulated_experiments(test, n, ratio):
    difference = 1.5 * np.sqrt((1 + ratio**2) / 2)
    found = stats.ttest_ind(*samples((0, difference), (1, ratio), n), equal_var=test == "t-test")
    expected = np.mean(found.pvalue < 0.05)
    assert PlannedTest(test, sd_ratio=ratio).power(1.5, n) == pytest.approx(
        expected, abs=SAMPLING_ERROR
    )


@pytest.mark.parametrize(("n", "size", "margin"), [(3, 0, 2), (7, 0.08, 1), (19, 0.3, 1)])
def test_equivalence_against_simulated_experiments(n, size, margin):
    pvalue = ttost_ind(*samples((0, size), (1, 1), n), -margin, margin)[0]
    planned = PlannedTest("equivalence", margin=margin)
    assert planned.power(size, n) == pytest.approx(np.mean(pvalue < 0.05), abs=SAMPLING_ERROR)


def test_anova_from_a_difference_against_simulated_experiments():
    found = stats.f_oneway(*samples((1, 1.1, 1.1, 1.2), [0.1] * 4, 5))
    solved = solve_power(difference=0.2, cov=0.1, test="anova", groups=4, replicates=5)
    assert solved.power == pytest.approx(np.mean(found.pvalue < 0.05), abs=SAMPLING_ERROR)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("test", ["t-test", "welch", "paired"])
def test_power_rises_from_alpha_to_one_without_a_gap(test, one_sided):
    planned = PlannedTest(test, one_sided=one_sided)
    for n in (2, 50, 10**6):
        powers = [planned.power(size, n) for size in (0, 1e-9, 0.01, 1, 8, 40, 1e3, 1e300)]
        assert powers[0] == pytest.approx(0.05, abs=0.03)
        assert np.all(np.diff(powers) > -1e-7)
        assert powers[-1] == pytest.approx(1)


def test_solving_for_a_margin_and_back():
    narrowest = solve_power(test="equivalence", replicates=7, cov=0.1).test.margin
    again = solve_power(test="equivalence", replicates=7, cov=0.1, margin=0.1 * narrowest)
    assert again.power == pytest.approx(0.8)


def test_spares_against_the_binomial():
    extra = spares(7, 0.2, 0.95)
    assert stats.binom.sf(6, 7 + extra, 0.8) >= 0.95 > stats.binom.sf(6, 6 + extra, 0.8)
    assert spares(7, 0) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"effect_size": 0},
        {"effect_size": float("nan")},
        {"effect_size": 1, "power": 1},
        {"effect_size": 1, "alpha": 0},
        {"difference": 0.1},
        {"effect_size": 1, "test": "anova"},
        {"effect_size": 1.2, "test": "equivalence", "margin": 1},
        {"test": "equivalence"},
        {},
    ],
)
def test_what_cannot_be_solved(options):
    with pytest.raises(InputError):
        solve_power(**options)


def test_the_papers_equal_web_area_pair_cannot_be_decided(tmp_path):
    plans = plan_comparisons(load_campaign(example(tmp_path, "web-shear")))
    assert [plan.decidable for plan in plans] == [True, True, True, False]
    assert "Cannot be decided as planned" in plans[3].verdict
    edits = ('test = "equivalence"', ""), ('margin = "10 %"', "")
    as_t_test = plan_comparisons(load_campaign(example(tmp_path, "web-shear", *edits)))[3]
    assert "expected to be equal, which this test cannot show" in as_t_test.verdict


@pytest.mark.parametrize(
    ("correction", "divisors"),
    [("holm", [2, 3, 4, 1]), ("bonferroni", [4, 4, 4, 4]), ("none", [1, 1, 1, 1])],
)
def test_corrections(tmp_path, correction, divisors):
    path = example(tmp_path, "web-shear", ("alpha = 0.05", f'correction = "{correction}"'))
    alphas = [plan.test.alpha for plan in plan_comparisons(load_campaign(path))]
    assert alphas == pytest.approx([0.05 / divisor for divisor in divisors])


def test_observed_values_replace_predicted_ones(tmp_path):
    path = example(tmp_path, "web-shear", ("alpha = 0.05", 'correction = "none"'))
    means = {"CSA regular": 30e3, "ASTM regular": 27e3}
    covs = {name: 3e3 / mean for name, mean in means.items()}
    plan = plan_comparisons(load_campaign(path), means=means, covs=covs)[0]
    assert (plan.effect_size, plan.needed) == (pytest.approx(1), 17)
