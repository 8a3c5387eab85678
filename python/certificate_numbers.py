"""Numbers that stay exact as long as they can, so that certificate_formula.py sees a coefficient cancel."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from flint import arb, fmpq

MOST_TERMS = 64

Powers = frozenset[tuple[Hashable, fmpq]]
"""A product of constants, each with its exponent. A constant that is a fraction is the base of a root."""


class Symbolic:
    """A ball, and its number as a polynomial in named constants. Equal polynomials are equal numbers."""

    def __init__(self, value: arb, terms: dict[Powers, fmpq]) -> None:
        self.value, self.terms = value, terms

    def __add__(self, other: "Number") -> "Number":
        if isinstance(other, arb):
            return self.value + other
        return collected(self.value + ball(other), [*self.terms.items(), *terms_of(other).items()])

    def __mul__(self, other: "Number") -> "Number":
        if isinstance(other, arb):
            return self.value * other
        pairs = ((a, p, b, q) for a, p in self.terms.items() for b, q in terms_of(other).items())
        return collected(self.value * ball(other), [([*a, *b], p * q) for a, p, b, q in pairs])

    def __neg__(self) -> "Number":
        return self * fmpq(-1)

    __radd__ = __add__
    __rmul__ = __mul__


Number = Any
"""A fraction, a Symbolic or a ball."""


def ball(x: Number) -> arb:
    return x.value if isinstance(x, Symbolic) else arb(x)


def terms_of(x: Number) -> dict[Powers, fmpq]:
    return x.terms if isinstance(x, Symbolic) else {frozenset(): x}


def collected(value: arb, terms: Iterable[tuple[Iterable[tuple[Hashable, fmpq]], fmpq]]) -> Number:
    total: dict[Powers, fmpq] = defaultdict(fmpq)
    for powers, factor in terms:
        exponents: dict[Hashable, fmpq] = defaultdict(fmpq)
        for constant, exponent in powers:
            exponents[constant] += exponent
        weight = factor
        for base in [constant for constant in exponents if isinstance(constant, fmpq)]:
            weight *= base ** int(exponents[base].floor())
            exponents[base] -= exponents[base].floor()
        total[frozenset(item for item in exponents.items() if item[1] != 0)] += weight
    kept = {powers: factor for powers, factor in total.items() if factor != 0}
    if not any(kept):
        return kept.get(frozenset(), fmpq(0))
    return Symbolic(value, kept) if len(kept) <= MOST_TERMS else value


def pi() -> Number:
    return collected(arb.pi(), [([("pi", fmpq(1))], fmpq(1))])


def exact_power(x: Number, y: fmpq) -> Number:
    if isinstance(x, fmpq) and (x == 1 or (x == 0 and y > 0)):
        return x
    if isinstance(x, fmpq) and y.q == 1:
        return x ** int(y)
    if isinstance(x, fmpq) and x > 0 and y.q <= x.height_bits():
        root = fmpq(x.p.root(int(y.q)), x.q.root(int(y.q)))
        if root ** int(y.q) == x:
            return root ** int(y.p)
    value = ball(x) ** (int(y) if y.q == 1 else arb(y))
    if isinstance(x, arb) or not abs(value) > 0:
        return value
    if y.q == 1 and len(x.terms) == 1:
        return collected(value, [([(c, e * y) for c, e in powers], q ** int(y)) for powers, q in x.terms.items()])
    return collected(value, [([(x if isinstance(x, fmpq) else frozenset(x.terms.items()), y)], fmpq(1))])


def exact_call(name: str, x: Number) -> Number:
    """One of the functions exp, ln, sin, cos and atan."""
    value = getattr(ball(x), name.replace("ln", "log"))()
    if isinstance(x, arb) or not value.is_finite():
        return value
    if isinstance(x, fmpq) and x == int(name == "ln"):
        return fmpq(int(name in ("exp", "cos")))
    if name == "atan" and isinstance(x, fmpq) and abs(x) == 1:
        return pi() * (x / 4)
    right_angles = x * exact_power(pi(), fmpq(-1)) * fmpq(2)
    if name in ("sin", "cos") and isinstance(right_angles, fmpq) and right_angles.q == 1:
        return fmpq((0, 1, 0, -1)[(int(right_angles) + (name == "cos")) % 4])
    return collected(value, [([((name, frozenset(terms_of(x).items())), fmpq(1))], fmpq(1))])
