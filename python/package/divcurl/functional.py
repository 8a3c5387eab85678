"""Linear functionals: what is measured of a field, imposed on it, or asked of it.

An expression reads like its equation, and becomes an array of functionals at points.

>>> from divcurl.functional import companion, field, gradient, laplacian
>>> u, p = field(2), companion(2)
>>> momentum = -0.1 * laplacian(u) + gradient(p)
>>> momentum.at([[0.3, 0.6], [0.5, 0.5], [0.9, 0.1]]).shape
(3, 2)

`Prior.condition` takes functionals with their values. A `Posterior` and a fitted `Field` evaluate them.
"""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Vectors, flat, floats, is_split

__all__ = [
    "Expression",
    "Functionals",
    "companion",
    "curl",
    "curl_free_part",
    "div_free_part",
    "divergence",
    "field",
    "gradient",
    "laplacian",
    "potential",
    "stream_function",
    "vector",
    "vector_potential",
]

Batch: TypeAlias = tuple[int, list[tuple[str, tuple[int, ...], tuple[int, ...], Array, Array]]]
"""Functionals as the compiled module reads them."""


class _Derivative(NamedTuple):
    variable: str
    numbers: tuple[int, ...]
    axes: tuple[int, ...] = ()


class _Linear:
    """The operators that follow from a sum and a multiple."""

    # A NumPy number on the left then leaves the product to us.
    __array_ufunc__ = None

    def __add__(self, other: Self) -> Self:
        raise NotImplementedError

    def __mul__(self, factor: ArrayLike) -> Self:
        raise NotImplementedError

    def __rmul__(self, factor: ArrayLike) -> Self:
        return self * factor

    def __truediv__(self, divisor: ArrayLike) -> Self:
        return self * (1 / floats(divisor, "divisor"))

    def __neg__(self) -> Self:
        return self * -1.0

    def __sub__(self, other: Self) -> Self:
        return self + -other


@dataclass(frozen=True, eq=False, repr=False)
class Functionals(_Linear):
    """An array of functionals, from `Expression.at`. Each is a weighted sum of derivatives at one or several points.

    They add, subtract and broadcast as arrays do, and an array multiplies each by its own number. So
    `(u.at(points) * normals).sum(axis=-1)` is the normal component at each point.
    """

    shape: tuple[int, ...]
    _terms: tuple[tuple[_Derivative, Array, Array], ...]
    """The weights broadcast to the shape, and the points do with one more axis."""

    def __add__(self, other: Self) -> Self:
        if not isinstance(other, Functionals):
            return NotImplemented
        return replace(self, shape=np.broadcast_shapes(self.shape, other.shape), _terms=self._terms + other._terms)

    def __mul__(self, factor: ArrayLike) -> Self:
        factors = floats(factor, "factor")
        terms = tuple((own, weights * factors, points) for own, weights, points in self._terms)
        return replace(self, shape=np.broadcast_shapes(self.shape, factors.shape), _terms=terms)

    def sum(self, axis: int | None = None) -> "Functionals":
        """The sums along an axis, or that of all. With the weights of a quadrature, it is a flux or a mean."""
        if axis is None:
            return self.sum(0).sum() if self.shape else self
        axis = range(len(self.shape))[axis]
        terms = [
            (own, np.moveaxis(weights, axis, 0), np.moveaxis(points, axis, 0))
            for own, weights, points in self._spread()
        ]
        parts = ((own, weights[n], points[n]) for n in range(self.shape[axis]) for own, weights, points in terms)
        return Functionals(self.shape[:axis] + self.shape[axis + 1 :], tuple(own for own in parts if np.any(own[1])))

    def _spread(self) -> Iterable[tuple[_Derivative, Array, Array]]:
        for own, weights, points in self._terms:
            yield own, np.broadcast_to(weights, self.shape), np.broadcast_to(points, self.shape + points.shape[-1:])

    def __repr__(self) -> str:
        return f"<divcurl.functional.Functionals of shape {self.shape}>"


def batch(functionals: object) -> Batch:
    """The form that the compiled module reads."""
    if not isinstance(functionals, Functionals):
        raise TypeError(f"expected functionals, not {type(functionals).__name__}: take an expression `.at(points)`")
    terms = [(*own, flat(weights), flat(points)) for own, weights, points in functionals._spread()]
    return int(np.prod(functionals.shape)), terms


@dataclass(frozen=True, eq=False, repr=False)
class Expression(_Linear):
    """A scalar or a vector that is linear in the fields and their derivatives. Expressions add, subtract and scale."""

    dimension: int
    """The number of dimensions of space."""
    shape: tuple[int, ...]
    """It is () for a scalar, and (dimension,) for a vector."""
    _terms: tuple[tuple[_Derivative, Array], ...]

    def __add__(self, other: Self) -> Self:
        if not isinstance(other, Expression):
            return NotImplemented
        if (self.dimension, self.shape) != (other.dimension, other.shape):
            raise ValueError(f"cannot add {self} and {other}")
        return replace(self, _terms=self._terms + other._terms)

    def __mul__(self, factor: ArrayLike) -> Self:
        number = floats(factor, "factor")
        if number.ndim:
            raise ValueError("an expression has constant coefficients: multiply `.at(points)` by an array instead")
        return replace(self, _terms=tuple((own, weights * number) for own, weights in self._terms))

    def __getitem__(self, axis: int) -> "Expression":
        return self.dot(np.eye(self.dimension)[operator.index(axis)])

    def dot(self, direction: ArrayLike) -> "Expression":
        """The product of a vector with a constant one."""
        other = floats(direction, "direction")
        if not self.shape or other.shape != self.shape:
            raise ValueError(f"cannot take the product of {self} with an array of shape {other.shape}")
        terms = ((own, np.asarray(weights @ other)) for own, weights in self._terms)
        return Expression(self.dimension, (), tuple(own for own in terms if own[1] != 0))

    def derivative(self, axis: int) -> "Expression":
        """The partial derivative along an axis, counted from 0. A time follows the axes of space."""
        if not 0 <= operator.index(axis) <= self.dimension:
            raise ValueError(f"`axis` is {axis}, but must be from 0 to {self.dimension}")
        return replace(self, _terms=tuple((own._replace(axes=(*own.axes, axis)), w) for own, w in self._terms))

    def at(self, points: Vectors) -> Functionals:
        """The expression at each point, which may have a time after its coordinates in space.

        The points are an array whose last axis holds the coordinates, or a tuple with an array for each coordinate.
        """
        if is_split(points):
            array = np.stack(np.broadcast_arrays(*(floats(own, "points") for own in points)), axis=-1)
        else:
            array = np.array(floats(points, "points"))
        if array.shape[-1:] not in ((self.dimension,), (self.dimension + 1,)):
            raise ValueError(f"`points` has the shape {array.shape}, but its last axis must hold {self.dimension}")
        placed = array[..., None, :] if self.shape else array
        return Functionals(array.shape[:-1] + self.shape, tuple((own, weights, placed) for own, weights in self._terms))

    def __repr__(self) -> str:
        return f"<a {'vector' if self.shape else 'scalar'} expression in {self.dimension}D>"


def _scalar(dimension: int, variable: str, *numbers: int) -> Expression:
    if operator.index(dimension) not in (2, 3):
        raise ValueError(f"`dimension` is {dimension}, but must be 2 or 3")
    return Expression(dimension, (), ((_Derivative(variable, numbers), np.array(1.0)),))


def vector(components: Iterable[Expression]) -> Expression:
    """A vector of scalar expressions, one for each dimension."""
    parts = list(components)
    if not parts or any((own.dimension, own.shape) != (len(parts), ()) for own in parts):
        raise ValueError(f"a vector needs a scalar expression for each dimension, and these are {parts}")
    units = np.eye(len(parts))
    terms = tuple((own, weights * units[axis]) for axis, part in enumerate(parts) for own, weights in part._terms)
    return Expression(len(parts), (len(parts),), terms)


def field(dimension: int) -> Expression:
    """The vector field."""
    return vector(_scalar(dimension, "component", axis) for axis in range(dimension))


def div_free_part(dimension: int) -> Expression:
    """The div-free part of the field."""
    return vector(_scalar(dimension, "div_free", axis) for axis in range(dimension))


def curl_free_part(dimension: int) -> Expression:
    """The curl-free part of the field."""
    return vector(_scalar(dimension, "curl_free", axis) for axis in range(dimension))


def potential(dimension: int) -> Expression:
    """The potential whose gradient is the curl-free part."""
    return _scalar(dimension, "potential")


def stream_function() -> Expression:
    """In 2D, the ψ for which the div-free part is (−∂ψ/∂y, ∂ψ/∂x)."""
    return _scalar(2, "stream", 1, 0)


def vector_potential() -> Expression:
    """In 3D, the field whose curl is the div-free part."""
    return vector(_scalar(3, "stream", (axis + 1) % 3, (axis + 2) % 3) for axis in range(3))


def companion(dimension: int, number: int = 0) -> Expression:
    """A scalar field beside the vector field, such as the pressure. `number` counts the prior's companions from 0."""
    if operator.index(number) < 0:
        raise ValueError(f"`number` is {number}, but must be 0 or more")
    return _scalar(dimension, "companion", number)


def _total(parts: Iterable[Expression]) -> Expression:
    first, *others = parts
    return sum(others, first)


def gradient(of: Expression) -> Expression:
    """The gradient in space of a scalar."""
    return vector(of.derivative(axis) for axis in range(of.dimension))


def divergence(of: Expression) -> Expression:
    """The divergence of a vector."""
    return _total(of[axis].derivative(axis) for axis in range(of.dimension))


def laplacian(of: Expression) -> Expression:
    """The Laplacian in space of a scalar or a vector."""
    return _total(of.derivative(axis).derivative(axis) for axis in range(of.dimension))


def curl(of: Expression) -> Expression:
    """The curl of a vector: a scalar in 2D, and a vector in 3D."""
    planes = [(0, 1)] if of.dimension == 2 else [(1, 2), (2, 0), (0, 1)]
    parts = [of[b].derivative(a) - of[a].derivative(b) for a, b in planes]
    return parts[0] if of.dimension == 2 else vector(parts)
