"""The slips that simulated students make, and the code that they write."""

_LITRES, _MM, _RADIUS = "L/s and m³/s", "mm and m", "Radius and diameter"
# Each slip that a student can make, and words from the name that the finder should give it.
SLIPS = {
    "parallel-pipes": {
        "unconverted": "Inches and feet",
        "radius": _RADIUS,
        "as_series": "as if in series",
        "exponent": "wrong exponent",
    },
    "three-reservoirs": {
        "unconverted": _MM,
        "radius": _RADIUS,
        "exponent": "wrong exponent",
        "direction": "middle reservoir",
        "flow_sign": "middle reservoir",
        "litres": _LITRES,
    },
    "hardy-cross": {
        "unconverted": _MM,
        "radius": _RADIUS,
        "continuity": "breaks continuity",
        "squared": "Q² used for Q|Q|",
        "exponent": "wrong exponent",
        "litres": _LITRES,
        "no_n": "n left out",
        "no_n_at_the_end": "n left out",
        "no_K": "K left out",
        "signed": "signed denominator",
        "no_minus": "minus dropped",
        "shared_once": "corrected once",
        "shared_sign": "corrected with the wrong sign",
    },
    "linear-method": {
        "no_two": "2 dropped",
        "zero_D": "D dropped",
        "no_D": "D dropped",
        "minus_D": "sign of D",
        "flipped_D": "sign of D",
        "demand_sign": "demand's sign",
        "litres": _LITRES,
    },
    "pipelines-and-pumps": {
        "litres": _LITRES,
        "unconverted": _MM,
        "radius": _RADIUS,
        "no_lift": "lift left out",
        "doubled": "twice the flow",
    },
}

# Each assignment's derivation and function, in other forms than the key's.
CODE = {
    "parallel-pipes": (
        "Q_a = Q * K_b ** (1 / n) / (K_a ** (1 / n) + K_b ** (1 / n))",
        "def parallel_K(K_list, n):\n    flow = 0\n    for K in K_list:\n"
        "        flow += (1 / K) ** (1 / n)\n    return 1 / flow**n",
    ),
    "three-reservoirs": (
        "z_idle = z_A - (z_A - z_C) / (1 + K_C / K_A)",
        "def pipe_flow(H_start, H_end, K):\n    dH = H_start - H_end\n"
        "    return math.copysign(math.sqrt(abs(dH) / K), dH)",
    ),
    "hardy-cross": (
        "h_1, h_2 = K_1 * Q_1**n, K_2 * Q_2**n\n"
        "dQ_formula = (h_2 - h_1) / (n * h_1 / Q_1 + n * h_2 / Q_2)",
        "def loop_correction(K_list, Q_list, n):\n    import numpy as np\n"
        "    K, Q = np.array(K_list), np.array(Q_list)\n    h = np.sign(Q) * K * abs(Q) ** n\n"
        "    return -h.sum() / (n * (h / Q).sum())",
    ),
    "linear-method": (
        "C_formula = sp.diff((dH / K) ** (1 / n), dH)",
        "def tangent(K, dH):\n    root = math.sqrt(K * abs(dH))\n"
        "    return [0.5 / root, 0.5 * dH / root]",
    ),
    "pipelines-and-pumps": (
        "Q_formula = N * sp.sqrt(E_0 - z) / sp.sqrt(b + K * N**2)",
        "def head_loss(Q, L, D, f, fittings):\n"
        "    return 8 * (f * L / D + fittings) * Q * abs(Q) / (3.1416**2 * 9.8 * D**4)",
    ),
}
