"""The first seeds of `bench/run soundness`, and those that once showed a fault."""

import pytest

from harness.soundness.campaign import FAMILIES, trial


@pytest.mark.parametrize("family", range(len(FAMILIES)))
def test_bounds_hold(family):
    outcomes = {seed: trial(seed) for seed in range(family, 1500, len(FAMILIES))}
    assert {seed: each for seed, each in outcomes.items() if each.verdict == "wrong"} == {}
    assert any(each.verdict == "solved" for each in outcomes.values())
