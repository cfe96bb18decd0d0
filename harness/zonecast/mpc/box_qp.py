"""A convex quadratic in two variables, minimised over a box, in closed form."""

from zonecast.base.compiled import inner

Pair = tuple[float, float]
Symmetric = tuple[float, float, float]  # the entries 00, 01 and 11


@inner
def quadratic(hessian: Symmetric, gradient: Pair, a: float, b: float) -> float:
    """x'H x / 2 + g'x at x = (a, b)"""
    first = a * (gradient[0] + 0.5 * hessian[0] * a + hessian[1] * b)
    return first + b * (gradient[1] + 0.5 * hessian[2] * b)


@inner
def minimise(hessian: Symmetric, gradient: Pair, low: Pair, high: Pair) -> tuple[Pair, Symmetric]:
    """The minimiser, and the inverse of H over the variables that are not at a bound.

    If the free minimum lies outside, the answer lies on a side of the box that it violates.
    """
    h00, h01, h11 = hessian
    scale = 1 / (h00 * h11 - h01 * h01)
    a = (h01 * gradient[1] - h11 * gradient[0]) * scale
    b = (h01 * gradient[0] - h00 * gradient[1]) * scale
    held_a = min(max(a, low[0]), high[0])
    held_b = min(max(b, low[1]), high[1])
    if held_a == a and held_b == b:
        return (a, b), (h11 * scale, -h01 * scale, h00 * scale)

    best_b = min(max(-(gradient[1] + h01 * held_a) / h11, low[1]), high[1])
    best_a = min(max(-(gradient[0] + h01 * held_b) / h00, low[0]), high[0])
    if quadratic(hessian, gradient, held_a, best_b) < quadratic(hessian, gradient, best_a, held_b):
        a = held_a
        b = best_b
    else:
        a = best_a
        b = held_b
    inverse_a = 1 / h00 if low[0] < a < high[0] else 0.0
    inverse_b = 1 / h11 if low[1] < b < high[1] and inverse_a == 0.0 else 0.0
    return (a, b), (inverse_a, 0.0, inverse_b)
