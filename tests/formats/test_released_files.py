"""Files that a released Pipeworks could open still open, whole."""

import tomllib
from pathlib import Path

import pytest
from pytest import approx

import pipeworks as pw

FORMAT_1 = Path(__file__).parents[1] / "fixtures/networks/format_1.toml"
# From the two loop equations, solved apart from the package.
FLOWS = {"lift": 49.286, "AB": 26.4235, "AC": 22.8625, "BC": 14.4235, "fill": 17.286, "spare": 0.0}


@pytest.mark.parametrize("method", [pw.solve, pw.hardy_cross, pw.linear_method])
def test_format_1_gives_the_same_answer(method):
    assert method(pw.load(FORMAT_1)).flows == approx(FLOWS, abs=1e-4)


def test_format_1_keeps_everything_else():
    network, stored = pw.load(FORMAT_1), tomllib.loads(FORMAT_1.read_text("utf-8"))
    assert network.title == stored["title"]
    for name, node in (stored["reservoirs"] | stored["junctions"]).items():
        assert network.nodes[name].position == tuple(node["position"])
        assert network.nodes[name].elevation == approx(node.get("elevation", 45.72))
    cross = pw.hardy_cross(network, iterations=1)
    assert cross.guess.flows == {**stored["hardy_cross"]["guess"], "spare": 0}
    assert cross.steps[0].loops == stored["hardy_cross"]["loops"]
    assert cross.steps[0].update == "simultaneous"
    assert stored["linear_method"]["guess"].items() <= pw.linear_method(network).guess.heads.items()
