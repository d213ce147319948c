"""Seeded awkward networks, and the governing equations written apart from the package."""

import math
import random

from fluids.friction import Clamond

import pipeworks as pw


def describe(seed):
    """Nodes and pipes as keyword arguments, in SI."""
    rng = random.Random(seed)
    size = rng.randint(2, 30)
    reservoirs = min(rng.choice([0, 1, 1, 2, 3, 4]), size)
    nodes = {f"R{i}": {"head": rng.choice([50, rng.uniform(20, 120)])} for i in range(reservoirs)}
    for i in range(size - reservoirs):
        demand = rng.choice([0, rng.uniform(0, 0.05), rng.uniform(-0.01, 0.02)])
        nodes[f"J{i}"] = {"demand": demand}
    if not reservoirs:
        nodes["J0"]["demand"] -= math.fsum(node["demand"] for node in nodes.values())
    names = list(nodes)
    rng.shuffle(names)
    ends = [rng.sample([name, rng.choice(names[:i])], 2) for i, name in enumerate(names) if i]
    tree_size = len(ends)
    for _ in range(rng.randint(0, size)):
        ends.append(rng.choice(ends) if rng.random() < 0.15 else rng.sample(names, 2))
    laws = rng.choice(
        [["K"], ["K"], ["f"], ["C"], ["roughness"], ["K", "n", "f", "C", "roughness"]]
    )
    pumped = rng.random() < 0.4
    pipes = {}
    for i, (start, end) in enumerate(ends):
        pipe = pipes[f"P{i}"] = {"start": start, "end": end, **_law(rng, rng.choice(laws))}
        # The tree stays two-way, so that every network has an answer.
        if i >= tree_size and pumped and rng.random() < 0.35:
            pipe.update(_equipment(rng))
    return nodes, pipes


def _law(rng, law):
    if law in ("K", "n"):
        return {"K": 10 ** rng.uniform(0, 6), "n": 2 if law == "K" else rng.uniform(1, 2.5)}
    return {
        "length": 10 ** rng.uniform(1, 3.5),
        "diameter": 10 ** rng.uniform(-1.3, -0.2),
        "minor_loss": rng.choice([0, rng.uniform(0, 20)]),
        law: {
            "f": rng.uniform(0.01, 0.05),
            "C": rng.uniform(70, 150),
            "roughness": rng.choice([0, 10 ** rng.uniform(-6, -2.7)]),
        }[law],
    }


def _equipment(rng):
    head, flow = rng.uniform(5, 80), rng.uniform(0.02, 0.3)
    return rng.choice(
        [
            {"check_valve": True},
            {"closed": True},
            {"pump": [head]},
            {"pump": [head, 0, -head / flow**2]},
            {"pump": [head, -0.3 * head / flow, 0, -0.7 * head / flow**3]},
            {"pump": [head, 0.5 * head / flow, -1.5 * head / flow**2]},
        ]
    )


def build(nodes, pipes, **units):
    network = pw.Network(**units)
    for name, node in nodes.items():
        (network.add_reservoir if "head" in node else network.add_junction)(name, **node)
    for name, pipe in pipes.items():
        network.add_pipe(name, **pipe)
    return network


def friction_loss(pipe, Q):
    if "K" in pipe:
        return math.copysign(pipe["K"] * abs(Q) ** pipe["n"], Q)
    L, D = pipe["length"], pipe["diameter"]
    V = abs(Q) / (math.pi * D**2 / 4)
    if "C" in pipe:
        loss = 10.67 * L * abs(Q) ** 1.852 / (pipe["C"] ** 1.852 * D**4.87)
    else:
        f = pipe.get("f") or _friction_factor(V * D / 1.004e-6, pipe["roughness"] / D)
        loss = f * L / D * V**2 / (2 * 9.81)
    return math.copysign(loss + pipe["minor_loss"] * V**2 / (2 * 9.81), Q)


def _friction_factor(reynolds, relative_roughness):
    if reynolds <= 2000:
        return 64 / max(reynolds, 1e-30)
    if reynolds >= 4000:
        return Clamond(reynolds, relative_roughness)
    return 0.032 + (Clamond(4000, relative_roughness) - 0.032) * (reynolds - 2000) / 2000


def assert_governing_equations(nodes, pipes, solution):
    Q, H = solution.flows, solution.heads
    largest = max(1e-6, *map(abs, Q.values()))
    allowed = 1e-6 * max(1e-3, max(H.values()) - min(H.values()), *solution.pump_heads.values())
    for name, node in nodes.items():
        if "head" in node:
            assert H[name] == node["head"]
            continue
        net = sum(Q[key] * ((p["end"] == name) - (p["start"] == name)) for key, p in pipes.items())
        assert abs(net - node["demand"]) <= 1e-6 * largest, f"continuity at {name}"
    for name, pipe in pipes.items():
        lift = sum(a * Q[name] ** power for power, a in enumerate(pipe.get("pump", [])))
        unspent = H[pipe["start"]] - H[pipe["end"]] + lift - friction_loss(pipe, Q[name])
        one_way = "pump" in pipe or "check_valve" in pipe
        if "closed" in pipe:
            assert Q[name] == 0
        elif one_way and Q[name] <= 0:
            assert Q[name] == 0 and unspent <= allowed, f"{name} should be open"
        else:
            assert abs(unspent) <= allowed, f"energy in {name}"


def check_all_methods(seed):
    """Solve one network three ways. Returns the iterations and the worst disagreement."""
    nodes, pipes = describe(seed)
    network = build(nodes, pipes)
    solutions = [method(network) for method in (pw.solve, pw.linear_method, pw.hardy_cross)]
    for solution in solutions:
        assert solution.converged
        assert_governing_equations(nodes, pipes, solution)
    flows = solutions[0].flows
    largest = max(1e-6, *map(abs, flows.values()))
    apart = max(abs(other.flows[name] - flows[name]) for other in solutions for name in flows)
    assert apart <= 1e-5 * largest
    return [solution.iterations for solution in solutions], apart / largest
