"""The walks and the Fourier transform of a formula in python-flint's balls, for check_certificate.py.

Derivatives come from FLINT's power series and integrals from its quadrature. Neither reaches r = 0 or the edge of the
support, where the formula is expanded in powers and logarithms.
"""

import ast
import re
from bisect import bisect
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

from certificate_numbers import ball, exact_call, exact_power, pi
from flint import acb, arb, arb_series, ctx, fmpq, fmpz

MOST_CHARACTERS = 2000
MOST_EXPONENT = 1000
MOST_BITS = 4096
MOST_TERMS = 512
MOST_DEPTH = 1 << 14
DECIMAL = re.compile(r"(?<![a-z])(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([-+]?[0-9]+))?")
DERIVED = {
    "log": "ln(r)",
    "sqrt": "r^0.5",
    "sinh": "(exp(r)-exp(-r))/2",
    "cosh": "(exp(r)+exp(-r))/2",
    "tanh": "(1-exp(-2*r))/(1+exp(-2*r))",
    "asin": "2*atan(r/(1+sqrt(1-r^2)))",
    "acos": "pi/2-asin(r)",
}

Order = tuple[fmpq, int]
"""(p, -m) stands for x^p (-ln x)^m, so that a later order is smaller near 0."""
ONE: Order = (fmpq(0), 0)


class NoSeries(ArithmeticError):
    """An expansion needs more terms or a shorter reach, or does not exist."""


@cache
def parsed(text: str) -> tuple[ast.expr, list[fmpq]]:
    """The tree, in which each number is its index in the list."""
    if len(text) > MOST_CHARACTERS or not re.fullmatch(r"[-+*/^().0-9a-zE]*", text):
        raise ValueError("the formula is too long, or has a strange character")
    numbers: list[fmpq] = []

    def listed(found: re.Match[str]) -> str:
        whole, decimals, exponent = found.groups("")
        if abs(int(exponent or 0)) > MOST_BITS:
            raise ValueError("a number in the formula is out of range")
        numbers.append(fmpq(fmpz(whole + decimals)) * fmpq(10) ** (int(exponent or 0) - len(decimals)))
        return f" {len(numbers) - 1} "

    try:
        return ast.parse(DECIMAL.sub(listed, text).replace("^", "**").strip(), mode="eval").body, numbers
    except SyntaxError:
        raise ValueError("the formula does not parse") from None


def evaluate(text: str, r: Any, lift: Callable[[Any], Any], call: Callable[[str, Any], Any]) -> Any:  # noqa: ANN401
    """The value in the algebra of `r`, or a fraction. `lift` brings a constant into that algebra."""
    tree, numbers = parsed(text)

    def own(x: Any) -> Any:  # noqa: ANN401
        return lift(x) if isinstance(x, fmpq) else x

    def power(x: Any, y: Any) -> Any:  # noqa: ANN401
        if not isinstance(y, fmpq):
            return call("exp", y * call("ln", own(x)))
        if abs(y) > MOST_EXPONENT or (isinstance(x, fmpq) and x.height_bits() * abs(y) > 2 * MOST_BITS):
            raise ValueError("a power in the formula is out of range")
        if isinstance(x, fmpq):
            x = exact_power(x, y)
            return x if isinstance(x, fmpq) else lift(x)
        return x ** int(y) if y.q == 1 else call("exp", call("ln", x) * lift(y))

    def visit(node: ast.expr) -> Any:  # noqa: ANN401
        match node:
            case ast.Constant(int(index)):
                return numbers[index]
            case ast.Name("r"):
                return r
            case ast.Name("pi"):
                return lift(pi())
            case ast.Name("e"):
                return lift(exact_call("exp", fmpq(1)))
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, x):
                return visit(x) if isinstance(sign, ast.UAdd) else -visit(x)
            case ast.BinOp(ast.Name("e"), ast.Pow(), y):
                return call("exp", own(visit(y)))
            case ast.BinOp(x, ast.Pow(), y):
                return power(visit(x), visit(y))
            case ast.BinOp(x, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() as operator, y):
                a, b = visit(x), visit(y)
                b = -b if isinstance(operator, ast.Sub) else b**-1 if isinstance(operator, ast.Div) else b
                if not (isinstance(a, fmpq) and isinstance(b, fmpq)):
                    a, b = own(a), own(b)
                return a + b if isinstance(operator, ast.Add | ast.Sub) else a * b
            case ast.Call(ast.Name(name), [x], []) if name in DERIVED:
                return evaluate(DERIVED[name], visit(x), lift, call)
            case ast.Call(ast.Name("exp" | "ln" | "sin" | "cos" | "atan" as name), [x], []):
                return call(name, own(visit(x)))
        raise ValueError("the formula has an unknown operation")

    return visit(tree)


class Series:
    """Powers and logarithms for 0 < x <= 2^-depth. The coefficient of the order `rest` varies within its ball."""

    def __init__(self, terms: dict[Order, Any], rest: Order | None, length: int, depth: int) -> None:
        kept = sorted(order for order, c in terms.items() if not (isinstance(c, fmpq) and c == 0))
        cuts = [order for order in (rest, *kept[length : length + 1]) if order is not None]
        self.rest, self.length, self.depth = min(cuts, default=None), length, depth
        self.terms = {order: terms[order] for order in kept if self.rest is None or order < self.rest}
        if self.rest is not None:
            late = (abs(ball(terms[order])) * self.ratio(order, self.rest) for order in kept if order >= self.rest)
            self.terms[self.rest] = sum(late, arb(0)).upper() * arb(0, 1)

    def like(self, terms: dict[Order, Any], rest: Order | None = None) -> "Series":
        return Series(terms, rest, self.length, self.depth)

    def ratio(self, late: Order, early: Order) -> arb:
        """A bound on one order over an earlier one."""
        p, m, least = arb(late[0] - early[0]), max(early[1] - late[1], 0), self.depth * arb(2).log()
        return least**m * (-p * least).exp() if m == 0 or p * least >= m else (m / p) ** m

    def bound(self, order: Order) -> arb:
        """The size of the series over an order that is not after its first."""
        return sum((abs(ball(c)) * self.ratio(own, order) for own, c in self.terms.items()), arb(0))

    def __add__(self, other: "Series") -> "Series":
        terms = {order: self.terms.get(order, fmpq(0)) + c for order, c in other.terms.items()}
        return self.like(self.terms | terms, min((x.rest for x in (self, other) if x.rest is not None), default=None))

    def __neg__(self) -> "Series":
        return self.like({order: -c for order, c in self.terms.items()}, self.rest)

    def __mul__(self, other: "Series") -> "Series":
        terms: dict[Order, Any] = {}
        rests = []
        for a, c in self.terms.items():
            for b, d in other.terms.items():
                order = (a[0] + b[0], a[1] + b[1])
                terms[order] = terms.get(order, fmpq(0)) + c * d
                rests += [order] * (a == self.rest or b == other.rest)
        return self.like(terms, min(rests, default=None))

    def __pow__(self, n: int) -> "Series":
        if n < 0:
            return self.power(fmpq(n))
        root = self ** (n // 2) if n > 1 else self.like({ONE: fmpq(1)})
        return root * root * self if n % 2 else root * root

    def composed(self, coefficient: Callable[[int], fmpq], growth: fmpq | int = 1) -> "Series":
        """A power series in this one. From the first coefficient left out, they rise by at most `growth` a step."""
        if any(p <= 0 for p, _ in self.terms) or not 2 * self.bound(ONE) * growth < 1:
            raise NoSeries
        tail = 2 * (abs(coefficient(self.length)) + abs(coefficient(self.length + 1)))
        total = self.like({ONE: arb(tail)}, ONE)
        for n in reversed(range(self.length)):
            total = total * self + self.like({ONE: coefficient(n)})
        return total

    def factored(self) -> tuple[fmpq, Any, "Series"]:
        """p, c and w, such that this is c x^p (1 + w)."""
        first = min(self.terms, default=None)
        if first is None or first == self.rest or first[1] != 0 or not abs(ball(self.terms[first])) > 0:
            raise NoSeries
        others = self.like({order: c for order, c in self.terms.items() if order != first}, self.rest)
        return (
            first[0],
            self.terms[first],
            others * self.like({(-first[0], 0): exact_power(self.terms[first], fmpq(-1))}),
        )

    def power(self, y: fmpq) -> "Series":
        p, c, w = self.factored()
        series = w.composed(lambda n: prod(((y - i) / (i + 1) for i in range(n)), start=fmpq(1)), max(abs(y), fmpq(1)))
        return series * self.like({(p * y, 0): exact_power(c, y)})

    def call(self, name: str) -> "Series":
        """One of the functions exp, ln, sin, cos and atan."""
        if name == "ln":
            p, c, w = self.factored()
            known = self.like({ONE: exact_call("ln", c), (fmpq(0), -1): -p})
            return known + w.composed(lambda n: fmpq((-1) ** (n + 1), n) if n else fmpq(0))
        if min(self.terms, default=ONE)[0] < 0:
            return self.unbounded(name)
        rate = self.terms.get((fmpq(0), -1), fmpq(0)) if name == "exp" else fmpq(0)
        c = self.terms.get(ONE, fmpq(0))
        if not isinstance(rate, fmpq) or (self.rest is not None and self.rest <= ONE):
            raise NoSeries
        taken = (ONE, (fmpq(0), -1)) if name == "exp" else (ONE,)
        w = self.like({order: x for order, x in self.terms.items() if order not in taken}, self.rest)

        def at(function: str) -> "Series":
            return self.like({ONE: exact_call(function, c)})

        def taylor(*signs: int) -> "Series":
            return w.composed(lambda n: fmpq(signs[n % 4], fmpz.fac_ui(n)))

        if name == "exp":
            return at("exp") * taylor(1, 1, 1, 1) * self.like({(-rate, 0): fmpq(1)})
        if name == "atan":
            tangent = w * (self.like({ONE: fmpq(1)}) + self.like({ONE: c}) * self) ** -1
            return at("atan") + tangent.composed(lambda n: fmpq((0, 1, 0, -1)[n % 4], max(n, 1)))
        sin, cos = taylor(0, 1, 0, -1), taylor(1, 0, -1, 0)
        return at("sin") * cos + at("cos") * sin if name == "sin" else at("cos") * cos + -at("sin") * sin

    def unbounded(self, name: str) -> "Series":
        p, c, w = self.factored()
        if name == "atan":
            return self.like({ONE: pi() * fmpq(1 if ball(c) > 0 else -1, 2)}) + -(self**-1).call("atan")
        if name != "exp" or not (ball(c) < 0 and min(w.terms, default=ONE) >= ONE and 2 * w.bound(ONE) < 1):
            raise NoSeries
        # exp(-u) is below (n/u)^n.
        n = int((self.length / -p).ceil())
        return self.like({(-p * n, 0): (2 * n / -ball(c)) ** n}, (-p * n, 0))

    def walked(self) -> "Series":
        """D of the terms. Of the rest only the order is right."""
        terms: dict[Order, Any] = {}
        for (p, m), c in self.terms.items():
            for order, factor in (((p - 2, m), -p), ((p - 2, m + 1), fmpq(-m))):
                if factor != 0:
                    terms[order] = terms.get(order, fmpq(0)) + c * factor
        return Series(terms, self.rest and (self.rest[0] - 2, self.rest[1]), MOST_TERMS, self.depth)


class Formula:
    """A formula and its support, as a certificate has them."""

    def __init__(self, text: str, support: fmpq | None) -> None:
        parsed(text)
        self.text, self.support = text, support

    def series(self, edge: fmpq | None, length: int) -> Series:
        """At 0, or in the distance from an edge."""
        depth = 64
        while True:
            r = Series({(fmpq(1), 0): fmpq(1)}, None, length, depth)
            r = r if edge is None else r.like({ONE: edge}) + -r
            try:
                value = evaluate(self.text, r, lambda c: r.like({ONE: c}), lambda name, x: x.call(name))  # noqa: B023
                return value if isinstance(value, Series) else r.like({ONE: value})
            except NoSeries:
                if depth >= MOST_DEPTH:
                    raise
                length, depth = length + 8, 4 * depth

    def at_zero(self, j: int) -> arb:
        """The limit of D^j, or NaN."""
        length = 2 * j + 2
        while length <= MOST_TERMS:
            series = self.series(None, length)
            for _ in range(j):
                series = series.walked()
            if series.rest is None or series.rest[0] > 0:
                return ball(series.terms.get(ONE, 0)) if min(series.terms, default=ONE) >= ONE else arb("nan")
            length *= 2
        return arb("nan")

    def derivative(self, j: int, z: fmpq) -> arb:
        if self.support is not None and z >= self.support**2:
            return arb(0)
        if z == 0:
            return self.at_zero(j)
        ctx.cap = j + 1
        r = arb_series([arb(z).sqrt(), 1])
        value = evaluate(
            self.text, r, lambda c: arb_series([ball(c)]), lambda name, x: getattr(x, name.replace("ln", "log"))()
        )
        value = arb_series([arb(value)]) if isinstance(value, fmpq) else value
        for _ in range(j):
            value = -value.derivative() / r
        return arb(value[0])

    def between(self, weight: Callable[[acb], acb], low: arb, high: arb, tolerance: arb) -> arb:
        """The integral of the formula times a weight."""

        def call(name: str, x: acb) -> acb:
            if name == "atan":
                return (call("ln", 1 - x * 1j) - call("ln", 1 + x * 1j)) * 0.5j
            return x.log(analytic=True) if name == "ln" else getattr(x, name)()

        def integrand(r: acb, _: bool) -> acb:
            return acb(evaluate(self.text, r, lambda c: acb(ball(c)), call)) * weight(r)

        limits = {"eval_limit": 1 << 26, "depth_limit": 4 * MOST_DEPTH}
        return acb.integral(integrand, low, high, abs_tol=tolerance, **limits).real

    def end(self, is_edge: bool, power: fmpq, tolerance: arb) -> arb:
        """The point from which to an end the integral of the formula's size times r^power is below the tolerance."""
        assert self.support is not None
        series = self.series(self.support if is_edge else None, 8)
        p, m = min(series.terms, default=ONE)
        size = series.bound((p, m)) * (arb(self.support) ** arb(power) if is_edge else 1)
        # (-ln x)^m is below (m/q)^m x^-q.
        rate = p + 1 + (0 if is_edge else power)
        loss = rate / 8 if m else fmpq(0)
        if not rate > 0:
            raise NoSeries
        size *= arb(-m / loss) ** -m if m else 1
        for depth in range(series.depth, MOST_DEPTH):
            x = fmpq(1, 2) ** depth
            if size * arb(x) ** arb(rate - loss) / (rate - loss) < tolerance:
                return arb(self.support - x if is_edge else x)
        raise NoSeries

    def whole(self, weight: Callable[[acb], acb], power: fmpq, tolerance: arb) -> arb:
        """The integral over the support, for a weight that is at most r^power."""
        low, high = (self.end(is_edge, power, tolerance) for is_edge in (False, True))
        return self.between(weight, low, high, tolerance) + 2 * tolerance * arb(0, 1)

    def walk(self, j: int) -> Callable[[fmpq], arb]:
        """D^j as a function of z = r², for j >= 0, and under a support for j = -1."""
        if j >= 0:
            return lambda z: self.derivative(j, z)
        assert self.support is not None
        edge = self.support**2
        # The quadrature needs some bits to spare, and all the more for a point near the edge.
        size = sum((abs(self.derivative(0, edge / 4**n)) * edge / 4**n for n in range(1, 64)), arb(0))
        tolerance = size.upper() * arb(2) ** (-(3 * ctx.prec // 4))
        last = self.end(True, fmpq(1), tolerance)
        squares, values = [edge / 4], [self.between(acb, arb(self.support) / 2, last, tolerance)]
        values[0] += tolerance * arb(0, 1)

        def integral(z: fmpq) -> arb:
            if z >= edge:
                return arb(0)
            r = self.end(False, fmpq(1), tolerance) if z == 0 else arb(z).sqrt()
            at = bisect(squares, z)
            near = min(at, len(squares) - 1)
            value = values[near] + self.between(acb, r, arb(squares[near]).sqrt(), tolerance)
            if z == 0:
                return value + tolerance * arb(0, 1)
            squares.insert(at, z)
            values.insert(at, value)
            return value

        return integral

    def transform(self, n: fmpq, omega: fmpq, tolerance: arb) -> arb:
        """F_n for n >= 1, to about the tolerance."""
        b = arb(n / 2)
        scale = arb(2) ** (1 - b) / b.gamma()

        def weight(r: acb) -> acb:
            radial = r.pow(acb(b), analytic=True) if r.real > 0 else acb("nan")
            return radial * (r * arb(omega)).bessel_j(acb(b - 1)) * arb(omega) ** (1 - b) / scale

        return scale * self.whole(weight, n - 1, (tolerance / scale).lower())
