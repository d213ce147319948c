"""Networks that are easy to get wrong: each is solved, or refused with the reason."""

import copy
import pickle

import numpy as np
import pytest
from pytest import approx

import pipeworks as pw
from pipeworks.solvers import iteration

every_method = pytest.mark.parametrize("method", [pw.solve, pw.hardy_cross, pw.linear_method])


def network(heads, demands, *pipes):
    """Each pipe is (start, end, K) or (start, end, keywords), and is named by its number."""
    built = pw.Network()
    for name, head in heads.items():
        built.add_reservoir(name, head)
    for name, demand in demands.items():
        built.add_junction(name, demand)
    for name, (start, end, law) in enumerate(pipes, 1):
        built.add_pipe(name, start, end, **(law if isinstance(law, dict) else {"K": law}))
    return built


def flows(solution):
    return list(solution.flows.values())


def twins():
    return network({}, {"A": -1, "B": 1}, ("A", "B", 7), ("A", "B", 7))


def pumped(lift, curve, K=1000):
    return network({"A": 0, "B": lift}, {}, ("A", "B", {"K": K, "pump": curve}))


@every_method
def test_identical_pipes_share_equally(method):
    assert flows(method(twins())) == approx([0.5, 0.5])


def test_a_guess_that_breaks_continuity_names_the_node_and_the_imbalance():
    with pytest.raises(pw.NetworkError, match=r"node A, 0\.2 m3/s more leaves than arrives"):
        pw.hardy_cross(twins(), guess={"1": 0.6, "2": 0.6})


def test_a_guess_typed_to_seven_figures_is_accepted():
    assert flows(pw.hardy_cross(twins(), guess={1: 0.3333333, 2: 0.6666666})) == approx([0.5, 0.5])


@every_method
def test_idle_middle_reservoir(method):
    three = network({"A": 20, "B": 10, "C": 0}, {"J": 0}, *[(n, "J", 1000) for n in "ABC"])
    assert flows(method(three)) == [approx(0.1), 0, approx(-0.1)]


@every_method
def test_one_pipe_between_reservoirs(method):
    assert flows(method(network({"A": 10, "B": 0}, {}, ("A", "B", 1000)))) == approx([0.1])


@every_method
def test_nothing_flows_in_a_network_at_rest(method):
    level = network({"A": 9, "B": 9}, {"J": 0}, ("A", "J", 5), ("J", "B", 3), ("A", "J", 2))
    solution = method(level)
    assert flows(solution) == [0, 0, 0] and solution.heads["J"] == approx(9)


def test_a_circulating_guess_dies_away_in_a_network_at_rest():
    still = network({}, {"A": 0, "B": 0}, ("A", "B", 7), ("A", "B", 2))
    assert flows(pw.hardy_cross(still, guess={1: 1, 2: -1})) == approx([0, 0], abs=1e-12)


def test_all_guessed_heads_equal():
    example, level = pw.example("linear_example"), {"B": 100, "C": 100}
    solution = pw.linear_method(example, guess=level)
    assert flows(solution) == approx([5, 5, 5])
    assert all(np.isfinite(step.matrix).all() for step in solution.steps)
    with pytest.raises(pw.ConvergenceError, match="ΔH is 0 in pipe AB"):
        pw.linear_method(example, guess=level, safeguard=False)


@pytest.mark.parametrize("update", ["sequential", "simultaneous"])
def test_a_loop_whose_guessed_flows_are_all_zero(update):
    triple = network({}, {"A": -1, "B": 1}, *[("A", "B", 7)] * 3)
    loops = {"I": ["2", "-3"], "II": ["1", "-2"]}
    assert flows(pw.hardy_cross(triple, {1: 1, 2: 0, 3: 0}, loops, update)) == approx([1 / 3] * 3)
    pair = network({"A": 10, "B": 0}, {}, ("A", "B", 1000))
    assert flows(pw.hardy_cross(pair, {1: 0}, update=update)) == approx([0.1])
    with pytest.raises(pw.ConvergenceError, match="Nothing flows in loop I"):
        pw.hardy_cross(pair, {1: 0}, update=update, safeguard=False)


@pytest.mark.parametrize("update", ["sequential", "simultaneous"])
def test_loops_that_share_three_pipes_and_a_pipe_in_three_loops(update):
    chain = [("A", "B", 30), ("B", "C", 30), ("C", "D", 40)]
    bypasses = [("A", "D", 100), ("A", "D", 25), ("A", "D", 4)]
    fan = network({}, {"A": -9, "B": 0, "C": 0, "D": 9}, *chain, *bypasses)
    loops = {name: [1, 2, 3, -other] for name, other in (("I", 4), ("II", 5), ("III", 6))}
    assert flows(pw.hardy_cross(fan, loops=loops, update=update)) == approx([1, 1, 1, 1, 2, 5])


@every_method
@pytest.mark.parametrize("K", [1e-12, 1e12, 1e16, 1e20, 1e30])
def test_one_extreme_pipe_in_a_loop(method, K):
    loop = network({"A": 0}, {"B": 0, "C": 1}, ("A", "B", K), ("B", "C", K), ("A", "C", 1))
    solution, share = method(loop), 1 / (1 + (2 * K) ** 0.5)
    assert flows(solution) == approx([share, share, 1 - share], abs=1e-7)
    assert solution.heads["B"] == approx(solution.heads["C"] / 2, rel=1e-5)


@every_method
def test_cut_off_nodes_are_named(method):
    apart = network({"R": 9}, {"A": 1, "X": 0, "Y": 2}, ("R", "A", 1), ("X", "Y", 1))
    with pytest.raises(pw.NetworkError, match="Cut off from a reservoir: X and Y"):
        method(apart)
    apart.add_pipe("door", "A", "X", K=1, closed=True)
    with pytest.raises(pw.NetworkError, match=r"closed pipes \(door\): Y"):
        method(apart)
    solution = method(apart.changed("Y", demand=0))
    assert solution.heads == approx({"R": 9, "A": 8, "X": 8, "Y": 8})
    assert "Closed pipes isolate X and Y" in solution.notes[0]


@every_method
def test_unbalanced_flows_give_the_difference(method):
    with pytest.raises(pw.NetworkError, match=r"a difference of 0\.25 m3/s"):
        method(twins().changed("B", demand=0.75))


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (["BC", "-DC"], "Loop II does not close: it is broken at B and D"),
        (["BC", "DC", "-BD"], r"Loop II does not close.*did you mean \['BC', '-DC', '-BD'\]"),
        (["AE", "ED", "-BD", "-AB"], "Loop II repeats loop I"),
        (None, r"Too few loops.*needs 2.*Add the loop \['BC', '-DC', '-BD'\]"),
        (["BC", "-CD", "-BD"], "Loop II names 'CD', which is no pipe"),
        (["BC", "BC"], "Loop II lists pipe BC twice"),
        ([], "Loop II has no pipes"),
        ("BC", "Loop II: list its pipes"),
    ],
)
def test_wrong_loops_are_named(second, message):
    loops = {"I": ["AB", "BD", "-ED", "-AE"], **({} if second is None else {"II": second})}
    with pytest.raises(pw.NetworkError, match=message):
        pw.hardy_cross(pw.example("two_loops"), loops=loops)


def test_a_surplus_loop_and_a_missing_pseudo_loop_are_named():
    two = pw.example("two_loops")
    with pytest.raises(pw.NetworkError, match="Loop outer is a combination of loops I and II"):
        pw.hardy_cross(two, loops={**two.start.loops, "outer": ["AB", "BC", "-DC", "-ED", "-AE"]})
    with pytest.raises(
        pw.NetworkError, match=r"pseudo-loop between reservoirs \['RA', 'AC', 'CS'\]"
    ):
        pw.hardy_cross(pw.example("two_reservoirs"), loops={"I": ["AB", "BC", "-AC"]})


@pytest.mark.parametrize("name", ["two_loops", "three_loops", "hazen_williams", "two_reservoirs"])
def test_found_loops_are_the_lectures_clockwise_ones(name):
    example = pw.example(name)
    lecture, example.start = example.start.loops, example.start._replace(loops=None)
    found = pw.hardy_cross(example).steps[0].loops
    assert sorted(map(sorted, found.values())) == sorted(map(sorted, lecture.values()))


@every_method
def test_a_pump_that_cannot_make_the_lift_is_shut_off(method):
    law = {"length": 150, "diameter": 0.1, "roughness": 0.00015, "pump": [30, 0, -48000]}
    solution = method(network({"A": 0, "B": 40}, {}, ("A", "B", law)))
    assert solution.converged and flows(solution) == [0]
    assert "the lift of 40 m exceeds its shut-off head of 30 m" in str(solution).replace("\n", " ")


def test_a_pump_running_backwards_midway_is_announced():
    solution = pw.hardy_cross(pumped(40, [30, 0, -500]), guess={1: -0.5}, iterations=1)
    assert not solution.converged and "backwards" in solution.notes[0]


@every_method
@pytest.mark.parametrize(
    ("lift", "curve", "K", "note"),
    [
        (20, [30], 1000, None),
        (20, [30, 0, -500], 0, None),
        (20, [30, 100, -1000], 100, None),
        (29, [30, 100, -1000], 5000, "still rises"),
        (31, [30, 100, -1000], 10, "may not start from rest"),
        (-90, [30, 0, -1000], 100, "past the end of its curve"),
    ],
)
def test_pumps_meet_the_closed_form(method, lift, curve, K, note):
    a0, a1, a2 = [*curve, 0, 0][:3]
    solution = method(pumped(lift, curve, K))
    (Q,) = flows(solution)
    assert approx(max(np.roots([a2 - K, a1, a0 - lift])), rel=1e-6) == Q
    assert solution.pump_heads["1"] == approx(a0 + a1 * Q + a2 * Q**2)
    assert note in solution.notes[0] if note else not solution.notes


@every_method
def test_a_curve_that_turns_upward_is_not_followed(method):
    assert flows(method(pumped(20, [30, -200, 1000]))) == approx([0.05])
    with pytest.raises(pw.NetworkError, match="turns upward"):
        method(pumped(-50, [30, -200, 1000]))


@every_method
def test_pumps_in_series_that_cannot_lift_deliver_nothing(method):
    pump = {"K": 10, "pump": [10, 0, -100]}
    solution = method(network({"A": 0, "B": 50}, {"J": 0}, ("A", "J", pump), ("J", "B", pump)))
    assert flows(solution) == [0, 0] and sum("shut-off head" in n for n in solution.notes) == 2


@every_method
def test_check_valves(method):
    valve = {"K": 1000, "check_valve": True}
    both_ways = network({"A": 10, "B": 0}, {}, ("A", "B", valve), ("B", "A", valve))
    assert flows(method(both_ways)) == [approx(0.1), 0]
    with pytest.raises(pw.NetworkError, match="Water cannot reach J.*pipe 1"):
        method(network({"A": 10}, {"J": 1}, ("J", "A", valve)))


@every_method
def test_doubtful_answers_carry_a_note(method):
    narrow = network({"A": 10}, {"B": 0.1}, ("A", "B", {"length": 100, "diameter": 0.1, "f": 0.02}))
    pressure, velocity = method(narrow).notes
    assert "Negative pressure at B" in pressure and "12.7 m/s" in velocity
    assert not method(narrow.changed("B", demand=0.01)).notes


@every_method
@pytest.mark.parametrize("count", [0, 1, 40])
def test_iterations_runs_exactly_that_many(method, count):
    solution = method(pw.example("rectangle"), iterations=count)
    assert solution.iterations == len(solution.steps) == count
    assert solution.converged == (count == 40)


@every_method
@pytest.mark.parametrize("setting", [{"iterations": -1}, {"iterations": 1.5}, {"tolerance": 0}])
def test_bad_settings_are_refused(method, setting):
    with pytest.raises(pw.NetworkError, match=next(iter(setting))):
        method(twins(), **setting)


@pytest.mark.parametrize("method", [pw.hardy_cross, pw.linear_method])
def test_the_lecture_methods_refuse_a_network_past_their_limit(method, monkeypatch):
    assert iteration.MOST_PIPES_BY_HAND >= 5000
    monkeypatch.setattr(iteration, "MOST_PIPES_BY_HAND", 1)
    with pytest.raises(pw.NetworkError, match="limited to 1. Use pw.solve"):
        method(twins())


def test_long_work_shows_progress_and_keeps_to_its_memory(monkeypatch, capsys):
    monkeypatch.setattr(iteration, "SECONDS_BEFORE_PROGRESS", -1)
    monkeypatch.setattr(iteration, "MOST_NUMBERS_KEPT", 1000)
    solution = pw.hardy_cross(pw.example("rectangle"), iterations=30)
    assert "Hardy Cross: iteration" in capsys.readouterr().err
    assert [step.number for step in solution.steps] == [1, 2, 30] and solution.iterations == 30


@every_method
def test_a_solution_outlives_changes_to_its_network(method):
    pair = twins()
    solution = method(pair)
    pair.add_pipe("late", "A", "B", K=1)
    for kept in (solution, copy.deepcopy(solution), pickle.loads(pickle.dumps(solution))):
        assert list(kept.flows) == ["1", "2"] and "late" not in str(kept)
    with pytest.raises(KeyError, match="no value for 'late'"):
        solution.flows["late"]
