"""Vectors over a zone's four nodes, as tuples, which compiled code keeps in registers."""

from zonecast.compiled import compiled
from zonecast.units import Array

Vector = tuple[float, float, float, float]
Matrix = tuple[Vector, Vector, Vector, Vector]
ZERO = (0.0, 0.0, 0.0, 0.0)


@compiled
def load(array: Array) -> Vector:
    return array[0], array[1], array[2], array[3]


@compiled
def store(array: Array, vector: Vector) -> None:
    array[0], array[1], array[2], array[3] = vector


@compiled
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@compiled
def times(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]


@compiled
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2], factor * a[3]


@compiled
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@compiled
def apply(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a), dot(m[3], a)


@compiled
def transposed(m: Matrix) -> Matrix:
    a, b, c, d = m
    return (
        (a[0], b[0], c[0], d[0]),
        (a[1], b[1], c[1], d[1]),
        (a[2], b[2], c[2], d[2]),
        (a[3], b[3], c[3], d[3]),
    )
