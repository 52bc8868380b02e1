"""Each bundled system and its paper's diagram are one model."""

import pytest

import sojourn
from sojourn.model.files import bundled_names

NAMES = [name for name in bundled_names() if not name.endswith("-diagram")]


@pytest.mark.parametrize("name", NAMES)
def test_twins_share_parameters_measures_and_citation(name):
    system, diagram = sojourn.load(name), sojourn.load(f"{name}-diagram")
    assert (type(system), type(diagram)) == (sojourn.System, sojourn.Diagram)
    assert system.parameters == diagram.parameters
    assert system.measure_names == diagram.measure_names
    assert system.description == diagram.description


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("general", [False, True])
def test_twins_give_the_same_numbers(name, general):
    times = [key for key in sojourn.load(name).parameters if key.endswith("_time")] * general
    laws = {key: f"gamma(shape={2 + i}, mean={0.5 + i})" for i, key in enumerate(times)}
    system, diagram = (
        sojourn.solve(sojourn.load(name + end).with_parameters(laws), at=[3]) for end in ("", "-diagram")
    )
    for ours, theirs in zip(system.rows, diagram.rows, strict=True):
        assert (ours.measure, ours.t) == (theirs.measure, theirs.t)
        assert ours.value == pytest.approx(theirs.value, rel=1e-13, abs=ours.error + theirs.error)
