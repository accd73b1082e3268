"""Agreement with the values published for 77 real walls (Vanin et al. 2017, EPFL)."""

import json

import pytest

from labkit_analysis import analyze_files


@pytest.fixture(scope="module")
def pairs(shared):
    """(ours, published) for each loading direction."""
    folder = shared / "data" / "walls"
    cases = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    results = analyze_files([folder / case["file"] for case in cases])
    assert [result.error for result in results if result.error] == []
    return [
        (result.summary[side], case[side])
        for case, result in zip(cases, results, strict=True)
        for side in ("positive", "negative")
        if side in case
    ]


@pytest.mark.parametrize(
    ("key", "tolerance", "share"),
    [
        ("peak_kN", 0.02, 0.95),
        ("yield_kN", 0.05, 0.95),
        ("ultimate_mm", 0.10, 0.92),
        ("stiffness_kN_per_mm", 0.15, 0.80),
    ],
)
def test_share_of_directions_that_agree(pairs, key, tolerance, share):
    agreed = [abs(ours[key] / theirs[key] - 1) <= tolerance for ours, theirs in pairs]
    assert sum(agreed) >= share * len(agreed)
