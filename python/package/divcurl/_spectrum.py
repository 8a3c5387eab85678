"""Eigenvalues of interpolation matrices, estimated or proved, and verdicts on kernels."""

import json
import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from . import _native
from ._arrays import Kind, Number, Path, Vectors, flag, flags, holds_masks, optional_text, text, word
from ._report import warn
from ._vectors import checked, joined, split


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """The result of `spectrum`. Its numbers are Decimals, which keep all their digits; `float()` rounds one."""

    verdict: Literal["positive-definite", "indefinite", "unresolved"]
    proved: bool
    enclosure: tuple[Decimal, Decimal] | None
    """Proved bounds on the smallest eigenvalue, if a proof was asked for."""
    lambda_min: Decimal | None
    """An estimate of the smallest eigenvalue. It is noise if the verdict is unresolved."""
    lambda_max: Decimal | None
    negative: int | None
    """The number of negative eigenvalues."""
    condition: Decimal | None
    rounding: Decimal | None
    """A bound on the error of an eigenvalue. It is tested, and not proved."""
    definiteness_promised: bool
    """Whether theory says that this kernel is positive definite in this dimension."""
    epsilon: Fraction
    precision: str
    """The precision that gave the result."""
    eigenvalues: list[Decimal] | None = field(repr=False)
    witness: list[list[Decimal]] | None = field(repr=False)
    """A vector c, with a row for each point, for which cᵀAc is negative."""


def _decimals(entry: Any) -> Any:  # noqa: ANN401
    if isinstance(entry, list):
        return [_decimals(item) for item in entry]
    return None if entry is None else Decimal(entry)


def spectrum(
    points: Vectors | Sequence[Sequence[Number]],
    kind: Kind = "div",
    *,
    profile: str = "matern:2.5",
    support: Number | None = None,
    k: Number = 1,
    epsilon: Number | None = None,
    precision: str | int = "f64",
    prove: bool = False,
    certificate: Path | None = None,
    smallest: bool = False,
    eigenvalues: bool = False,
    witness: bool = False,
) -> Spectrum:
    """The extreme eigenvalues of a kernel's interpolation matrix, and a verdict on its positivity.

    Every number is taken as it prints, so 0.1 is a tenth. Strings, Decimals and Fractions give more digits.

    Args:
        points: The sites in 2D or 3D, in either form that `fit` takes.
        kind: "div", "curl" or "full".
        profile: "matern:ORDER", "wendland:D,L", "askey:MU,A", "gaussian", "imq:EXPONENT", or a function of r such
            as "formula:exp(-r^1.5)".
        support: The r from which a formula is zero.
        k: The order of the walk in the kernel.
        epsilon: The shape parameter. The default is 1 over the longest side of the points' box.
        precision: "f64", "dd", a number of bits, or "auto" to climb until the verdict is resolved.
        prove: Whether to prove the verdict, raising the precision as far as needed.
        certificate: A file to which the evidence of the proof is written. It implies `prove`.
        smallest: Whether to find the smallest eigenvalue and the verdict alone, which is quicker.
        eigenvalues: Whether to give every eigenvalue. A proof does not.
        witness: Whether to give a vector that shows an indefinite matrix to be so.

    Raises:
        ArithmeticError: If a certificate is asked for and there is no proof.
    """
    prove = flag(prove, "prove") or certificate is not None
    if prove and eigenvalues:
        raise ValueError("a proof gives only the extreme eigenvalues: ask for `eigenvalues` in another call")
    if holds_masks(points):
        raise ValueError("`points` has masked entries: leave those points out")
    parts = split(points, "points")
    array = checked(
        np.asarray(points) if parts is None else joined([np.asarray(own) for own in parts], "points"), "points"
    )
    path = None if certificate is None else os.fspath(certificate)
    options = {"kind": kind, "profile": profile, "support": support, "k": k, "epsilon": epsilon, "precision": precision}
    # With every eigenvalue, there is nothing to leave out.
    options |= {"smallest": smallest and not eigenvalues, "eigenvalues": eigenvalues, "witness": witness}
    options |= {"prove": prove, "certificate": path}
    document, warnings = _native.spectrum([text(x, "points") for x in array.flat], array.shape[-1], flags(options))
    found = json.loads(document)
    warn(warnings)
    if path is not None and not found["proved"]:
        raise ArithmeticError(f"{path} is not written, as there is no proof")
    numbers = ("lambda_min", "lambda_max", "condition", "rounding", "eigenvalues", "witness")
    return Spectrum(
        **{key: found[key] for key in ("verdict", "proved", "negative", "definiteness_promised", "precision")},
        **{key: _decimals(found.get(key)) for key in numbers},
        enclosure=found["enclosure"] and tuple(_decimals(found["enclosure"])),
        epsilon=Fraction(found["epsilon"]),
    )


@dataclass(frozen=True, kw_only=True)
class Definite:
    """The result of `definite`."""

    verdict: Literal["positive-definite", "indefinite", "unresolved"]
    proved: bool
    reason: str
    """The theorem, the evidence or what was tried."""
    frequency: Decimal | None
    """For an indefinite kernel, an exact frequency at which the spectral density is negative for epsilon = 1."""
    enclosure: tuple[Decimal, Decimal] | None
    """Proved bounds on the density at that frequency."""
    searched: tuple[Decimal, Decimal] | None
    """Without a verdict, the range of frequencies that was searched."""


def definite(
    profile: str,
    *,
    support: Number | None = None,
    k: Number = 1,
    dimension: int = 2,
    certificate: Path | None = None,
) -> Definite:
    """Proves that the kernels of a profile are positive definite on all sites, or that they are not.

    The verdict holds for every kind and every epsilon. A formula can only be proved indefinite, and needs a support.

    Args:
        profile: "matern:ORDER", "wendland:D,L", "askey:MU,A", "gaussian", "imq:EXPONENT", or a function of r such
            as "formula:exp(-r^1.5)".
        support: The r from which a formula is zero.
        k: The order of the walk in the kernel.
        dimension: The dimension of the sites.
        certificate: A file to which the evidence is written.

    Raises:
        ArithmeticError: If a certificate is asked for and there is no proof.
    """
    if not 2 <= operator.index(dimension) <= 256:
        raise ValueError(f"`dimension` is {dimension}, but must be from 2 to 256")
    path = None if certificate is None else os.fspath(certificate)
    found = json.loads(
        _native.definite(word(profile, "profile"), optional_text(support, "support"), text(k, "k"), dimension, path)
    )
    if path is not None and not found["proved"]:
        raise ArithmeticError(f"{path} is not written, as there is no proof")
    enclosure, searched = (found[key] and tuple(_decimals(found[key])) for key in ("enclosure", "searched"))
    return Definite(
        **{key: found[key] for key in ("verdict", "proved", "reason")},
        frequency=_decimals(found["frequency"]),
        enclosure=enclosure,
        searched=searched,
    )
