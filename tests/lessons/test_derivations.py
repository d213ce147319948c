"""What lessons 2 to 6 derive with sympy is what the solvers compute."""

import random
import re

import numpy as np
import openpyxl
import pytest
import sympy as sp
from pytest import approx

import pipeworks as pw
from tests.lessons.running import cells, variables


def function(lesson, expression, arguments):
    names = variables(lesson)
    return sp.lambdify([names[name] for name in arguments.split()], names[expression])


@pytest.mark.parametrize("n", [1.852, 2])
def test_series_and_parallel(n):
    def derived(name):
        return function("02_parallel_pipes", name, "K1 K2 n")(30, 70, n)

    assert derived("K_series") == approx(pw.series_K([30, 70]))
    assert derived("K_parallel") == approx(pw.parallel_K([30, 70], n))
    assert derived("share") == approx(pw.parallel_flows(1, [30, 70], n)[0])


def test_velocity_ratio():
    network = pw.Network()
    network.add_junction("A", -1)
    network.add_junction("B", 1)
    network.add_pipe(1, "A", "B", f=0.02, length=100, diameter=0.5)
    network.add_pipe(2, "A", "B", f=0.03, length=250, diameter=0.4)
    V = pw.solve(network).velocities
    ratio = function("02_parallel_pipes", "velocity_ratio", "f1 L1 D1 f2 L2 D2")
    assert ratio(0.02, 100, 0.5, 0.03, 250, 0.4) == approx(V[1] / V[2])


def test_three_reservoirs():
    data, arguments = (100, 50, 0, 300, 500, 700), "zA zB zC KA KB KC HJ"
    imbalance = function("03_three_reservoirs", "imbalance", arguments)
    for trial in pw.three_reservoirs(pw.example("three_reservoirs")).trials:
        assert imbalance(*data, trial.head) == approx(trial.imbalance, abs=1e-12)
    assert function("03_three_reservoirs", "idle_level", arguments)(*data, 0) == 70


@pytest.mark.parametrize(
    ("name", "n"), [("correction_2", 2), ("correction_n", 2), ("correction_n", 1.852)]
)
@pytest.mark.parametrize("way", [1, -1])
def test_hardy_cross_correction(name, n, way):
    """Route 1 runs clockwise and route 2 anticlockwise, whichever pipe each of them is."""
    derived, rng = function("04_hardy_cross", name, "K1 Q1 K2 Q2 n"), random.Random(4)
    K, Q = [rng.uniform(1, 99) for _ in "ab"], [rng.uniform(0.1, 1) for _ in "ab"]
    network = pw.Network()
    network.add_junction("A", -way * sum(Q))
    network.add_junction("B", way * sum(Q))
    network.add_pipe("a", "A", "B", K=K[0], n=n)
    network.add_pipe("b", "B", "A", K=K[1], n=n)
    guess = {"a": way * Q[0], "b": -way * Q[1]}
    step = pw.hardy_cross(network, guess, {"I": ["a", "b"]}, iterations=1).steps[0]
    routes = [(K[0], Q[0]), (K[1], Q[1])][::way]
    assert derived(*routes[0], *routes[1], n) == approx(step.corrections["I"])


def test_the_dropped_term_is_the_next_imbalance():
    steps = pw.hardy_cross(pw.example("one_loop")).steps
    dropped = function("04_hardy_cross", "dropped", "K1 K2 dQ")(10, 8, steps[0].corrections["I"])
    assert dropped == approx(steps[1].tables["I"].loss_sum)


def test_a_shared_pipe_and_the_count_of_equations():
    names = variables("05_hardy_cross_loops")
    step = names["solution"].steps[0]
    assert names["delta"] == approx(step.corrections)
    rows = pw.hardy_cross(pw.example("rectangle")).steps[0].tables["II"].rows
    alone = function("05_hardy_cross_loops", "alone", "K1 Q1 Ks Qs n")
    assert alone(rows[0].K, 0.1, rows[1].K, 0.1, 2) == approx(
        -(rows[0].loss + rows[1].loss) / (rows[0].slope + rows[1].slope)
    )
    three = pw.example("three_loops")
    flows = pw.solve(three).flows
    values = {names["q"][pipe]: flows[pipe] for pipe in flows}
    values |= {sp.Symbol(f"K_{pipe}"): K for pipe, K in three.K.items()}
    node_equations = sp.Matrix(list(names["balance"].values()))
    assert node_equations.jacobian(list(names["q"].values())).rank() == 7
    for equations in (node_equations, names["loop_equations"]):
        assert [float(side) for side in equations.subs(values)] == approx(
            [0] * len(equations), abs=1e-6
        )


@pytest.mark.parametrize("n", [1.852, 2])
def test_linearization(n):
    network = pw.example("linear_example")
    for pipe in network.pipes:
        network = network.changed(pipe, n=n)
    guess = {"A": 100, "B": 80, "C": 92}
    step = pw.linear_method(network, guess, iterations=1).steps[0]

    def derived(name, *values):
        size = "a" if name.endswith("_back") else "dH0"
        return function("06_linear_method", name, f"K {size} Q0 n")(*values)

    drops = {name: guess[pipe.start] - guess[pipe.end] for name, pipe in network.pipes.items()}
    assert min(drops.values()) < 0
    for name, drop in drops.items():
        K = network.K[name]
        values = (K, abs(drop), (abs(drop) / K) ** (1 / n), n)
        assert derived("C_n", *values) == approx(step.C[name])
        assert np.sign(drop) * derived("D_n", *values) == approx(step.D[name])
        if n == 2:
            side = "_back" * (drop < 0)
            assert derived(f"C{side}", *values) == approx(step.C[name])
            assert derived(f"D{side}", *values) == approx(step.D[name])


def test_the_class_exercise_rounded_to_four_places():
    step = pw.linear_method(pw.example("linear_exercise")).steps[0]
    (AB, BC, AC), (dAB, dBC, dAC) = (np.round(list(t.values()), 4) for t in (step.C, step.D))
    right = [-120 * AB - dAB + dBC, 8 - dBC - 120 * AC - dAC]
    assert np.linalg.solve([[-AB - BC, BC], [BC, -BC - AC]], right) == approx(
        [81.36, 56.95], abs=5e-3
    )


def test_the_class_exercise_from_its_printed_equations():
    heads = np.linalg.solve([[-0.1909, 0.1118], [0.1118, -0.1618]], [-9.1594, -0.1180])
    assert heads == approx([81.31, 56.91], abs=5e-3)


def test_what_the_explorer_answers_claim():
    def flow(example, pipe, changed, K):
        return pw.solve(pw.example(example).changed(changed, K=K)).flows[pipe]

    assert flow("three_reservoirs", "JB", "AJ", 690) > 0 > flow("three_reservoirs", "JB", "AJ", 710)
    assert flow("two_loops", "BD", "AB", 1925) > 0 > flow("two_loops", "BD", "AB", 1975)


def test_the_spreadsheet_formulas_in_the_lesson_are_the_exported_ones(tmp_path):
    pw.save_spreadsheet(variables("05_hardy_cross_loops")["solution"], tmp_path / "sheet.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "sheet.xlsx").active
    text = "\n".join(cell.source for cell in cells("05_hardy_cross_loops"))
    quoted = re.findall(r"^\| ([A-H]\d+) \|.*`(=.*)` \|$", text, re.MULTILINE)
    assert [sheet[f"A{row}"].value for row in (12, 26, 27)] == ["BD", "AB", "BD"]
    assert len(quoted) == 8 and [(cell, sheet[cell].value) for cell, _ in quoted] == quoted
