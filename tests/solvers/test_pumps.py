import math
import random

import numpy as np
import pytest

import pipeworks as pw
from tests.pipelines import fitting, pipe, pipeline, point, pump, tank

FALLING = pw.Pump([40, 0, -1000])
HUMPED = pw.Pump([30, 4, -1])  # 34 m at 2 m³/s
METHODS = [pw.solve, pw.hardy_cross, pw.linear_method]


def lifting(pumps, lift, K):
    """Each pump in a pipe of its own that loses next to nothing, then one pipe of this K."""
    network = pw.Network()
    network.add_reservoir("low", 0)
    network.add_junction("J")
    network.add_reservoir("high", lift)
    for number, one in enumerate(pumps):
        network.add_pipe(f"P{number}", "low", "J", K=1e-7 * K, pump=one)
    network.add_pipe("main", "J", "high", K=K)
    return network


def test_the_fit_is_numpys_least_squares():
    flows, heads = [0, 20, 40, 60, 80, 100], [50, 49, 45, 41, 33, 24]
    for degree in (1, 2, 3):
        fitted = pw.Pump.fit(flows, heads, degree, flow_unit="L/s")
        assert fitted.coefficients == pytest.approx(np.polyfit(flows, heads, degree)[::-1])


def test_catalogue_points_may_carry_units_and_come_in_any_order():
    flows, heads = ["100 L/s", 0, "180 m3/h"], [30, "40 m", "3750 cm"]
    fitted = pw.Pump.fit(flows, heads, efficiency=["80 %", 0, 0.6])
    assert fitted.coefficients == pytest.approx(FALLING.coefficients)
    assert fitted.efficiency(0.075) == pytest.approx(0.7)
    assert fitted.efficiency(0.11) is None


@pytest.mark.parametrize("seed", range(40))
def test_the_operating_point_is_the_largest_root(seed):
    rng = random.Random(seed)
    curve = [rng.uniform(10, 60), rng.uniform(-5, 15), -rng.uniform(0.5, 4), -rng.random()]
    curve, lift, K = curve[: rng.choice([1, 3, 4])], rng.uniform(0, 60), 10 ** rng.uniform(-1, 1)
    roots = (np.polynomial.Polynomial(curve) - [lift, 0, K]).roots()
    expected = max([0, *roots[np.abs(roots.imag) < 1e-9].real])
    assert pw.operating_point(pw.Pump(curve), lift, K).flow == pytest.approx(expected)
    for method in METHODS:
        flow = method(lifting([pw.Pump(curve)], lift, K)).flows["main"]
        assert flow == pytest.approx(expected, rel=1e-5)


def test_any_exponent_and_power_in_both_units():
    at = pw.operating_point(pw.Pump("30 m", "L/s", efficiency=0.6), 10, 20 / 50**1.852, n=1.852)
    assert (at.flow, at.power, at.shaft_power) == pytest.approx((50, 14.715, 14.715 / 0.6))
    in_feet = pw.operating_point(pw.Pump(100, "cfs", "ft"), 0, 100)
    assert in_feet.power == pytest.approx(62.45 * 100 / 550, rel=1e-4)


def test_series_adds_heads_and_parallel_adds_flows():
    def flow(pumps):
        return pw.operating_point(pumps, 20, 1000).flow

    assert flow(FALLING.in_series(3)) == pytest.approx(math.sqrt(100 / 4000))
    assert flow(FALLING.in_series(pw.Pump([10, 0, -0.002], "L/s"))) == pytest.approx(0.0075**0.5)
    assert flow(FALLING.in_parallel(2)) == pytest.approx(math.sqrt(20 / 1250))
    for method in METHODS:
        twins = method(lifting([FALLING] * 2, 20, 1000))
        assert twins.flows["main"] == pytest.approx(flow(FALLING.in_parallel(2)))


def test_each_pump_of_a_group_works_at_its_own_efficiency():
    one = pw.Pump.fit([0, 0.05, 0.1], [40, 37.5, 30], efficiency=[0, 0.6, 0.8])
    assert one.in_parallel(2).efficiency(0.1) == pytest.approx(0.6)
    assert one.in_series(2).efficiency(0.1) == pytest.approx(0.8)
    assert one.in_series(FALLING).efficiency(0.1) is None


@pytest.mark.parametrize("method", METHODS)
def test_a_weak_pump_beside_a_strong_one_is_shut_off(method):
    solution = method(lifting([FALLING, pw.Pump([25, 0, -1000])], 20, 1000))
    assert solution.flows == pytest.approx({"P0": 0.1, "P1": 0, "main": 0.1})
    assert "P1 is shut off" in " ".join(solution.notes)


def test_a_pump_that_cannot_make_the_lift_holds_the_water_still():
    line = pipeline(tank("A", 0), pipe("in"), pump(FALLING), pipe(), point("G", 5), tank("B", 45))
    solution = line.solve()
    for answer in (solution, pw.operating_point(FALLING, 45, 10)):
        assert answer.flow == 0
        assert "the lift of 45 m exceeds its shut-off head of 40 m" in answer.notes[0]
    assert (solution.pump.power, solution.heads["P"], solution.pressures["G"]) == (0, 0, 40)


@pytest.mark.parametrize(
    ("one", "lift", "K", "flow", "note"),
    [
        (HUMPED, 31, 0, 2 + math.sqrt(3), "may not reach this flow from rest"),
        (HUMPED, 30, 3, 1, "may surge"),
        (HUMPED, 34.001, 0, 0, "shut off"),
        (FALLING, 40, 1, 0, "equals its shut-off head"),
        (FALLING, -50, 0, 0.3, "past the end of its curve"),
        (pw.Pump.fit([0, 1, 2], [30, 29, 26]), 21, 0, 3, "extrapolated"),
    ],
)
def test_a_doubtful_duty_carries_a_note(one, lift, K, flow, note):
    at = pw.operating_point(one, lift, K)
    assert at.flow == pytest.approx(flow) and note in at.notes[0]


def intake(elevation=87, npsh=None, before=(), **settings):
    suction = (tank("A", 90), fitting("square entrance"), *before, pipe("suction", 150))
    return pipeline(*suction, pump("?", elevation=elevation, npsh=npsh), **settings)


def flow_with(head, velocity_heads):
    return math.pi * 0.1**2 * math.sqrt(2 * 9.81 * head / velocity_heads)


def test_the_suction_limit_by_hand():
    air = (101.325 - 2.339) / 9.81
    assert intake().suction_limit() == pytest.approx(flow_with(air + 3, 16.5))
    assert intake().suction_limit("200 cm") == pytest.approx(flow_with(air + 1, 16.5))
    assert intake(npsh=4).suction_limit() == pytest.approx(flow_with(air - 1, 15.5))
    hot = intake(temperature=80, atmosphere="90 kPa").suction_limit()
    assert hot == pytest.approx(flow_with((90 - 47.414) / 9.81 / 0.97179 + 3, 16.5), rel=1e-4)
    over_a_wall = intake(before=(pipe("up", 10), point("wall", 99.5)))
    assert over_a_wall.suction_limit() == pytest.approx(flow_with(air - 9.5, 2.5))


@pytest.mark.parametrize(("npsh", "note"), [(None, "cannot happen"), (4, "Pump P cavitates")])
def test_the_note_on_cavitation_begins_at_the_limit(npsh, note):
    line = intake(npsh=npsh)
    line.add_pipe("delivery", length=50, diameter=0.2, f=0.02)
    line.add_reservoir("B", 120)
    limit = line.suction_limit()
    assert note not in str(line.solve(0.999 * limit).notes)
    assert note in str(line.solve(1.001 * limit).notes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pw.Pump([-1000, 0, 40]), "rising powers"),
        (lambda: pw.Pump([40, 0, 1000]), "describe no pump"),
        (lambda: pw.Pump([]), "1 to 8 coefficients"),
        (lambda: pw.Pump(40, efficiency=80), "0.8 for 80 %"),
        (lambda: pw.Pump.fit([30, 29, 26], [0, 1, 2]), "swapped"),
        (lambda: pw.Pump.fit([0, 1, 1], [30, 29, 26]), "3 different flows"),
        (lambda: pw.Pump.fit([0, 1, 2], [30, 29]), "one head for each flow"),
        (lambda: pw.Pump.fit([0, 1, 2], [30, 29, 26], efficiency=[0.5]), "each of the 3 flows"),
        (lambda: pw.Pump.fit({0, 1, 2}, [30, 29, 26]), "Give a list"),
        (lambda: FALLING.head(-1), "starts at zero flow"),
        (lambda: FALLING.in_series(1.5), "whole number"),
        (lambda: FALLING.in_parallel(HUMPED), "Build a Network"),
        (lambda: pw.operating_point([40, 0, -1], 3, 1), "not a Pump"),
        (lambda: pw.operating_point(FALLING, 3, -1), "K is -1"),
        (lambda: pw.operating_point(pw.Pump(30), 10, 0), "Nothing limits the flow"),
        (lambda: pw.operating_point(pw.Pump([40, -10, 1]), 0, 0.01), "turns upward"),
        (lambda: pw.operating_point(HUMPED, 32, 1), "only just touches"),
        (lambda: intake(None).suction_limit(), "a pump and its elevation"),
        (lambda: intake(101).suction_limit(), "0.91 m too high"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(pw.NetworkError, match=message):
        call()
