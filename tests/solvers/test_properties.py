"""What must hold on any network. `benchmarks/random_networks.py` runs thousands more."""

import random

import pytest
from pytest import approx

import pipeworks as pw
from tests.random_networks import assert_governing_equations, build, check_all_methods, describe

METHODS = [pw.solve, pw.hardy_cross, pw.linear_method]
# Nearly linear laws at almost no flow, and humped pumps in wide pipes.
AWKWARD = [242, 872, 1394, 1442, 1534, 1795, 2436, 3409]


def assert_same_flows(found, expected):
    assert found == approx(expected, abs=1e-6 * max(1e-6, *map(abs, expected.values())))


@pytest.mark.parametrize("seed", [*range(80), *AWKWARD])
def test_all_methods_satisfy_the_equations_and_agree(seed):
    _, apart = check_all_methods(seed)
    assert apart <= 1e-5


@pytest.mark.parametrize("seed", range(100, 125))
def test_simultaneous_update_gets_there_too(seed):
    nodes, pipes = describe(seed)
    solution = pw.hardy_cross(build(nodes, pipes), update="simultaneous")
    assert_governing_equations(nodes, pipes, solution)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(200, 210))
def test_order_and_direction_do_not_matter(seed, method):
    nodes, pipes = describe(seed)
    rng, expected, turned = random.Random(seed), dict(pw.solve(build(nodes, pipes)).flows), {}
    for name, pipe in rng.sample(list(pipes.items()), len(pipes)):
        turned[name] = pipe
        if rng.random() < 0.5 and not {"pump", "check_valve"} & pipe.keys():
            turned[name] = {**pipe, "start": pipe["end"], "end": pipe["start"]}
            expected[name] *= -1
    shuffled = dict(rng.sample(list(nodes.items()), len(nodes)))
    assert_same_flows(method(build(shuffled, turned)).flows, expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(300, 310))
def test_units_do_not_matter(seed, method):
    gpm, foot = 3.785411784e-3 / 60, 0.3048
    nodes, pipes = describe(seed)
    expected = {name: flow / gpm for name, flow in pw.solve(build(nodes, pipes)).flows.items()}
    for node in nodes.values():
        node.update({key: f"{node[key]!r} {'m' if key == 'head' else 'm3/s'}" for key in node})
    for pipe in pipes.values():
        for key in {"length", "diameter", "roughness"} & pipe.keys():
            pipe[key] = f"{pipe[key]!r} m"
        if "K" in pipe:
            pipe["K"] *= gpm ** pipe["n"] / foot
        if "pump" in pipe:
            pipe["pump"] = [a * gpm**power / foot for power, a in enumerate(pipe["pump"])]
    assert_same_flows(
        method(build(nodes, pipes, flow_unit="gpm", length_unit="ft")).flows, expected
    )


@pytest.mark.parametrize("seed", range(400, 440))
def test_check_valves_anywhere_give_an_answer_or_the_reason(seed):
    nodes, pipes = describe(seed)
    rng = random.Random(seed)
    for pipe in pipes.values():
        if rng.random() < 0.25:
            pipe["check_valve"] = True
    outcomes = []
    for method in METHODS:
        try:
            solution = method(build(nodes, pipes))
            assert_governing_equations(nodes, pipes, solution)
            outcomes.append(solution.flows)
        except pw.NetworkError as error:
            assert "run backwards" in str(error)
    assert len(outcomes) in (0, 3)
    for flows in outcomes:
        assert_same_flows(flows, outcomes[0])


@pytest.mark.parametrize("seed", range(500, 530))
def test_trial_heads_agree_with_the_gradient_method(seed):
    rng, network = random.Random(seed), pw.Network()
    network.add_junction("J", demand=rng.choice([0, rng.uniform(-2, 2)]))
    for name in range(rng.randint(1, 6)):
        network.add_reservoir(name, rng.choice([40, rng.uniform(0, 100)]))
        network.add_pipe(name, *rng.sample([name, "J"], 2), K=10 ** rng.uniform(0, 5))
    assert_same_flows(pw.three_reservoirs(network).flows, pw.solve(network).flows)
