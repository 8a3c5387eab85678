"""Double-double beside our f64, and 256 bits beside python-flint."""

from collections.abc import Iterator
from functools import partial

import flint

from common import least_time, ours, print_table
from dense import compared


def flint_time(order: int) -> float:
    flint.ctx.prec, flint.ctx.threads = 256, 2
    kernel = [(-flint.arb(gap).sqrt() / 3).exp().mid() for gap in range(order)]
    matrix = flint.arb_mat([[kernel[abs(i - j)] for j in range(order)] for i in range(order)])
    side = flint.arb_mat([[entry] for entry in reversed(kernel)])
    return least_time(partial(matrix.solve, side, algorithm="approx"), 2)


def rows() -> Iterator[list[str]]:
    double, wide = (ours(task="solve", bits=bits, order=2000, profile="matern:2.5") for bits in (53, 106))
    yield compared("Double-double Cholesky, order 2,000", wide["factor"], "our f64", double["factor"])
    grid = ours(task="spectrum")
    yield compared("Double-double spectrum, 41 by 41 grid", grid["spectrum"], "our f64 fit", grid["fit"])
    for order in (500, 1000):
        stages, peer = ours(task="solve", bits=256, order=order, profile="matern:2.5"), flint_time(order)
        yield compared(f"256-bit factorisation, order {order:,}", stages["factor"], "python-flint solve", peer)
        yield compared(f"256-bit whole fit, order {order:,}", sum(stages.values()), "python-flint solve", peer)
    for bits, order in [(106, 2000), (256, 1000)]:
        for profile in ["matern:2.5", "matern:4"]:
            stages = ours(task="solve", bits=bits, order=order, profile=profile)
            what = f"{bits}-bit assembly, `{profile}`, order {order:,}"
            yield compared(what, stages["assemble"], "its factorisation", stages["factor"])


def run() -> None:
    print_table("High precision", ["", "Ours", "Peer", "Peer's", "Ratio"], rows())
