"""Priors, conditions on their functionals, and the solutions."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Array, Kind, Number, Path, flags, flat, floats, text, word
from ._field import Result
from ._report import warn
from .functional import Batch, Functionals, batch


class Condition(NamedTuple):
    """Functionals with their values. Both arrays broadcast to the shape of the functionals.

    The rows of all conditions count from 0, in the order of their flattened arrays, and an error names one so.
    """

    functionals: Functionals
    values: ArrayLike
    noise: ArrayLike = 0.0
    """The standard deviation of each value. Zero makes it exact."""


class Companion(NamedTuple):
    """A scalar field beside the vector field, such as the pressure, whose kernel is `variance` times the profile."""

    profile: str
    epsilon: Number = 1
    variance: Number = 1
    degree: int | None = None
    """That of its polynomial trend, if it has one."""


class Picks(NamedTuple):
    """The result of `Prior.greedy`."""

    rows: NDArray[np.intp]
    """The number of each pick among the flattened candidates."""
    powers: Array
    """The power function of each under the picks before it."""


def _known(conditions: Sequence[Condition]) -> list[tuple[Batch, Array, Array]]:
    known = []
    for condition in conditions:
        functionals, values, noise = Condition(*condition)
        rows, arrays = batch(functionals), [floats(values, "values"), floats(noise, "noise")]
        try:
            values, noise = (flat(np.broadcast_to(array, functionals.shape)) for array in arrays)
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise ValueError(f"`values` and `noise` have the shapes {shapes}, and need {functionals.shape}") from None
        known.append((rows, values, noise))
    return known


@dataclass(frozen=True)
class Prior:
    """A kernel, with any companion fields and any trend: the space in which a solution is sought.

    Nothing is tuned. With noise, the kernel must have about the size of the field. `profile`, `kind`, `support`, `k`,
    `epsilon` and `precision` are those of `fit`. Without a profile there are only the companions.
    """

    dimension: int
    profile: str | None = None
    epsilon: Number = 1
    k: Number = 1
    kind: Kind = "div"
    support: Number | None = None
    degree: int | None = None
    """That of a polynomial trend which keeps the constraint."""
    companions: Sequence[Companion] = ()
    speed: Number | None = None
    """With this, each point has a time after its coordinates, and the speed turns a time into a length."""
    smoothing: Number = 0
    """This share of its prior variance is added to the noise of each condition."""
    solver: Literal["auto", "dense", "global"] = "auto"
    precision: str | int = "f64"

    def condition(self, *conditions: Condition) -> "Posterior":
        """The field of least native norm that meets the conditions.

        Raises:
            ValueError: If a condition cannot be used, or the kernel is too rough for it.
            ArithmeticError: If the precision or the solver does not resolve the system.
        """
        posterior = Posterior(_native.Posterior(self._options(), _known(conditions)))
        warn(posterior.warnings)
        return posterior

    def greedy(self, *candidates: Condition, count: int, by: Literal["power", "residual"] = "power") -> Picks:
        """Picks at most `count` rows, each the one that those before it leave most open."""
        if by not in ("power", "residual") or count < 0:
            raise ValueError(f"`by` must be power or residual, and `count` 0 or more, but they are {by!r} and {count}")
        rows, powers = _native.greedy(self._options(), _known(candidates), count, by == "residual")
        return Picks(np.array(rows, np.intp), np.array(powers))

    def _options(self) -> tuple[list[str], list[tuple[str, str, str, int | None]]]:
        companions = [
            (word(own.profile, "profile"), text(own.epsilon, "epsilon"), text(own.variance, "variance"), own.degree)
            for own in self.companions
        ]
        return flags({key: value for key, value in vars(self).items() if key != "companions"}), companions


class Posterior:
    """The solution of `Prior.condition`. Each method takes functionals, and its result has their shape."""

    def __init__(self, native: _native.Posterior) -> None:
        self._native = native

    def __call__(self, functionals: Functionals) -> Result:
        """The value of each functional."""
        return self._native.measure("value", batch(functionals)).reshape(functionals.shape)[()]

    def std(self, functionals: Functionals) -> Result:
        """The standard deviation of each functional. For exact conditions, it is the power function."""
        return self._native.measure("std", batch(functionals)).reshape(functionals.shape)[()]

    def cardinal_functions(self, functionals: Functionals) -> Array:
        """The weight of each condition's value in each functional, along a last axis."""
        rows = self._native.measure("cardinal", batch(functionals))
        return rows.reshape((*functionals.shape, len(self._native.coefficients)))

    def lebesgue_constant(self, functionals: Functionals) -> float:
        """The largest factor by which errors in the values grow in any of the functionals."""
        return float(self._native.measure("lebesgue", batch(functionals))[0])

    @property
    def coefficients(self) -> Array:
        """The coefficient of each row of the conditions."""
        return np.array(self._native.coefficients)

    @property
    def native_norm(self) -> float:
        """The norm of the solution in the kernel's native space."""
        return self._native.figures[0]

    @property
    def residual(self) -> float:
        """The largest error in the equations over their largest value, with each row scaled to unit variance."""
        return self._native.figures[1]

    @property
    def condition(self) -> float:
        """An estimate of the condition number of the scaled matrix."""
        return self._native.figures[2]

    @property
    def warnings(self) -> list[str]:
        """Reasons for care."""
        return self._native.warnings

    def save(self, path: Path) -> None:
        """Writes a model that `Posterior.load` can open, in this release and in every later one."""
        self._native.save(os.fspath(path))

    @staticmethod
    def load(path: Path) -> "Posterior":
        """Opens what `save` wrote."""
        return Posterior(_native.Posterior.load(os.fspath(path)))

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.Posterior.from_bytes(state)

    def __repr__(self) -> str:
        return f"<divcurl.Posterior of {len(self._native.coefficients)} conditions>"
