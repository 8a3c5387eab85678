"""Writes tests/reference/functions.csv with mpmath. Every argument is exact in f64, so no scalar rounds it."""

from pathlib import Path

import mpmath as mp

mp.mp.dps = 120
NEAR = 2.0**-30
ORDERS = [0, NEAR, 0.25, 0.5, 1 - NEAR, 1, 1.5 + NEAR, -2.75, 4, 4 + NEAR, -7, 7.5]

CASES = [
    ("sqrt", mp.sqrt, [2.0**-601, 0.3, 2, 1e200]),
    ("exp", mp.exp, [-600.5, -1, -0.35, 1e-20, 0.3, 20.25, 709.5]),
    ("exp_m1", mp.expm1, [-40, -0.35, -1e-3, 1e-40, 0.3, 0.35, 5]),
    ("ln", mp.ln, [1e-250, 0.7, 1 - NEAR, 1 + NEAR, 1.42, 10, 1e300]),
    ("sin", mp.sin, [-2, 1e-20, 0.7, 1, 4, 5.5]),
    ("cos", mp.cos, [-2.5, 1e-20, 0.7, 1, 4, 5.5]),
    ("atan", mp.atan, [-30, -1, 1e-20, 0.4, 1.01, 1e200]),
    ("gamma", mp.gamma, [-20.25, -3 - NEAR, -0.5, 1e-30, 0.5, 1, 1 + NEAR, 1.7, 2 - NEAR, 7, 33.3, 170.5]),
]
rows: list[tuple[str, float, float, object]] = [(name, 0, x, f(mp.mpf(x))) for name, f, xs in CASES for x in xs]
rows += [("powf", y, x, mp.mpf(x) ** y) for x, y in [(2, 0.5), (0.3, -1.7), (1.5, 7), (-1.1, -3)]]
pairs = [(order, x) for order in ORDERS for x in [2.0**-70, 0.01, 1.5, 30, 600]]
pairs += [(0, 1e-300), (0.75, 1e-300), (60.3, 0.5), (100, 80), (250.5, 300), (2300, 1500)]
rows += [("bessel_k", y, x, mp.besselk(y, x, maxprec=40000)) for y, x in pairs]

lines = [f"{name},{y!r},{x!r},{mp.nstr(value, 85)}\n" for name, y, x, value in rows]
table = Path(__file__).parents[2] / "tests/reference/functions.csv"
table.write_text("function,parameter,x,value\n" + "".join(lines))
