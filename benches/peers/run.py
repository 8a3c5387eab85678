"""Sets divcurl beside other programs in one run, and prints the tables of docs/performance.md."""

import argparse
from collections.abc import Callable
from pathlib import Path

import adaptive
import automatic
import bodies
import building
import command
import dense
import large
import magnets
import maps
import measured
import package
import precise
import pressure
import proofs
import scalar_peers
import series
import sphere
import spicy
import stokes
import symmetries
import tracing
import uneven
from common import driver


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    suites: dict[str, Callable[[], None]] = {
        "dense": dense.run,
        "precise": precise.run,
        "proofs": proofs.run,
        "measured": lambda: measured.run(arguments.data),
        "adaptive": adaptive.run,
        "automatic": automatic.run,
        "spicy": spicy.run,
        "large": large.run,
        "uneven": uneven.run,
        "maps": maps.run,
        "scalar": scalar_peers.run,
        "command": lambda: command.run(arguments.data),
        "series": series.run,
        "sphere": sphere.run,
        "bodies": bodies.run,
        "pressure": pressure.run,
        "tracing": tracing.run,
        "magnets": magnets.run,
        "symmetries": symmetries.run,
        "stokes": stokes.run,
        "python": package.run,
        "building": building.run,
    }
    parser.add_argument("suites", nargs="*", help=f"some of {', '.join(suites)} (default: all)")
    parser.add_argument("--data", type=Path, help="the folder with the real measurements")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"no such suite: {', '.join(unknown)}; there are {', '.join(suites)}")
    driver()
    for name in arguments.suites or suites:
        suites[name]()


if __name__ == "__main__":
    main()
