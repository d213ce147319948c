"""Simulated students. They do their own arithmetic, and import nothing from Pipeworks."""

import math
import operator


def rounded(value, figures):
    return float(f"{value:.{figures}g}")


def hand_numbers(figures):
    """A kind of float that is rounded after every operation, as on paper."""

    class Hand(float):
        def __neg__(self):
            return Hand(-float(self))

        def __abs__(self):
            return Hand(abs(float(self)))

    def add_operator(name):
        def apply(a, b):
            return Hand(rounded(getattr(operator, name)(float(a), float(b)), figures))

        setattr(Hand, f"__{name}__", apply)
        setattr(Hand, f"__r{name}__", lambda a, b: apply(b, a))

    for name in ("add", "sub", "mul", "truediv", "pow"):
        add_operator(name)
    return Hand


class Student:
    """Works to so many figures, with habits drawn from `rng`, and makes at most one slip."""

    def __init__(self, rng, figures=15, slip=None):
        self.rng, self.figures, self.slip = rng, figures, slip
        self.hand = hand_numbers(figures)
        self.pi = self.hand(rounded(math.pi, figures))
        self.slipped = []  # for each entry the slip touched: question, right value, written value

    def either(self, *ways):
        return self.rng.choice(ways)

    def g(self, given):
        other = 9.8 if given < 10 else 32.17
        return self.hand(self.either(given, other) if self.figures < 5 else given)

    def write(self, question, right, **slips):
        """The right value, or what this student's slip makes of it."""
        if self.slip not in slips:
            return right
        wrong = slips[self.slip]()
        if wrong != right:
            self.slipped.append((question, right, wrong))
        return wrong

    def resistances(self, given, per_length):
        g, f = self.g(given["g"]), self.hand(given["f"])
        way = self.either("area", "formula", "constant")

        def darcy(length, diameter):
            if way == "constant":
                return {1000: 0.0826, 12: 0.0252}[per_length] * f * length / diameter**5
            if way == "area":
                return f * length / (2 * g * diameter * (self.pi * diameter**2 / 4) ** 2)
            return 8 * f * length / (self.pi**2 * g * diameter**5)

        def one(length, size):
            return self.write(
                1,
                darcy(length, size / per_length),
                unconverted=lambda: darcy(length, size),
                radius=lambda: darcy(length, size / per_length / 2),
            )

        return {p: one(L, self.hand(given["diameter"][p])) for p, L in given["length"].items()}


def parallel_pipes(s, given):
    K, drop = s.resistances(given, 12), s.hand(given["drop"])
    pair = s.either(
        1 / (1 / K["2"] ** 0.5 + 1 / K["3"] ** 0.5) ** 2,
        K["2"] * K["3"] / (K["2"] ** 0.5 + K["3"] ** 0.5) ** 2,
    )
    pair = s.write(2, pair, as_series=lambda: K["2"] + K["3"])
    total = K["1"] + pair
    Q = s.write(3, (drop / total) ** 0.5, exponent=lambda: (drop / total) ** (1 / 1.852))
    h = s.either(pair * Q**2, drop - K["1"] * Q**2) if s.slip is None else pair * Q**2
    Q2 = s.either((h / K["2"]) ** 0.5, Q / (1 + (K["2"] / K["3"]) ** 0.5))
    Q3 = s.either((h / K["3"]) ** 0.5, Q / (1 + (K["3"] / K["2"]) ** 0.5))
    Q2, Q3 = s.either((Q2, Q3), (Q2, Q - Q2), (Q - Q3, Q3))
    closed = (drop / (K["1"] + K["2"])) ** 0.5
    return {
        "K_pipe": K,
        "K_pair": pair,
        "K_total": total,
        "Q_total": Q,
        "h_pair": h,
        "Q_branch": {"2": Q2, "3": Q3},
        "Q_closed": closed,
        "gain": s.either(100 * (Q - closed) / closed, (Q / closed - 1) * 100),
    }


def three_reservoirs(s, given):
    K = s.resistances(given, 1000)
    A, B, C = (s.hand(given["level"][name]) for name in "ABC")

    def flow(drop, pipe):
        size = (abs(drop) / K[pipe]) ** 0.5
        return size if drop >= 0 else -size

    def surplus(H):
        return flow(A - H, "AJ") - flow(H - B, "JB") - flow(H - C, "JC")

    def trial(drop, pipe):
        return s.write(2, flow(drop, pipe), exponent=lambda: (drop / K[pipe]) ** (1 / 1.852))

    trials = {"AJ": trial(A - B, "AJ"), "JC": trial(B - C, "JC")}
    ways = ["into B", "out of B"][:: 1 if trials["AJ"] > trials["JC"] else -1]
    low, high = round(10 * given["level"]["C"]), round(10 * given["level"]["A"])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if surplus(s.hand(middle / 10)) > 0 else (low, middle)
    H = min(s.hand(low / 10), s.hand(high / 10), key=lambda head: abs(surplus(head)))
    flows = {"AJ": flow(A - H, "AJ"), "JC": flow(H - C, "JC")}
    to_b, by_continuity = flow(H - B, "JB"), s.either(None, "AJ", "JB", "JC")
    if by_continuity == "JB":
        to_b = flows["AJ"] - flows["JC"]
    elif by_continuity:
        flows[by_continuity] = flows["JC"] + to_b if by_continuity == "AJ" else flows["AJ"] - to_b
    return {
        "K_pipe": K,
        "Q_trial": trials,
        "direction": s.write(2, ways[0], direction=lambda: ways[1]),
        "H_J": H,
        "Q_pipe": {
            "AJ": s.write(4, flows["AJ"], litres=lambda: flows["AJ"] * 1000),
            "JB": s.write(
                4,
                to_b,
                direction=lambda: -to_b,
                flow_sign=lambda: -to_b,
                litres=lambda: to_b * 1000,
            ),
            "JC": s.write(4, flows["JC"], litres=lambda: flows["JC"] * 1000),
        },
    }


LOOPS = {"I": {"AB": 1, "BD": 1, "ED": -1, "AE": -1}, "II": {"BC": 1, "DC": -1, "BD": -1}}


def _guess(s, given):
    demand = given["demand"]
    ab = 10 * round(given["inflow"] * s.rng.uniform(0.25, 0.75) / 10)
    bc = 10 * round(demand["C"] * s.rng.uniform(0.2, 0.8) / 10)
    ae = given["inflow"] - ab
    litres = {"AB": ab, "BC": bc, "DC": demand["C"] - bc, "BD": ab - bc - demand["B"]}
    litres |= {"ED": ae - demand["E"], "AE": ae}
    if s.slip == "continuity":
        litres[s.either(*litres)] += demand[s.either(*demand)]
        s.slipped += [(2, 0, 1)] * 6
    return {pipe: s.hand(flow / 1000) for pipe, flow in litres.items()}


def _loop_table(s, question, signs, K, flows):
    def row(K, Q):
        h = s.write(
            question,
            K * Q * abs(Q),
            squared=lambda: K * abs(Q) * abs(Q),
            exponent=lambda: K * Q * abs(Q) ** 0.852,
            litres=lambda: K * (1000 * Q) * abs(1000 * Q),
        )
        slope = s.write(
            question,
            2 * K * abs(Q),
            no_n=lambda: K * abs(Q),
            no_K=lambda: 2 * abs(Q),
            signed=lambda: 2 * K * Q,
        )
        return [Q, h, 2 * abs(h / Q) if Q and s.slip is None and s.either(0, 1) else slope]

    return {p: row(K[p], flows[p] if sign > 0 else -flows[p]) for p, sign in signs.items()}


def _iteration(s, K, flows, order):
    """One Hardy Cross iteration: its written work, and the flows after it."""
    work, after = {}, dict(flows)
    for loop in order or LOOPS:
        question = 3 if loop == "I" else 4
        table = _loop_table(s, question, LOOPS[loop], K, after if order else flows)
        top, bottom = (sum(row[column] for row in table.values()) for column in (1, 2))
        dQ = s.write(
            question,
            -top / bottom,
            no_minus=lambda top=top, bottom=bottom: top / bottom,
            no_n_at_the_end=lambda top=top, bottom=bottom: -top / (bottom / 2),
        )
        work |= {f"loop_{loop}": table, f"sum_h_{loop}": top, f"sum_slope_{loop}": bottom}
        work[f"dQ_{loop}"] = dQ
        for pipe, sign in LOOPS[loop].items():
            after[pipe] = after[pipe] + (dQ if sign > 0 else -dQ)
    return work, after


def hardy_cross(s, given):
    K, guess = s.resistances(given, 1000), _guess(s, given)
    order = s.either((), ("I", "II"), ("II", "I"))
    work, flows = _iteration(s, K, guess, order)
    first, second = work["dQ_I"], work["dQ_II"]
    shared = s.write(
        5,
        flows["BD"],
        shared_once=lambda: s.either(guess["BD"] + first, guess["BD"] - second),
        shared_sign=lambda: guess["BD"] + first + second,
    )
    # The slip belongs to the written iteration. The rest is done with care.
    careful = Student(s.rng, s.figures)
    final = flows if s.slip is None else guess
    for _ in range(200):
        step, final = _iteration(careful, K, final, order)
        if max(abs(step["dQ_I"]), abs(step["dQ_II"])) < 0.0005:
            break
    path = s.either(("AB", "BC"), ("AB", "BC"), ("AE", "ED", "DC"))
    return {
        "K_pipe": K,
        "guess": guess,
        **work,
        "Q_next": {**flows, "BD": shared},
        "Q_final": final,
        "h_AC": sum(K[pipe] * final[pipe] * abs(final[pipe]) for pipe in path),
    }


def _linear_iteration(s, given, heads, questions):
    A, demand = s.hand(given["H_A"]), s.hand(given["demand"])
    drops = {"AB": A - heads["B"], "BC": heads["B"] - heads["C"], "AC": A - heads["C"]}
    from_slope = s.either(True, False)

    def tangent(K, drop):
        root = (K * abs(drop)) ** 0.5
        C = s.write(questions[0], 1 / (2 * root), no_two=lambda: 1 / root)
        D = C * drop if from_slope else drop / (2 * root)
        return [drop, C, s.write(questions[0], D, zero_D=lambda: 0 * D, minus_D=lambda: -D)]

    table = {pipe: tangent(given["K_pipe"][pipe], drop) for pipe, drop in drops.items()}
    (_, c1, d1), (_, c2, d2), (_, c3, d3) = table.values()
    at_b = s.write(
        questions[1],
        -c1 * A - d1 + d2,
        no_D=lambda: -c1 * A,
        flipped_D=lambda: -c1 * A + d1 - d2,
    )
    at_c = s.write(
        questions[1],
        demand - (c3 * A + d2 + d3),
        no_D=lambda: demand - c3 * A,
        flipped_D=lambda: demand - c3 * A + d2 + d3,
        demand_sign=lambda: -demand - (c3 * A + d2 + d3),
        litres=lambda: demand / 1000 - (c3 * A + d2 + d3),
    )
    rows = {"B": [-(c1 + c2), c2, at_b], "C": [c2, -(c2 + c3), at_c]}
    rows = {node: s.either(row, [-term for term in row]) for node, row in rows.items()}
    (a, b, r), (c, d, t) = rows.values()
    if s.either("Cramer", "elimination") == "Cramer":
        new = {"B": (r * d - b * t) / (a * d - b * c), "C": (a * t - r * c) / (a * d - b * c)}
    else:
        head_c = (t - c / a * r) / (d - c / a * b)
        new = {"B": (r - b * head_c) / a, "C": head_c}
    return table, rows, new


def linear_method(s, given):
    answers, heads = {}, {node: s.hand(head) for node, head in given["H_guess"].items()}
    for turn, questions in ((1, (1, 2)), (2, (4, 4))):
        table, rows, heads = _linear_iteration(s, given, heads, questions)
        answers |= {f"tangents_{turn}": table, f"equations_{turn}": rows, f"heads_{turn}": heads}
    K = {pipe: s.hand(value) for pipe, value in given["K_pipe"].items()}
    if s.either("rules", "carry on") == "rules":
        direct = given["demand"] / (1 + (K["AC"] / (K["AB"] + K["BC"])) ** 0.5)
        flows = {"AB": given["demand"] - direct, "BC": given["demand"] - direct, "AC": direct}
        head_b = given["H_A"] - K["AB"] * flows["AB"] ** 2
        heads = {"B": head_b, "C": head_b - K["BC"] * flows["BC"] ** 2}
    else:
        careful = Student(s.rng, 5)
        heads, change = {node: careful.hand(head) for node, head in given["H_guess"].items()}, 1
        while change >= 0.1:
            old, heads = heads, _linear_iteration(careful, given, heads, (0, 0))[2]
            change = max(abs(heads[node] - old[node]) for node in heads)
        levels = {"A": given["H_A"], **heads}
        flows = {pipe: ((levels[pipe[0]] - levels[pipe[1]]) / K[pipe]) ** 0.5 for pipe in K}
    return {**answers, "Q_final": flows, "H_final": heads}


def pipelines_and_pumps(s, given):
    n = {name: s.hand(value) for name, value in given.items()}
    g, D, Q = s.g(given["g"]), n["diameter"] / 1000, n["Q_design"] / 1000
    area = s.pi * D**2 / 4
    V = s.write(
        1,
        Q / area,
        litres=lambda: n["Q_design"] / area,
        radius=lambda: Q / (s.pi * D**2),
        unconverted=lambda: Q / (s.pi * n["diameter"] ** 2 / 4),
    )
    reynolds, relative = V * D / n["viscosity"], n["roughness"] / n["diameter"]
    f = 0.25 / s.hand(math.log10(relative / 3.7 + 5.74 / reynolds**0.9)) ** 2  # Swamee–Jain
    for _ in range(s.either(0, 6) if s.slip is None else 40):
        f = 1 / (2 * s.hand(math.log10(relative / 3.7 + 2.51 / (reynolds * f**0.5)))) ** 2
    f = s.either(f, s.hand(round(f, 3))) if s.slip is None else f  # as read from the Moody chart
    f = 64 / reynolds if reynolds < 2000 else f
    friction, local = f * n["length"] / D * V**2 / (2 * g), n["fittings"] * V**2 / (2 * g)
    needed = s.write(2, n["lift"] + friction + local, no_lift=lambda: friction + local)
    K = s.either(
        (f * n["length"] / D + n["fittings"]) / (2 * g * area**2), (friction + local) / Q**2
    )
    b = (n["E_shutoff"] - n["E_rated"]) / (n["Q_rated"] / 1000) ** 2
    running = ((n["E_shutoff"] - n["lift"]) / (K + b)) ** 0.5
    parallel = ((n["E_shutoff"] - n["lift"]) / (K + b / 4)) ** 0.5
    return {
        "velocity": V,
        "reynolds": reynolds,
        "friction": f,
        "h_friction": friction,
        "h_local": local,
        "E_needed": needed,
        "power": s.either(n["density"], 1000) * g * Q * needed / n["efficiency"] / 1000,
        "K_line": K,
        "droop": b,
        "Q_running": running,
        "E_running": s.either(n["lift"] + K * running**2, n["E_shutoff"] - b * running**2),
        "Q_parallel": s.write(4, parallel, doubled=lambda: 2 * running),
        "Q_series": ((2 * n["E_shutoff"] - n["lift"]) / (K + 2 * b)) ** 0.5,
    }


SOLVERS = {
    "parallel-pipes": parallel_pipes,
    "three-reservoirs": three_reservoirs,
    "hardy-cross": hardy_cross,
    "linear-method": linear_method,
    "pipelines-and-pumps": pipelines_and_pumps,
}
