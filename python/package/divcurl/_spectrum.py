"""Eigenvalues of interpolation matrices, estimated or proved."""

import json
import os
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from . import _native
from ._arrays import Number, Path, Vectors, is_split, optional_text, text, word
from ._fitting import Kind
from ._report import warn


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
    """An estimate of the error that rounding leaves in an eigenvalue."""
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
    points: Vectors,
    kind: Kind = "div",
    *,
    profile: str = "matern:2.5",
    k: Number = 1,
    epsilon: Number | None = None,
    precision: str | int = "f64",
    prove: bool = False,
    certificate: Path | None = None,
    eigenvalues: bool = False,
    witness: bool = False,
) -> Spectrum:
    """The extreme eigenvalues of a kernel's interpolation matrix, and a verdict on its positivity.

    Every number is taken as it prints, so 0.1 is a tenth. Strings, Decimals and Fractions give more digits.

    Args:
        points: The sites in 2D or 3D, in either form that `fit` takes.
        kind: "div", "curl" or "full".
        profile: "matern:ORDER", "wendland:D,L", "gaussian" or "imq:EXPONENT".
        k: The order of the walk in the kernel.
        epsilon: The shape parameter. The default is 1 over the longest side of the points' box.
        precision: "f64", "dd", a number of bits, or "auto" to climb until the verdict is resolved.
        prove: Whether to prove the verdict, raising the precision as far as needed.
        certificate: A file to which the evidence of the proof is written. It implies `prove`.
        eigenvalues: Whether to give every eigenvalue. A proof does not.
        witness: Whether to give a vector that shows an indefinite matrix to be so.

    Raises:
        ArithmeticError: If a certificate is asked for and there is no proof.
    """
    prove = prove or certificate is not None
    if prove and eigenvalues:
        raise ValueError("a proof gives only the extreme eigenvalues: ask for `eigenvalues` in another call")
    if any(map(np.ma.is_masked, points if is_split(points) else [points])):
        raise ValueError("`points` has masked entries: leave those points out")
    array = np.stack(np.broadcast_arrays(*points), axis=-1) if is_split(points) else np.asarray(points)
    if array.ndim == 0 or array.shape[-1] not in (2, 3):
        raise ValueError(f"`points` has shape {array.shape}, and its last axis must have length 2 or 3")
    options = {
        "kind": word(kind, "kind"),
        "profile": word(profile, "profile"),
        "k": text(k, "k"),
        "epsilon": optional_text(epsilon, "epsilon"),
        "precision": text(precision, "precision"),
        "eigenvalues": bool(eigenvalues),
        "witness": bool(witness),
        "prove": bool(prove),
    }
    path = None if certificate is None else os.fspath(certificate)
    document, warnings = _native.spectrum([text(x, "points") for x in array.flat], array.shape[-1], options, path)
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
