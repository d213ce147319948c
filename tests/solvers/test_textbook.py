"""Published problems from other people's courses."""

import json

import pytest

import pipeworks as pw


@pytest.mark.parametrize("method", [pw.solve, pw.hardy_cross, pw.linear_method])
def test_every_problem_matches_its_exact_flows(reference_data, method):
    paths = sorted((reference_data / "textbook").glob("*.toml"))
    assert paths
    for path in paths:
        exact = json.loads(path.with_suffix(".expected.json").read_text())["exact"]
        allowed = 1e-7 * max(map(abs, exact.values()))
        assert method(pw.load(path)).flows == pytest.approx(exact, abs=allowed), path.name


@pytest.mark.parametrize("method", [pw.solve, pw.hardy_cross, pw.linear_method])
def test_a_published_pump_below_a_reservoir_that_is_too_high(reference_data, method):
    network = pw.load(reference_data / "textbook/koch_pump.toml")
    upper = max(network.nodes.values(), key=lambda node: node.head or 0)
    solution = method(network.changed(upper.name, head=40))
    assert set(solution.flows.values()) == {0}
    assert "exceeds its shut-off head" in " ".join(solution.notes)
