"""The files in examples/ have an analytic value for every measure, and both engines bear it out."""

import math
from pathlib import Path

import pytest

import sojourn

EXAMPLES = Path(__file__).parents[2] / "examples"
TIMES = {"fleet-warranty": [1095]}


@pytest.mark.parametrize(
    "name", ["compressor-overhaul", "cooling-plant", "fleet-warranty", "pumping-station", "standby-generator"]
)
def test_example_agrees(name):
    model = sojourn.load(EXAMPLES / f"{name}.toml")
    result = sojourn.validate(model, at=TIMES.get(name, ()), seed=1, workers=1, precision=0.3, confidence=0.9999)
    assert result.verdict == "agree", [row for row in result.rows if row.verdict != "agree"]
    assert all(math.isfinite(row.value) for row in result.rows)
