import pytest
import sympy as sp

import pipeworks as pw
from tests.lessons.running import cells, variables

LESSON = "07_pumps"


@pytest.fixture(scope="module")
def lesson():
    return variables(LESSON)


def prose():
    return " ".join(" ".join(c.source for c in cells(LESSON) if c.cell_type == "markdown").split())


def loop(K1, K2, Q1, Q2, curve, route=("1", "-2")):
    """The first correction for two pipes from A to B, with a pump in the first."""
    network = pw.Network()
    network.add_junction("A", demand=-Q1 - Q2)
    network.add_junction("B", demand=Q1 + Q2)
    network.add_pipe("1", "A", "B", K=K1, pump=curve)
    network.add_pipe("2", "A", "B", K=K2)
    solution = pw.hardy_cross(network, guess={"1": Q1, "2": Q2}, loops={"I": route}, iterations=1)
    return solution.steps[0].corrections["I"]


def test_power_to_lift(lesson):
    duty = lesson["duty"]
    assert (round(duty.pump.head, 1), round(duty.pump.power, 1)) == (135.9, 113.3)
    assert duty.pump.head == pytest.approx(lesson["head"])
    assert f"3 - {duty.losses['suction']:.2f} = {duty.npsh:.2f}$" in prose()
    assert pw.solve(pw.example("pump_lift")).flows["delivery"] == pytest.approx(0.085, abs=5e-6)


@pytest.mark.parametrize(("line", "D", "flow"), [("intake", 0.2, 0.124), ("narrow", 0.15, 0.061)])
def test_the_largest_flow_before_cavitation(lesson, line, D, flow):
    derived = sp.lambdify([lesson[s] for s in ("A", "k", "d", "H_a", "g")], lesson["largest_flow"])
    limit = lesson[line].suction_limit()
    assert round(limit, 3) == flow
    assert derived(lesson["pi"] * D**2 / 4, 0.5 + 3 / D, 3, 10.09, 9.81) == pytest.approx(
        limit, 1e-4
    )


def test_the_power_that_restores_the_frictionless_flow(lesson):
    duty = lesson["drain"].solve(flow=lesson["ideal"]).pump
    assert duty.head == pytest.approx(24) and f"takes {duty.power:.1f} kW" in prose()
    frictionless = lesson["drain"].changed("pipe", f=0).solve(flow=lesson["ideal"])
    assert frictionless.pump.head == pytest.approx(0, abs=1e-9)


def test_the_derived_fit_and_operating_points_are_the_packages(lesson):
    assert [float(a) for a in lesson["best"].values()] == pytest.approx(lesson["pump"].coefficients)
    for curve, pump in zip(
        ("one", "in_series", "in_parallel"), lesson["choices"].values(), strict=True
    ):
        (flow,) = sp.solve(lesson[curve] - lesson["system"], lesson["Q"])
        assert float(flow) == pytest.approx(pw.operating_point(pump, 20, 0.005).flow)


@pytest.mark.parametrize("curve", [[10, 0, -1200], [10, -30, -500], [8, 0, 0], [10, 20, -900]])
def test_the_derived_correction_is_the_solvers(lesson, curve):
    symbols = [lesson[name] for name in ("K1", "K2", "Q1", "Q2", "a0", "a1", "a2")]
    derived = sp.lambdify(symbols, -lesson["imbalance"] / lesson["slope"])
    data = (2000, 3000, 0.05, 0.03)
    assert loop(*data, curve) == pytest.approx(derived(*data, *curve))
    assert loop(*data, curve, ("-1", "2")) == pytest.approx(-derived(*data, *curve))


def test_the_pump_in_pipe_8(lesson):
    solution, plain = lesson["solution"], pw.solve(lesson["plain"])
    assert solution.steps[0].corrections["II"] == pytest.approx(-lesson["top"] / lesson["bottom"])
    for method in (pw.solve, pw.linear_method):
        assert method(pw.example("three_loops_pump")).flows == pytest.approx(solution.flows, 1e-5)
    assert all(solution.flows[pipe] > plain.flows[pipe] for pipe in ("3", "8", "10"))
    assert all(solution.heads[node] > plain.heads[node] for node in "DCH")


def test_the_explorer_shows_what_the_lesson_promises(lesson):
    explorer = pw.explore_pump(lesson["pump"], lift=20, K=0.005)
    explorer.controls["K"].value = 0.0005
    series, parallel = (float(part.split()[0]) for part in repr(explorer.picture).split(": ")[2:])
    assert parallel > series
    explorer.controls["lift"].value = 60
    said = repr(explorer.picture)
    assert "one pump: shut off" in said and "parallel: shut off" in said
    assert "series: shut off" not in said


def test_the_exercises_agree_with_the_package(capsys):
    pump = pw.Pump([60, 0, -2000], efficiency=0.75)
    one, two = (pw.operating_point(pumps, 24, 8000) for pumps in (pump, pump.in_parallel(2)))
    answers = {
        "7.1": (one.flow, "0.06"),
        "7.2": (one.shaft_power, "41.4"),
        "7.3": (two.flow, "0.0651"),
        "7.4": (loop(2000, 3000, 0.05, 0.03, [10, 0, -1200]), "+0.0094"),
    }
    for number, (value, written) in answers.items():
        assert round(value, len(written.partition(".")[2])) == float(written)
        assert f"**{written} " in prose()
        pw.check(number, float(written))
        assert "Right" in capsys.readouterr().out
    assert f"only {100 * (two.flow / one.flow - 1):.0f} %" in prose()


@pytest.mark.parametrize(
    ("number", "answer", "said"),
    [
        ("7.1", 0.0671, "only at no flow"),
        ("7.2", 31.1, "The shaft needs more"),
        ("7.2", 23.3, "Divide by the efficiency"),
        ("7.3", 0.12, "new crossing"),
        ("7.3", 0.0632, "Square the whole"),
        ("7.4", 0.01237, "denominator needs"),
        ("7.4", -0.0186, "enters as −E"),
    ],
)
def test_slips_are_named(capsys, number, answer, said):
    pw.check(number, answer)
    assert said in capsys.readouterr().out
