import numpy as np
import pytest

from labkit.masonry.fitted.notation import as_text
from labkit_analysis import ModelTree, Stepwise, TermRules


def test_finds_a_break_that_no_mean_reveals(random, design):
    x, z, idle = random.uniform(-5, 5, (3, 200))
    x += np.sign(x) * 0.3 + 2
    target = np.where(x < 2, 3 * z, -3 * z) + random.normal(0, 0.2, 200)
    outcome = ModelTree(leaves=Stepwise(p_enter=0.001)).fit(design(target, x=x, z=z, idle=idle))
    assert [as_text(leaf.when) for leaf in outcome.leaves] == ["x <= 2", "x > 2"]
    slopes = [{t.name: t.coefficient for t in leaf.linear.terms} for leaf in outcome.leaves]
    assert slopes == [pytest.approx({"z": 3}, abs=0.03), pytest.approx({"z": -3}, abs=0.03)]


def test_pruning_leaves_a_plane_whole(random, design):
    a, b = random.uniform(0, 5, (2, 150))
    plane = design(2 * a - b + random.normal(0, 0.3, 150), a=a, b=b)
    assert [leaf.when for leaf in ModelTree().fit(plane).leaves] == [None]
    unpruned = ModelTree(prune=False, min_leaf=20, max_depth=2).fit(plane).leaves
    assert 2 < len(unpruned) <= 4
    assert min(leaf.linear.rows for leaf in unpruned) >= 20


def test_a_forced_term_is_in_every_leaf(random, design):
    x, flag = random.uniform(0, 10, 120), np.arange(120) % 2.0
    data = design(np.abs(x - 5) + 9 * flag * x + random.normal(0, 0.1, 120), x=x, flag=flag)
    leaves = ModelTree(leaves=Stepwise(terms=TermRules(forced=("flag",)))).fit(data).leaves
    assert len(leaves) > 1
    assert all("flag" in [term.name for term in leaf.linear.terms] for leaf in leaves)


def test_splits_on_a_category(fit, table, random):
    x, kind = random.uniform(1, 9, 80), np.tile(["full", "partial"], 40)
    y = np.where(kind == "full", 5 * x, 20 - x) + random.normal(0, 0.05, 80)
    found = fit(
        "tree", table({"x": x, "kind": kind, "y": y}), "--target", "y", "--test-fraction", 0.25
    )
    assert [rule["when"] for rule in found["rules"]] == ['kind != "partial"', 'kind == "partial"']
    assert found["test"]["rmse"] < 0.08


def test_concrete_slump(fit, published):
    options = (published[0] / "uci_concrete_slump.csv", "--target", "slump", "--folds", 0)
    tree, line = (fit(m, *options, "--exclude", "flow,strength_28d") for m in ("tree", "stepwise"))
    assert len(tree["rules"]) > 1
    assert sum(rule["rows"] for rule in tree["rules"]) == 103
    assert tree["train"]["rmse"] < line["train"]["rmse"]
    assert "Not inputs, since they label the rows: no." in tree["notes"]
