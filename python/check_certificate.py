"""Checks a certificate of `divcurl spectrum` or `divcurl definite` with python-flint.

It shares no code with divcurl. docs/proofs.md describes the file and the argument. The exit code is 0 if
every claim holds, and 1 otherwise.
"""

import json
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from certificate_formula import Formula
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz

Json = dict[str, Any]
Parts = Callable[[fmpq_mat], tuple[arb_mat, arb_mat]]

# These leave room for all that divcurl writes: it scales a matrix by at most 2^±65536, and works in at most 1024 bits.
MOST_DIGITS = 100_000
MOST_BINARY_EXPONENT = 1 << 17
MOST_BITS = 1024
MOST_DIMENSIONS = 256
MOST_NESTING = 200
MOST_FREQUENCY = 200_000
NUMBER = re.compile(r"(-?[0-9]+)(?:/([0-9]+)|(?:\.([0-9]+))?(?:[eE]([-+]?[0-9]{1,9}))?)")


class Malformed(Exception):
    """A value that no certificate holds."""


class Refuted(Exception):
    """A claim that the evidence does not prove."""


def require(holds: bool, claim: str) -> None:
    """A comparison of balls is true only if it holds for all their members."""
    if not holds:
        raise Refuted(claim)


def expect(holds: bool, value: object, requirement: str) -> None:
    if not holds:
        raise Malformed(f"{value!r:.40} is not {requirement}")


def exact(text: str) -> fmpq:
    found = NUMBER.fullmatch(text) if isinstance(text, str) and len(text) <= 2 * MOST_DIGITS else None
    if found is None:
        raise Malformed(f"{text!r:.40} is not a number in a string of at most {2 * MOST_DIGITS} characters")
    leading, below, decimals, exponent = found.groups("")
    power = int(exponent or 0)
    expect(abs(power) <= MOST_DIGITS, text, f"a number with an exponent within ±{MOST_DIGITS}")
    return fmpq(fmpz(leading + decimals), fmpz(below or 1)) * fmpq(10) ** (power - len(decimals))


def whole(value: object, least: int, most: int, name: str) -> None:
    expect(type(value) is int and least <= value <= most, value, f"a whole number from {least} to {most}, for {name}")


def items(value: object, least: int, most: int, name: str) -> list[Any]:
    if isinstance(value, list) and least <= len(value) <= most:
        return value
    raise Malformed(f"{value!r:.40} is not a list of the right length, for {name}")


def vet_kernel(kernel: Json, d: int, depth: int = 0, stretch_bits: int = 0) -> None:
    """The parameters have the ranges that divcurl gives them. Stretches multiply, so their digits add up."""
    expect(isinstance(kernel, dict), kernel, "a kernel")
    whole(depth, 0, MOST_NESTING, "the nesting of kernels")
    if "sum" in kernel:
        for term in items(kernel["sum"], 1, sys.maxsize, "a sum"):
            vet_kernel(term, d, depth + 1, stretch_bits)
    elif "of" in kernel:
        expect(exact(kernel.get("weight", "1")) > 0, kernel.get("weight"), "a positive weight")
        if "stretch" in kernel:
            rows = [items(row, d, d, "a stretch") for row in items(kernel["stretch"], d, d, "a stretch")]
            stretch_bits += max(exact(entry).height_bits() for row in rows for entry in row)
            whole(stretch_bits, 0, 4 * MOST_DIGITS, "the bits of the stretches")
        vet_kernel(kernel["of"], d, depth + 1, stretch_bits)
    else:
        expect(exact(kernel["epsilon"]) > 0, kernel["epsilon"], "a positive epsilon")
        expect(kernel["kind"] != "full" or 0 < exact(kernel["balance"]) < 1, kernel["balance"], "between 0 and 1")
        vet_profile(kernel["profile"], kernel["k"])


def vet_profile(profile: str, k: str) -> None:
    expect(-99 <= exact(k) < 100, k, "a k of at least -99 and below 100")
    expect(isinstance(profile, str), profile, "a profile")
    name, _, numbers = profile.partition(":")
    if name in ("imq", "matern"):
        expect(0 < exact(numbers) <= 1000, numbers, "an order above 0 and at most 1000")
    elif name in ("wendland", "askey"):
        askey(profile)
    elif name == "formula":
        formula(profile)


def askey(profile: str) -> tuple[fmpq, fmpq]:
    """The power and the number of integrations of Askey's or Wendland's profile."""
    name, _, numbers = profile.partition(":")
    if name == "wendland":
        dimension, smoothness = map(int, numbers.split(","))
        whole(dimension, 1, 1000, "Wendland's dimension")
        whole(smoothness, 0, 100, "Wendland's smoothness")
        return fmpq(dimension // 2 + smoothness + 1), fmpq(smoothness)
    require(name == "askey", "the profile is known")
    power, steps = map(exact, numbers.split(","))
    expect(0 < power <= 1000 and -1 < 2 * steps <= 200, numbers, "within the ranges of Askey's profile")
    return power, steps


def formula(profile: str) -> Formula:
    text, _, radius = profile.removeprefix("formula:").partition(";support=")
    expect(not radius or fmpq(1, 10**9) <= exact(radius) <= 10**9, radius, "a support between 1e-9 and 1e9")
    return Formula(text, exact(radius) if radius else None)


def vet(certificate: Json) -> None:
    """Refuses wrong types and absurd sizes before any work. A factor is a triangle, so the file bounds the matrix."""
    sites = items(certificate["sites"], 1, sys.maxsize, "the sites")
    d = len(items(sites[0], 1, MOST_DIMENSIONS, "a site"))
    for site in sites:
        items(site, d, d, "a site")
    if certificate["kernel"] is not None:
        vet_kernel(certificate["kernel"], d)
    whole(certificate["bits"], 1, MOST_BITS, "the bits")
    whole(certificate["components"], 1, d, "the components")
    whole(certificate["negative"], 0, sys.maxsize, "the negative eigenvalues")
    n = certificate["components"] * len(sites)
    for number in items(certificate["enclosure"], 2, 2, "enclosure") + items(certificate["vector"], n, n, "vector"):
        exact(number)
    for splitting in items(certificate["splittings"], 1, sys.maxsize, "the splittings"):
        exact(splitting["shift"])
        whole(splitting["exponent"], -MOST_BINARY_EXPONENT, MOST_BINARY_EXPONENT, "the exponent")
        for index in items(splitting["order"], n, n, "the order"):
            whole(index, 0, n - 1, "the order")
        for sign in items(splitting["signs"], n, n, "the signs"):
            whole(sign, -1, 1, "a sign")
        for i, row in enumerate(items(splitting["factor"], n, n, "the factor")):
            for entry in items(row, i + 1, n, "a row of the factor"):
                expect(isinstance(entry, str) and len(entry) <= MOST_BITS, entry, "an entry of a factor")


def identity(n: int) -> arb_mat:
    return arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def walk(profile: str, j: fmpq) -> Callable[[fmpq], arb]:
    """D^j of the profile at epsilon = 1, as a function of the exact z = s²."""
    name, _, numbers = profile.partition(":")
    two = arb(2)
    if name == "gaussian":
        return lambda z: two**j * arb(-z).exp()
    if name == "imq":
        b = exact(numbers)
        require(b > 0 and b + j > 0, "the kernel exists")
        scale = two**j * arb(b + j).gamma() / arb(b).gamma()
        return lambda z: scale * arb(1 + z) ** (-b - j)
    if name == "matern":
        mu = exact(numbers)
        m, scale = mu - j, two ** (1 - mu) / arb(mu).gamma()
        at_zero = two ** (m - 1) * arb(m).gamma() if m > 0 else arb("nan")
        return lambda z: scale * (at_zero if z == 0 else arb(z) ** (m / 2) * arb(z).sqrt().bessel_k(m))
    if name == "formula":
        function = formula(profile)
        require(j.q == 1 and j >= (0 if function.support is None else -1), "the formula's walk can be enclosed")
        return function.walk(int(j))
    power, steps = askey(profile)

    def integral(a: fmpq, z: fmpq) -> arb:
        """I^a (1 - s)^L, over Γ(L + 1)."""
        if z >= 1:
            return arb(0)
        if z == 0:
            at_zero = two**a * arb(a + fmpq(1, 2)).gamma() / (arb.pi().sqrt() * arb(2 * a + power + 1).gamma())
            return at_zero if 2 * a > -1 else arb("nan")
        # The flags say which differences of the parameters are whole, which balls cannot show.
        series = arb(1 - z).hypgeom_2f1(
            power / 2, (power + 1) / 2, power + a + 1, regularized=True, abc=(a + fmpq(1, 2)).q == 1
        )
        return arb((1 - z) / 2) ** (power + a) * series

    height = integral(steps, fmpq(0))
    return lambda z: integral(steps - j, z) / height


def parts(kernel: Json, d: int) -> Parts:
    """The div-free and the curl-free block, as a function of the exact column u = x - y."""
    if "sum" in kernel:
        terms = [parts(term, d) for term in kernel["sum"]]

        def total(u: fmpq_mat) -> tuple[arb_mat, arb_mat]:
            divs, curls = zip(*(term(u) for term in terms), strict=True)
            return sum(divs, arb_mat(d, d)), sum(curls, arb_mat(d, d))

        return total
    if "of" in kernel:
        inner, weight = parts(kernel["of"], d), arb(exact(kernel.get("weight", "1")))
        rows = kernel.get("stretch", [[str(int(i == j)) for j in range(d)] for i in range(d)])
        matrix = fmpq_mat([[exact(entry) for entry in row] for row in rows])
        left, right = arb_mat(matrix.inv()), arb_mat(matrix.transpose())

        def changed(u: fmpq_mat) -> tuple[arb_mat, arb_mat]:
            div, curl = inner(matrix * u)
            return weight * left * div * left.transpose(), weight * right * curl * right.transpose()

        return changed
    epsilon, k, balance = (exact(kernel[key]) for key in ("epsilon", "k", "balance"))
    require(exists(kernel["profile"], k), "the kernel exists")
    weights = {"div": (1, 0), "curl": (0, 1), "full": (2 * balance, 2 - 2 * balance)}[kernel["kind"]]
    div_weight, curl_weight = (arb(epsilon) ** (2 * k - 2) * weight for weight in weights)
    low, high, unit = cache(walk(kernel["profile"], k - 1)), cache(walk(kernel["profile"], k)), identity(d)

    def radial(u: fmpq_mat) -> tuple[arb_mat, arb_mat]:
        w = u * epsilon
        z = (w.transpose() * w)[0, 0]
        steep = high(z) if z != 0 else arb(0)
        curl = unit * low(z) - arb_mat(w * w.transpose()) * steep
        return (unit * (d * low(z) - z * steep) - curl) * div_weight, curl * curl_weight

    return radial


def is_scalar(kernel: Json) -> bool:
    """Whether every block is a multiple of I."""
    if "sum" in kernel:
        return all(map(is_scalar, kernel["sum"]))
    if "of" in kernel:
        return "stretch" not in kernel and is_scalar(kernel["of"])
    return bool(kernel["kind"] == "full" and 2 * exact(kernel["balance"]) == 1)


def assemble(kernel: Json, sites: list[list[str]], components: int) -> arb_mat:
    points = [fmpq_mat([[exact(x)] for x in site]) for site in sites]
    blocks, n = parts(kernel, len(sites[0])), components * len(sites)
    matrix = arb_mat(n, n)
    for i, x in enumerate(points):
        for j, y in enumerate(points[: i + 1]):
            div, curl = blocks(x - y)
            block = div + curl
            for a in range(components):
                for b in range(components):
                    row, column = components * i + a, components * j + b
                    matrix[row, column] = matrix[column, row] = block[a, b]
    return matrix


def bounds(matrix: arb_mat, splitting: Json) -> tuple[int, arb, arb]:
    """The number p of negative signs, a ball below eigenvalue p + 1, and a ball above eigenvalue p."""
    n, order, signs = matrix.nrows(), splitting["order"], splitting["signs"]
    require(sorted(order) == list(range(n)), "the order is a permutation")
    require(len(signs) == n and set(signs) <= {1, -1}, "there is a sign for each column")
    rows = {
        at: [int(x) for x in row] + [0] * (n - len(row)) for at, row in zip(order, splitting["factor"], strict=True)
    }
    factor = arb_mat([rows[i] for i in range(n)])
    signed = arb_mat([[x * sign for x, sign in zip(rows[i], signs, strict=True)] for i in range(n)])
    shift = arb(exact(splitting["shift"]))
    residual = matrix - identity(n) * shift - factor * signed.transpose() * arb(4) ** splitting["exponent"]
    norm = sum((x * x for x in residual.entries()), arb(0)).upper().sqrt()
    return signs.count(-1), shift - norm, shift + norm


def check_matrix(certificate: Json) -> str:
    vet(certificate)
    kernel, sites, components = (certificate[key] for key in ("kernel", "sites", "components"))
    require(kernel is not None, "the kernel is one that this script has formulas for")
    d = len(sites[0])
    require(components == d or (components == 1 and is_scalar(kernel)), "the components cover the matrix")
    # A parameter may be as near to a pole as its digits allow, so this takes the highest precision. A formula's
    # limit at 0 is exact, and its integral would take long.
    ctx.prec = (certificate["bits"] + 32) << (1 if "formula:" in json.dumps(kernel) else 6)
    require(assemble(kernel, sites[:1], components)[0, 0].is_finite(), "the kernel exists")
    # FLINT's special functions cancel at high orders, so the precision rises until the entries are tight.
    for doubling in range(1, 7):
        ctx.prec = (certificate["bits"] + 32) << doubling
        matrix = assemble(kernel, sites, components)
        tight = matrix[0, 0] * arb(2) ** (-certificate["bits"] - 64)
        if all(x.rad() < tight for x in matrix.entries()):
            break

    low, high = (arb(exact(end)) for end in certificate["enclosure"])
    c = arb_mat([[arb(exact(x))] for x in certificate["vector"]])
    require((c.transpose() * matrix * c)[0, 0] / (c.transpose() * c)[0, 0] <= high, "the upper end holds")
    found = [bounds(matrix, splitting) for splitting in certificate["splittings"]]
    require(any(p == 0 and below >= low for p, below, _ in found), "the lower end holds")

    negative = certificate["negative"]
    counts = [(p * d // components, below, above) for p, below, above in found]
    require(any(p == negative and below > 0 for p, below, _ in counts), "the other eigenvalues are positive")
    require(negative == 0 or any(p == negative and above < 0 for p, _, above in counts), "that many are negative")
    require(certificate["verdict"] == ("indefinite" if negative else "positive-definite"), "the verdict follows")
    return "{} negative, {} <= lambda_min <= {}".format(negative, *certificate["enclosure"])


def density(profile: str, n: fmpq, omega: fmpq, tolerance: arb) -> arb:
    """F_n of a compactly supported profile."""
    if profile.startswith("formula:"):
        return formula(profile).transform(n, omega, tolerance)
    power, steps = askey(profile)
    first, shift = steps + (n + 1) / 2, 2 * steps + power + 1
    height = arb(2) ** (n / 2) * arb(steps + fmpq(1, 2)).rising(n / 2) / arb(shift).rising(n)
    # The terms of the series grow to about exp(omega).
    with ctx.workprec(ctx.prec + int(omega * 3 / 2)):
        return height * arb(-(omega**2) / 4).hypgeom([first], [first + power / 2, first + (power + 1) / 2])


def exists(profile: str, k: fmpq) -> bool:
    """Whether the walk k - 1 is bounded at 0, and the walk k at the edge of a support."""
    name, _, numbers = profile.partition(":")
    if name == "formula":
        function = formula(profile)
        length = 2 * int(abs(k)) + 8
        origin = function.series(None, length).terms
        edge = [] if function.support is None else function.series(function.support, length).terms
        is_smooth = all(p > 2 * k - 2 or (m == 0 and p >= 0 and (p / 2).q == 1) for p, m in origin)
        return is_smooth and all(order >= (max(k, fmpq(0)), 0) for order in edge)
    if name in ("matern", "imq", "gaussian"):
        return name == "gaussian" or (exact(numbers) + (1 - k if name == "matern" else k - 1) > 0)
    power, steps = askey(profile)
    return bool(k < steps + fmpq(3, 2) and k <= steps + power)


def check_kernel(certificate: Json) -> str:
    profile = certificate["profile"]
    vet_profile(profile, certificate["k"])
    whole(certificate["dimension"], 2, MOST_DIMENSIONS, "the dimension")
    k = exact(certificate["k"])
    n, is_formula = certificate["dimension"] + 4 - 2 * k, profile.startswith("formula:")
    ctx.prec = 256
    require(exists(profile, k), "the kernel exists")
    if certificate["verdict"] == "positive-definite":
        if profile.startswith(("matern:", "imq:")) or profile == "gaussian":
            return "the profile is a mixture of Gaussians"
        power, steps = askey(profile)
        require(power >= steps + (n + 1) / 2, "the condition of Zastavnyi's theorem holds")
        return "the condition of Zastavnyi's theorem holds"
    radius = formula(profile).support if is_formula else 1
    require(
        certificate["verdict"] == "indefinite" and (n >= 1 or not is_formula) and bool(radius), "the verdict follows"
    )
    omega, (low, high) = exact(certificate["frequency"]), map(exact, items(certificate["enclosure"], 2, 2, "enclosure"))
    expect(0 < omega * radius <= MOST_FREQUENCY, certificate["frequency"], "a frequency within range")
    require(low < high < 0, "the enclosure is below zero")
    lost = max(high.q.bit_length() - high.p.bit_length(), 0)
    whole(lost, 0, 4 * MOST_BITS, "the bits below 1 of the enclosure")
    for doubling in range(3):
        ctx.prec = (lost + 128) << doubling
        value = density(profile, n, omega, arb(-high) * arb(2) ** (-48 << doubling))
        if value.is_finite() and not (value.overlaps(arb(low)) or value.overlaps(arb(high))):
            break
    require(low <= value <= high, "the enclosure holds")
    return "{} <= density <= {} at the frequency {}".format(*certificate["enclosure"], certificate["frequency"])


CHECKS = {"divcurl certificate 1": check_matrix, "divcurl kernel certificate 1": check_kernel}


def main() -> int:
    if len(sys.argv) != 2:
        print("usage: check_certificate.py FILE", file=sys.stderr)
        return 2
    try:
        certificate = json.loads(Path(sys.argv[1]).read_text())
        require(certificate["format"] in CHECKS, "the format is known")
        finding = CHECKS[certificate["format"]](certificate)
    except Refuted as claim:
        print(f"REJECTED: it does not prove that {claim}")
        return 1
    except Malformed as fault:
        print(f"REJECTED: {sys.argv[1]} is not a certificate: {fault}")
        return 1
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError, MemoryError) as fault:
        print(f"REJECTED: {sys.argv[1]} is not a whole certificate: {fault!r:.200}")
        return 1
    print(f"verified: {certificate['verdict']}, {finding}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
