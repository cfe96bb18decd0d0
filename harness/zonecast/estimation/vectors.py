"""Vectors of four numbers as tuples, which compiled code keeps in registers."""

from zonecast.base.compiled import inner
from zonecast.base.units import Array

Vector = tuple[float, float, float, float]
Matrix = tuple[Vector, Vector, Vector, Vector]
ZERO = (0.0, 0.0, 0.0, 0.0)


@inner
def load(array: Array) -> Vector:
    return array[0], array[1], array[2], array[3]


@inner
def store(array: Array, vector: Vector) -> None:
    array[0], array[1], array[2], array[3] = vector


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inner
def times(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]


@inner
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2], factor * a[3]


@inner
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@inner
def apply(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a), dot(m[3], a)


@inner
def transposed(m: Matrix) -> Matrix:
    a, b, c, d = m
    return (
        (a[0], b[0], c[0], d[0]),
        (a[1], b[1], c[1], d[1]),
        (a[2], b[2], c[2], d[2]),
        (a[3], b[3], c[3], d[3]),
    )


@inner
def plus_diagonal(p: Matrix, diagonal: Vector) -> Matrix:
    return (
        plus(p[0], diagonal[0], (1.0, 0.0, 0.0, 0.0)),
        plus(p[1], diagonal[1], (0.0, 1.0, 0.0, 0.0)),
        plus(p[2], diagonal[2], (0.0, 0.0, 1.0, 0.0)),
        plus(p[3], diagonal[3], (0.0, 0.0, 0.0, 1.0)),
    )


@inner
def plus_outer(v: Matrix, a: Vector, b: Vector) -> Matrix:
    """V + a b'"""
    return plus(v[0], a[0], b), plus(v[1], a[1], b), plus(v[2], a[2], b), plus(v[3], a[3], b)


@inner
def load_matrix(array: Array) -> Matrix:
    return load(array[0]), load(array[1]), load(array[2]), load(array[3])


@inner
def store_matrix(array: Array, m: Matrix) -> None:
    for row in range(4):
        store(array[row], m[row])
