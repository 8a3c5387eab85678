"""The processor time of a cold release build of the command and of the tests, beside that of version 0.2.0."""

import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

from common import print_table

RELEASE = "050bb8c"
# Cargo runs this in place of the compiler. It notes the processor time of each crate.
WRAPPER = """#!/usr/bin/env bash
TIMEFORMAT="${CARGO_PKG_NAME:-other}${CARGO_BIN_NAME:+-command} %U %S"
{ time "$@" 2>&3; } 3>&2 2>>"$0.log"
"""
GROUPS = {
    "The command, with the solvers in two scalars and two dimensions": ("divcurl-command",),
    "The library, with what it takes from faer and the FFT": ("divcurl",),
    "faer and its matrix products": ("faer", "gemm", "nano-gemm", "private-gemm"),
    "nalgebra": ("nalgebra", "simba", "wide", "matrixmultiply"),
    "NetCDF and HDF5": ("netcdf", "hdf5", "ndarray"),
    "All other crates": ("",),
}


def seconds(commit: str, words: str) -> dict[str, float]:
    """The processor time of each group of crates."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[2])
    with tempfile.TemporaryDirectory() as folder:
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder, filter="data")
        wrapper = Path(folder, "wrapper")
        wrapper.write_text(WRAPPER)
        wrapper.chmod(0o755)
        settings = os.environ | {"RUSTC_WRAPPER": str(wrapper), "CARGO_TARGET_DIR": f"{folder}/target"}
        subprocess.run(["cargo", *words.split(), "--locked", "--quiet"], cwd=folder, env=settings, check=True)
        totals = dict.fromkeys(GROUPS, 0.0)
        for name, user, system in map(str.split, Path(folder, "wrapper.log").read_text().splitlines()):
            group = next(group for group, starts in GROUPS.items() if name.startswith(starts))
            totals[group] += float(user) + float(system)
    return totals | {"Total": sum(totals.values())}


def run() -> None:
    now, then = (seconds(commit, "build --release") for commit in ("HEAD", RELEASE))
    for totals, commit in (now, "HEAD"), (then, RELEASE):
        tests = seconds(commit, "test --all-features --no-run")
        totals["The tests and the examples, without the other crates"] = sum(tests[group] for group in list(GROUPS)[:2])
    rows = (
        [group, f"{now[group]:.0f} s", f"{then[group]:.0f} s", f"{now[group] / then[group]:.2f}" if then[group] else ""]
        for group in now
    )
    print_table("Building", ["Part", "Now", "Version 0.2.0", "Ratio"], rows)
