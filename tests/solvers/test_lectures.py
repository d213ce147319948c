"""The worked examples of the course, to the figures that the lectures print."""

import numpy as np
import pytest
from pytest import approx

import pipeworks as pw

METHODS = [pw.solve, pw.hardy_cross, pw.linear_method]


def printed(values):
    """Compare to within half a unit of the last digit of each value, given as text."""
    return [approx(float(v), abs=0.51 * 10 ** -len(v.partition(".")[2])) for v in values.split()]


CONVERGED = {
    "looped_main": "0.1793 0.0896 0.0896",
    "dividing_main": "0.4616 0.4734 0.4650",
    "one_loop": "0.018885 0.018885 -0.021115 -0.021115",
    "two_loops": "0.7836 0.4571 0.5429 0.3265 0.2164 0.7164",
    "rectangle": "0.2245 0.2245 0.1923 0.1923 0.1831",
    "hazen_williams": "97.18 11.79 -28.21 -73.21 79.60 34.60 -5.40",
    "open_valve": "0.638 0.362 0.150 0.788 0.212",
    "linear_example": "5.000000 5.000000 5.000000",
    "linear_exercise": "3.818 3.818 4.182",
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CONVERGED)
def test_converged_flows(name, method):
    assert list(method(pw.example(name)).flows.values()) == printed(CONVERGED[name])


@pytest.mark.parametrize(
    ("name", "corrections"),
    [
        ("one_loop", "-0.00111"),
        ("two_loops", "0.0822 0.1594"),
        ("rectangle", "0.1460 0.0862"),
        ("hazen_williams", "1.19 3.75"),
        ("open_valve", "-0.131 0.149"),
    ],
)
def test_first_corrections(name, corrections):
    step = pw.hardy_cross(pw.example(name)).steps[0]
    assert list(step.corrections.values()) == printed(corrections)


def test_hardy_cross_tables():
    def first(name):
        return pw.hardy_cross(pw.example(name)).steps[0]

    def sums(name):
        return [
            s for table in first(name).tables.values() for s in (table.loss_sum, table.slope_sum)
        ]

    assert sums("one_loop") == printed("0.0008 0.72")
    assert sums("rectangle") == printed("-8033.64 55041.05 -3203.14 37180.51")
    assert [first("one_loop").flows["CD"]] == printed("-0.02111")
    assert list(first("two_loops").flows.values()) == printed("0.782 0.459 0.541 0.323 0.218 0.718")
    assert [first("hazen_williams").tables["I"].rows[0].loss] == printed("25.363")


def test_resistances():
    rectangle = [6528.54, 33050.74, 49576.12, 4352.36, 59491.34]
    assert list(pw.example("rectangle").K.values()) == approx(rectangle, abs=0.01)
    assert list(pw.example("open_valve").K.values()) == printed("31.7 96.8 9.7 31.7 442.0")
    for pipe in pw.example("two_loops").pipes.values():
        assert round(0.0252 * 0.02 * pipe.length / pipe.diameter**5, 1) == pipe.K


@pytest.mark.parametrize(
    ("name", "C", "D", "matrix", "right", "heads"),
    [
        (
            "linear_example",
            "0.1581 0.2236 0.0913",
            "0.7906 1.1180 0.9129",
            "-0.3817 0.2236 0.2236 -0.3149",
            "-15.4839 -1.1596",
            "73.148 55.625 53.494 29.113 50.000 25.000",
        ),
        (
            "linear_exercise",
            "0.0791 0.1118 0.0500",
            "0.7906 1.1180 1.0000",
            "-0.1909 0.1118 0.1118 -0.1618",
            "-9.1594 -0.1180",
            "81.342 56.935 63.631 34.646 61.697 32.546",
        ),
    ],
)
@pytest.mark.parametrize("safeguard", [True, False])
def test_linear_method_steps(name, C, D, matrix, right, heads, safeguard):
    solution = pw.linear_method(pw.example(name), safeguard=safeguard)
    step = solution.steps[0]
    assert list(step.C.values()) == printed(C)
    assert list(step.D.values()) == printed(D)
    assert list(step.matrix.flat) == printed(matrix)
    assert list(step.right_side) == printed(right)
    found = [s.heads[node] for s in (*solution.steps[:2], solution) for node in "BC"]
    assert found == printed(heads)
    assert np.linalg.solve(step.matrix, step.right_side) == approx(found[:2])


def test_plain_linear_method_swings_where_the_safeguard_converges():
    quiet = pw.example("linear_example").changed("C", demand=0.010)
    with pytest.raises(pw.ConvergenceError, match="safeguard") as failure:
        pw.linear_method(quiet, safeguard=False, max_iterations=50)
    steps = failure.value.solution.steps
    assert len(steps) == 50 and not failure.value.solution.converged
    assert [s.heads[n] for s in steps[:2] for n in "BC"] == printed("104.97 109.95 95.00 90.00")
    assert pw.linear_method(quiet).flows["AC"] == approx(0.005)


@pytest.mark.parametrize(
    ("level", "situation", "values"),
    [
        (50, "A feeds B and C", "55.42 0.1041"),
        (70, "A feeds C; B is idle", "70.000000 0.000000"),
        (90, "A and B feed C", "83.68 -0.1125"),
    ],
)
def test_three_reservoirs(level, situation, values):
    network = pw.example("three_reservoirs").changed("B", head=level)
    solution = pw.three_reservoirs(network)
    assert solution.situation == situation
    assert solution.trials[0].head == level
    assert [solution.junction_head, solution.flows["JB"]] == printed(values)
    for method in METHODS:
        assert method(network).flows == approx(solution.flows, abs=1e-7)


def test_dividing_main():
    solution = pw.three_reservoirs(pw.example("dividing_main"))
    assert [solution.junction_head, solution.pressures["J"]] == printed("141.90 21.90")


def test_looping_a_main():
    assert pw.looping_gain(0.4) == approx(
        pw.solve(pw.example("looped_main")).flows["main"] / 0.15 - 1
    )
    assert [100 * pw.looping_gain(0.4)] == printed("19.5")


@pytest.mark.parametrize("n", [1, 1.852, 2])
def test_series_and_parallel_rules_agree_with_the_network(n):
    network = pw.Network()
    network.add_reservoir("A", 0)
    network.add_junction("B")
    network.add_junction("C", demand=3)
    network.add_pipe("in", "A", "B", K=4, n=n)
    for K in (2, 5, 90):
        network.add_pipe(K, "B", "C", K=K, n=n)
    solution = pw.solve(network)
    assert pw.parallel_flows(3, [2, 5, 90], n) == approx([solution.flows[K] for K in (2, 5, 90)])
    assert pw.series_K([4, pw.parallel_K([2, 5, 90], n)]) * 3**n == approx(-solution.heads["C"])
