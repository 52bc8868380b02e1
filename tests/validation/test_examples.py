"""The files in examples/ have an analytic value for every measure, which simulation bears out."""

import math
from pathlib import Path

import pytest

import sojourn

EXAMPLES = Path(__file__).parents[2] / "examples"
TIMES = {"fleet-warranty": [365]}


@pytest.mark.parametrize(
    "name", ["compressor-overhaul", "cooling-plant", "fleet-warranty", "pumping-station", "standby-generator"]
)
def test_example_agrees(name):
    model = sojourn.load(EXAMPLES / f"{name}.toml")
    settings = {"at": TIMES.get(name, ()), "seed": 1, "workers": 1, "confidence": 0.9999}
    result = sojourn.validate(model, engine="compiled", precision=0.05, max_events=10**7, **settings)
    assert result.verdict == "agree", [row for row in result.rows if row.verdict != "agree"]
    assert all(math.isfinite(row.value) for row in result.rows)
    assert sojourn.validate(model, engine="simpy", max_events=20_000, **settings).verdict != "disagree"
